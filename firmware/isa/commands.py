"""What a host can set and read through the core's host port."""

import zlib
from enum import IntEnum, auto
from typing import NamedTuple

from .instructions import Op
from .word import Cell

ACTION_BITS = 8
DATA_BITS = 48
CODE_CHUNKS = 3  # an instruction is loaded as two STAGEs and a WRITE_CODE, highest bits first

# Raise this when a change that the table does not show stops old images from running.
_REVISION = 1
INSTRUCTION_SET = zlib.crc32(
    repr([_REVISION, *((op.name, op.fields, op.moves, op.traits.value) for op in Op)]).encode()
)


class Action(IntEnum):
    """Each READ gets one reply. While the core runs, only STOP and READ_STATUS are obeyed."""

    READ_STATUS = 0
    READ_HEAP = auto()
    READ_REGISTER = auto()
    WRITE_HEAP = auto()
    STAGE = auto()
    WRITE_CODE = auto()
    SET = auto()
    START = auto()
    STOP = auto()  # at the end of the reduction, with the reason LIMIT


class Command(NamedTuple):
    action: Action
    address: int = 0
    data: int = 0


class Setting(IntEnum):
    HEAP_START = 0
    HEAP_LIMIT = auto()
    RESERVE = auto()  # the words that must be free whenever a reduction starts
    SLACK = auto()  # the words beyond those that a collection must leave free
    RECLAIM = auto()
    SHARE = auto()
    STRESS = auto()  # collect after every reduction
    MAX_CYCLES = auto()  # 0 for no limit
    CORES = auto()  # so many of a cluster's cores run


class Stop(IntEnum):
    RUNNING = 0
    IDLE = auto()  # nothing has run since reset
    FINISHED = auto()  # a deadlock, if goal records are left
    NO_CLAUSE = auto()
    UNIFICATION = auto()
    ARITHMETIC = auto()  # an overflow, or a negative shift count
    ERROR = auto()
    EXIT = auto()
    MEMORY = auto()
    LIMIT = auto()


class Status(IntEnum):
    STOP = 0
    PC = auto()  # of the instruction that stopped
    STACK = auto()
    FRONTIER = auto()
    WANTED = auto()  # the words that a guard last asked for
    CYCLES = auto()
    INSTRUCTIONS = auto()
    REDUCTIONS = auto()
    SUSPENSIONS = auto()
    HEAP_PEAK = auto()
    COLLECTIONS = auto()
    COLLECTOR_CYCLES = auto()
    LONGEST_COLLECTION = auto()
    LIVE_WORDS = auto()
    SHARINGS = auto()
    SHARER_CYCLES = auto()
    WORDS_SAVED = auto()


class Tally(IntEnum):
    """The counters that each kind of cell has."""

    ALLOCATED = 0
    PEAK = auto()
    LEFT = auto()


def tally_address(cell: Cell, tally: Tally) -> int:
    """Where READ_STATUS finds it, after the members of `Status`."""
    return len(Status) + cell * len(Tally) + tally


STATUS_WORDS = len(Status) + len(Cell) * len(Tally)
# Blocks of up to this many words have free lists; larger ones are left to the collector.
LARGEST_LISTED = 32
