"""The machine whose heap and code lie in SDRAM, behind caches: its sizes and its counters."""

from enum import IntEnum, auto

from .commands import STATUS_WORDS

SDRAM_HEAP_WORDS = 1 << 21
SDRAM_CODE_WORDS = 1 << 16

# These three are the ULX3S-85F's, and so the simulator's.
CACHE_WORDS = 1 << 15
CODE_CACHE_WORDS = 1 << 12
CLOCK_MHZ = 45

MIN_CACHE_WORDS, MAX_CACHE_WORDS = 1 << 8, 1 << 16


class CacheCount(IntEnum):
    """Status words. Each frozen cycle is in one of the last three: the first that applies."""

    ACCESSES = STATUS_WORDS  # reads and writes of the heap; a pair counts once
    FETCHES = auto()  # lines of the heap
    NEW_LINES = auto()  # those that were taken at the frontier without a fetch
    WRITE_BACKS = auto()
    STALL_CYCLES = auto()  # for the data cache
    CODE_STALL_CYCLES = auto()
    TABLE_STALL_CYCLES = auto()  # for the collector's tables


# A status word that is not zero if the SDRAM has failed its test. START is then ignored.
MEMORY_FAILED = max(CacheCount) + 1
