"""The options that choose a board and its memory."""

from argparse import ArgumentParser, Namespace

from ..boards.board import Board
from ..boards.catalogue import BOARDS
from .options import add_memory, cache_words, cores


def add_board(parser: ArgumentParser) -> None:
    parser.add_argument("--board", required=True, choices=BOARDS)
    add_memory(parser)


def chosen_board(arguments: Namespace) -> Board:
    board = BOARDS[arguments.board]
    has_sdram = bool(cache_words(arguments))
    if cores(arguments) > 1:
        return board.with_cores(cores(arguments), arguments.cache)
    return board.with_sdram(arguments.cache) if has_sdram else board
