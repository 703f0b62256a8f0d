import re
import subprocess
from pathlib import Path

import pytest
from kl1.boards.board import Size
from kl1.boards.flow.build import YOSYS
from kl1.boards.flow.tools import run_tool
from kl1.cli.main import main
from kl1.firmware.isa.commands import STATUS_WORDS, Action, Command, Status
from kl1.firmware.isa.schemes import Share
from kl1.host.machine import Options, load_commands
from kl1.sim.cocotb.ports import command_bits
from kl1.sim.cocotb.simulators import find_simulator
from kl1.sim.compiled.machine import Simulator
from support.running import image_of
from support.wires import WORKOUT

SIZE = Size(heap_words=1024, code_words=512)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verilog")
    sizes = ["--heap", str(SIZE.heap_words), "--code", str(SIZE.code_words)]
    assert main(["verilog", "-o", str(folder / "core.v"), *sizes]) == 0
    return folder


@pytest.mark.parametrize("language", ["2005", "2012"])
def test_it_runs_a_program_under_icarus_with_no_output_undefined(folder, language):
    image = image_of(WORKOUT, goal="work(Kept, Total)")
    options = Options(SIZE.heap_words, share=Share.AFTER_GC)
    commands = [*load_commands(image, options, SIZE.encoding), Command(Action.START)]
    commands += [Command(Action.READ_STATUS, at) for at in range(STATUS_WORDS)]
    (folder / "commands.hex").write_text("".join(f"{command_bits(c):x}\n" for c in commands))
    trace_bits = int(re.findall(r"//   trace\[(\d+):", (folder / "core.v").read_text())[-1]) + 1
    icarus = Path(find_simulator("icarus").program)
    sources = [Path(__file__).with_name("core_bench.v"), "core.v"]
    build = [icarus, f"-g{language}", f"-DTRACE_BITS={trace_bits}", "-o", "core.vvp", *sources]
    for command in (build, [icarus.with_name("vvp"), "-n", "core.vvp"]):
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert (result.returncode, result.stderr) == (0, "")

    simulator = Simulator()
    simulator.load(image, options)
    simulator.run(host=None)
    assert simulator.status()[Status.WORDS_SAVED]
    printed = [line for line in result.stdout.splitlines() if "$finish" not in line]
    assert printed == [f"reply {word}" for word in simulator.status()]


@pytest.mark.slow
def test_yosys_accepts_it_without_clearing_the_block_rams(folder):
    assert "`ifndef SYNTHESIS" in (folder / "core.v").read_text()
    script = "read_verilog core.v; hierarchy -check -top kl1_core; proc; check -assert"
    run_tool(YOSYS, ["-q", "-p", script], folder)


@pytest.mark.parametrize(
    ("option", "words"),
    [("--heap=5000", "not a power of two, as 8192 is"), ("--code=1", "from 512 to 65,536")],
)
def test_a_size_that_it_cannot_have(option, words, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["verilog", "-o", str(tmp_path / "core.v"), option])
    assert words in capsys.readouterr().err
