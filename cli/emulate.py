"""kl1 emulate"""

import sys
import zlib
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import boards as boards_package
from ..boards.board import Board
from ..sim.compiled.emulator import Emulator, emulator_library
from .boards import add_board, chosen_board
from .errors import say


def configure(parser: ArgumentParser) -> None:
    add_board(parser)
    parser.epilog = "It prints the port's name for `kl1 run --on board`, and serves until Ctrl-C."


def run(arguments: Namespace) -> int:
    board = chosen_board(arguments)
    on_terminal = sys.stderr and sys.stderr.isatty()

    def announce(port: str) -> None:
        print(port, flush=True)
        if on_terminal:
            say(f"To use it: kl1 run FILE --on board --port {port}")

    def show(lights: list[str]) -> None:
        if on_terminal:
            print(
                f"\r\x1b[KLEDs: {' '.join(lights) or 'off'} ", end="", file=sys.stderr, flush=True
            )

    Emulator(library_for(board), board.cycles_per_bit).serve(announce, show)


def library_for(board: Board) -> Path:
    def system() -> Any:
        from ..boards.system import System  # Amaranth is slow to import
        from ..sim.sdram.board import BoardWithChip

        design = System(board, sliced=False)  # a memory for each bit is slow to simulate
        return BoardWithChip(design, board.clock_mhz) if board.size.cache_words else design

    folder = Path(str(boards_package.__file__)).parent
    files = [*folder.glob("*.py"), *folder.glob("link/*.py")]
    return emulator_library(f"{board.name}-{zlib.crc32(repr(board).encode()):08x}", files, system)
