"""The options that choose a board and its memory."""

from argparse import ArgumentParser, Namespace

from ..boards.board import Board
from ..boards.catalogue import BOARDS
from .options import add_memory, cache_words


def add_board(parser: ArgumentParser) -> None:
    parser.add_argument("--board", required=True, choices=BOARDS)
    add_memory(parser)


def chosen_board(arguments: Namespace) -> Board:
    board = BOARDS[arguments.board]
    return board.with_sdram(arguments.cache) if cache_words(arguments) else board
