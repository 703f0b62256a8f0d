"""Operating systems other than the one that runs the tests."""

import subprocess
import sys

import kl1
import pytest
from kl1.cli.main import SUBCOMMANDS

AS_ON_WINDOWS = """
import sys
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource", "pwd", "grp"]))
from kl1.cli.main import SUBCOMMANDS, main
sys.platform = "win32"
print(*(main([name, "file"]) for name in SUBCOMMANDS))
"""


def test_every_command_sends_windows_to_wsl():
    done = subprocess.run([sys.executable, "-c", AS_ON_WINDOWS], capture_output=True, text=True)
    assert done.stdout.split() == ["2"] * len(SUBCOMMANDS), done.stderr
    assert ["under WSL" in line for line in done.stderr.splitlines()] == [True] * len(SUBCOMMANDS)


def test_the_simulator_sends_windows_to_wsl(monkeypatch):
    image = kl1.compile(kl1.Source("a.kl1", b"main."))
    run = kl1.run
    with monkeypatch.context() as patch, pytest.raises(kl1.MachineError, match="under WSL"):
        patch.setattr(sys, "platform", "win32")
        run(image)
