"""kl1 build"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from ..boards.flow.flash import find_loader, flash
from .boards import add_board, chosen_board
from .errors import say
from .flash import warn_of_flashing
from .options import output_folder, whole_number
from .progress import ProgressLine

_CLOCKS_MHZ = (18, 200)


def configure(parser: ArgumentParser) -> None:
    add_board(parser)
    parser.add_argument("--out", required=True, metavar="DIR", help="gets the bitstream and logs")
    parser.add_argument("--flash", action="store_true", help="then do as `kl1 flash DIR` does")
    parser.add_argument(
        "--seed",
        metavar="N",
        type=whole_number(1, (1 << 31) - 1),
        help="for place-and-route (default: the board's, then the next few)",
    )
    parser.add_argument(
        "--clock",
        metavar="MHZ",
        type=_megahertz,
        help="the core's clock, or the nearest below that the PLL can make (default: the board's)",
    )


def run(arguments: Namespace) -> int:
    from ..boards.flow.build import build  # Amaranth is slow to import

    board, folder = chosen_board(arguments), output_folder(arguments.out)
    if arguments.flash:
        find_loader()
        warn_of_flashing(board)
    with ProgressLine("preparing") as line:

        def announce(step: str) -> None:
            line.text = step

        def warn(text: str) -> None:
            line.say(f"kl1: warning: {text}")

        report = build(
            board, folder, announce, warn, clock_mhz=arguments.clock, seed=arguments.seed
        )
    bitstream = folder / report["bitstream"]
    say(
        f"{bitstream}: {report['clock_mhz']:g} MHz (limit {report['fmax_mhz']:g}, "
        f"seed {report['seed']}), {report['luts']:,} LUTs, {report['brams']} block RAMs, "
        f"{report['heap_words']:,} heap words"
    )
    if arguments.flash:
        flash(board, bitstream, say)
        say(f"{bitstream}: flashed")
    return 0


def _megahertz(text: str) -> float:
    least, most = _CLOCKS_MHZ
    try:
        if least <= float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number from {least} to {most}")
