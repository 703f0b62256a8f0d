"""The SDRAM chips that ULX3S boards carry. docs/memory.md gives the sources of these figures."""

from typing import NamedTuple

from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

COLUMN_WIDTH = 16
BANK_BITS, ROW_BITS, COLUMN_BITS = 2, 13, 9  # one chip has twice the columns, which go unused
CAS_LATENCY = 2
MOST_MHZ = 100  # of the chip's clock, at that latency

# The chip's clock is twice ours. It takes a command at the first of its two edges in our cycle,
# and each READ or WRITE is a burst of two columns.
BURST_COLUMNS = 2
BURST_WIDTH = BURST_COLUMNS * COLUMN_WIDTH
MODE = CAS_LATENCY << 4 | BURST_COLUMNS.bit_length() - 1
ALL_BANKS = 1 << 10  # beside PRECHARGE; beside READ or WRITE it would close the row
POWER_UP_REFRESHES = 8


class Times(NamedTuple):
    """In nanoseconds, each the worst of the chips'. The last is a maximum; the rest are minima."""

    power_up: int = 200_000
    rcd: int = 21  # from ACTIVATE to READ or WRITE
    rp: int = 21  # from PRECHARGE to ACTIVATE or REFRESH
    ras: int = 45  # from ACTIVATE to PRECHARGE
    rc: int = 68  # from ACTIVATE to ACTIVATE in one bank
    rrd: int = 15  # the same in two banks
    rfc: int = 70  # from REFRESH to any command
    wr: int = 20  # from the last column written to PRECHARGE
    mrd: int = 15  # from SET_MODE to any command
    refresh_interval: int = 7_800


WORST_TIMES = Times()
LEAST_WR_AND_MRD_CYCLES = 2  # of the chip's clock, however slow that is


class Operation(enum.Enum, shape=3):
    """From the highest bit: RAS, CAS and WE, each 1 when asserted."""

    NONE = 0b000
    READ = 0b010
    WRITE = 0b011
    ACTIVATE = 0b100
    PRECHARGE = 0b101
    REFRESH = 0b110
    SET_MODE = 0b111


OUTPUTS = data.StructLayout(
    {
        "clock_enable": 1,
        "command": Operation,
        "bank": BANK_BITS,
        "address": ROW_BITS,
        "mask": 1,  # DQM, for both bytes
        "drive": 1,  # `data` is on the data pins
        "data": BURST_WIDTH,
    }
)


# The ECP5's DDR registers take this many cycles longer than its plain ones. So `drive` and `data`
# must be given so long before their WRITE.
DATA_LAG = 2


class SdramPins(wiring.Signature):
    """The inner side of the registers in the FPGA's pins.

    The data pins are sampled twice a cycle: at the `rising` edge that began the last cycle, and at
    the `falling` edge within it.
    """

    def __init__(self) -> None:
        super().__init__(
            {"outputs": Out(OUTPUTS), "rising": In(COLUMN_WIDTH), "falling": In(COLUMN_WIDTH)}
        )
