"""kl1 verilog"""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from ..boards.board import Size
from ..host.machine import MIN_HEAP_WORDS
from .errors import UsageError, naming
from .options import add_cores, check_outputs, cores, whole_number
from .progress import ProgressLine

MODULE = "kl1_core"
DEFAULT_SIZE = Size(heap_words=16_384, code_words=4_096)
HEAP_WORDS = (MIN_HEAP_WORDS, 1 << 20)  # the least and the most
CODE_WORDS = (1 << 9, 1 << 16)
# Amaranth leaves a memory's output undefined until its first read. The X would never clear, as the
# control store's address comes from its own output.
_UNDEFINED_START = re.compile(r"parameter \\INIT_VALUE \d+'x+")
# Yosys would write a block RAM's zeros a line a row, which is slow. A loop takes their place.
_BLOCK_RAM_ZEROS = re.compile(
    r'^ *cell \$meminit_v2 .*\n +parameter \\MEMID "\\\\unguarded_\d+"\n(?:.*\n)*? *end\n',
    re.MULTILINE,
)
_BLOCK_RAM = re.compile(r"^ *reg .*(?P<memory>unguarded_\d+) \[(?P<last>\d+):0\];\n", re.MULTILINE)
# Only simulators need the block RAMs cleared. Yosys takes minutes to unroll such a loop, and
# Quartus, which does not define SYNTHESIS, stops at 5,000 turns.
_CLEARED_RAM = r"""\g<0>`ifndef SYNTHESIS
  // synthesis translate_off
  initial begin : clear_\g<memory>
    integer row;
    for (row = 0; row <= \g<last>; row = row + 1) \g<memory>[row] = 0;
  end
  // synthesis translate_on
`endif
"""
# Verilator warns of these in whatever Yosys writes.
_WAIVERS = {
    "WIDTHEXPAND": "Yosys leaves it to Verilog's rules to widen an operand.",
    "WIDTHTRUNC": "Yosys writes x == 0 as !x, and keeps only the bits of a result that are used.",
    "CASEOVERLAP": "Yosys writes a one-hot multiplexer as a parallel casez.",
}
# `proc` leaves no `always @*`, which a simulator need not run before its inputs first change.
_SCRIPT = "proc -norom; opt_clean; memory_collect; write_verilog"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE")
    parser.add_argument(
        "--heap",
        metavar="WORDS",
        type=_power_of_two(*HEAP_WORDS),
        default=DEFAULT_SIZE.heap_words,
        help="the heap's size, a power of two (default: %(default)s)",
    )
    parser.add_argument(
        "--code",
        metavar="INSTRUCTIONS",
        type=_power_of_two(*CODE_WORDS),
        default=DEFAULT_SIZE.code_words,
        help="the code memory's size, a power of two (default: %(default)s)",
    )
    add_cores(parser, "only 1: the module is one core, with block RAM")
    parser.epilog = f"The module is {MODULE}, with its memories inside."


def run(arguments: Namespace) -> int:
    if cores(arguments) > 1:
        raise UsageError(
            f"--cores: {MODULE} is one core, as a cluster needs a board's SDRAM; "
            "`kl1 build --board ulx3s-85f --cores N` makes one"
        )
    check_outputs({"-o": arguments.output})
    with ProgressLine("writing Verilog"):
        text = core_verilog(Size(arguments.heap, arguments.code))
    with naming(arguments.output), open(arguments.output, "w") as file:
        file.write(text)
    return 0


def core_verilog(size: Size) -> str:
    from amaranth.back import rtlil  # Amaranth is slow to import

    from ..boards.standalone import Standalone
    from ..sim.compiled.netlist import run_yosys

    core = Standalone(size)
    design = rtlil.convert(core, name=MODULE, emit_src=False)
    design = _UNDEFINED_START.sub(lambda start: start[0].replace("x", "0"), design)
    heading = "".join(f"// {line}\n" for line in core.description())
    text = run_yosys(_BLOCK_RAM_ZEROS.sub("", design), _SCRIPT)
    return heading + _with_waivers(_BLOCK_RAM.sub(_CLEARED_RAM, text))


def _with_waivers(text: str) -> str:
    """They end with the file, so the design round it is linted in full."""
    waivers = "".join(
        f"// {reason}\n/* verilator lint_off {name} */\n" for name, reason in _WAIVERS.items()
    )
    return f"/* verilator lint_save */\n{waivers}{text}/* verilator lint_restore */\n"


def _power_of_two(least: int, most: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        number = whole_number(least, most)(text)
        if number.bit_count() != 1:
            raise ArgumentTypeError(
                f"{text} is not a power of two, as {1 << number.bit_length()} is"
            )
        return number

    return convert
