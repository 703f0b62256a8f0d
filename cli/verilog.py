"""kl1 verilog"""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from ..boards.board import Size
from ..host.machine import MIN_HEAP_WORDS
from .errors import naming
from .options import check_outputs, whole_number
from .progress import ProgressLine

MODULE = "kl1_core"
DEFAULT_SIZE = Size(heap_words=16_384, code_words=4_096)
_MOST_HEAP_WORDS = 1 << 20
_CODE_WORDS = (1 << 9, 1 << 16)
# Amaranth leaves a memory's output undefined until its first read. The X would never clear, as the
# control store's address comes from its own output.
_UNDEFINED_START = re.compile(r"parameter \\INIT_VALUE \d+'x+")
# Only simulators need the block RAMs cleared, and Yosys takes minutes to unroll those loops.
_BLOCK_RAM_ZEROING = re.compile(r"^.* unguarded_\d+\[row\] = 0;.*\n", re.MULTILINE)
# `proc` leaves no `always @*`, which a simulator need not run before its inputs first change.
_SCRIPT = "proc -norom; opt_clean; memory_collect; write_verilog"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE")
    parser.add_argument(
        "--heap",
        metavar="WORDS",
        type=_power_of_two(MIN_HEAP_WORDS, _MOST_HEAP_WORDS),
        default=DEFAULT_SIZE.heap_words,
        help="the heap's size, a power of two (default: %(default)s)",
    )
    parser.add_argument(
        "--code",
        metavar="INSTRUCTIONS",
        type=_power_of_two(*_CODE_WORDS),
        default=DEFAULT_SIZE.code_words,
        help="the code memory's size, a power of two (default: %(default)s)",
    )
    parser.epilog = f"The module is {MODULE}, with its memories inside."


def run(arguments: Namespace) -> int:
    check_outputs({"-o": arguments.output})
    with ProgressLine("writing Verilog"):
        text = core_verilog(Size(arguments.heap, arguments.code))
    with naming(arguments.output), open(arguments.output, "w") as file:
        file.write(text)
    return 0


def core_verilog(size: Size) -> str:
    from amaranth.back import rtlil  # Amaranth is slow to import

    from ..boards.standalone import Standalone
    from ..sim.cocotb.runner import with_zeroing_loops
    from ..sim.compiled.netlist import run_yosys

    core = Standalone(size)
    design = rtlil.convert(core, name=MODULE, emit_src=False)
    design = _UNDEFINED_START.sub(lambda start: start[0].replace("x", "0"), design)
    heading = "".join(f"// {line}\n" for line in core.description())
    text = with_zeroing_loops(run_yosys(design, _SCRIPT))
    return heading + _BLOCK_RAM_ZEROING.sub(r"`ifndef SYNTHESIS\n\g<0>`endif\n", text)


def _power_of_two(least: int, most: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        number = whole_number(least, most)(text)
        if number.bit_count() != 1:
            raise ArgumentTypeError(
                f"{text} is not a power of two, as {1 << number.bit_length()} is"
            )
        return number

    return convert
