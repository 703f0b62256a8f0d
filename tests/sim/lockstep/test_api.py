"""A user's own cocotb test, on the module of `kl1 verilog`."""

import os
import subprocess
import sys

from kl1.boards.board import Size
from kl1.boards.standalone import Standalone
from kl1.sim.cocotb.runner import run_bench
from support.running import ROOT
from support.users_bench import SIZES


def test_check_core():
    run_bench(Standalone(Size(SIZES["heap"], SIZES["code"])), "support.users_bench", "icarus")


def test_the_example():
    path = os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])
    done = subprocess.run(
        [sys.executable, ROOT / "examples/cocotb/core_bench.py"],
        env=os.environ | {"PATH": path, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "PASS=2 FAIL=0" in done.stdout, done.stdout + done.stderr
