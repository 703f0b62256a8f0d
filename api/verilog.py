"""For a design or a testbench of your own round the module that `kl1 verilog` writes."""

from .boards.board import Size
from .cli.verilog import CODE_WORDS, DEFAULT_SIZE, HEAP_WORDS
from .firmware.isa.commands import Action, Command
from .firmware.isa.image import Image
from .host import machine
from .host.machine import MachineError
from .programs import checked_options
from .sim.cocotb.ports import command_bits


def load_commands(
    image: Image,
    *,
    heap: int = DEFAULT_SIZE.heap_words,
    code: int = DEFAULT_SIZE.code_words,
    max_cycles: int | None = None,
    share: str = "off",
    collect_always: bool = False,
) -> list[int]:
    """The values of `command__payload` that load `image` and then start it. Raises MachineError.

    `heap` and `code` are the sizes that `kl1 verilog` was given.
    """
    _check_size("heap", heap, *HEAP_WORDS)
    _check_size("code", code, *CODE_WORDS)
    size, options = Size(heap, code), checked_options(heap, max_cycles, share, collect_always)
    check_code_fits(image, size)
    if not machine.fits(image, options):
        needed = image.heap_start + image.reserve
        raise MachineError(f"the program needs {needed} heap words to start; --heap is {heap}")
    commands = [*machine.load_commands(image, options, size.encoding), Command(Action.START)]
    return [command_bits(command) for command in commands]


def check_code_fits(image: Image, size: Size) -> None:
    if len(image.code) > size.code_words:
        raise MachineError(
            f"the program has {len(image.code)} instructions; --code is {size.code_words}"
        )
    for instruction in image.code:
        try:
            size.encoding.encode(instruction)
        except ValueError as problem:
            raise MachineError(f"an instruction does not fit the module: {problem}") from None


def _check_size(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, int) or value.bit_count() != 1 or not least <= value <= most:
        raise ValueError(
            f"{name} is {value!r}, and must be a power of two from {least:,} to {most:,}"
        )
