"""The codes on the core's trace port."""

from enum import IntEnum, auto

MICRO_ADDRESS_BITS = 9


class CellChange(IntEnum):
    NONE = 0
    TAKEN = auto()
    FREED = auto()
    REUSED = auto()


class Cause(IntEnum):
    """What a cycle went on."""

    UNCOUNTED = 0  # the core is stopped, or waits for the host
    STEP = auto()  # the microinstruction ran, or branched
    MEMORY = auto()  # waiting for a load or for a free list
    DEREFERENCE = auto()
    ARITHMETIC = auto()  # the multiplier or the divider
    BRANCH = auto()  # refilling the pipeline
    COLLECTION = auto()  # with all that the collector waits for
    STALL = auto()  # a memory has frozen the core, as a cache does when it misses
