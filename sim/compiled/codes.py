"""The codes that pass between the C++ drivers and Python. design.py writes them into design.h."""

from enum import IntEnum, auto


class Halt(IntEnum):
    """Why a driver has stopped clocking."""

    SLICE_DONE = 0
    AWAITS_INPUT = auto()
    STOPPED = auto()
    WAVES_FAILED = auto()
    BROKEN = auto()  # the design has broken a promise


class Event(IntEnum):
    """What starts each item in the driver's record of the trace."""

    SAMPLE = 0  # the cycle follows, and then the fields of a `Sample`
    WORDS = auto()  # after a collection: an address follows, a count, and that many words
