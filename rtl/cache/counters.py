"""The caches' part of `--stats`, and the verdict of the memory test."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from ...firmware.isa.caches import MEMORY_FAILED, CacheCount
from ...firmware.isa.commands import DATA_BITS
from ...firmware.isa.observation import Cause
from ..config import Config
from ..host.port import StatusRead
from ..layouts import trace_layout
from .cache import EVENTS

# What the memory outside tells the processor.
REPORT = data.StructLayout(
    {"heap": EVENTS, "heap_stalls": 1, "code_stalls": 1, "table_stalls": 1, "failed": 1}
)


class CacheCounters(wiring.Component):
    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                "trace": In(trace_layout(config)),
                "report": In(REPORT),
                "at_limit": In(1),
                "status": In(StatusRead),  # gives 0 for a word that is not its own
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A stall is known late in its cycle, so all is counted in the next.
        report, counted, reads, writes = Signal(REPORT), Signal(), Signal(), Signal()
        m.d.sync += [
            report.eq(self.report),
            counted.eq((self.trace.cause != Cause.UNCOUNTED) & ~self.at_limit),
            reads.eq(self.trace.heap.read_mask.any()),
            writes.eq(self.trace.heap.write_mask.any()),
        ]
        amounts = {
            CacheCount.ACCESSES: reads + writes,
            CacheCount.FETCHES: report.heap.fetched,
            CacheCount.NEW_LINES: report.heap.made_new,
            CacheCount.WRITE_BACKS: report.heap.wrote_back,
            CacheCount.STALL_CYCLES: report.heap_stalls,
            CacheCount.CODE_STALL_CYCLES: report.code_stalls & ~report.heap_stalls,
            CacheCount.TABLE_STALL_CYCLES: (
                report.table_stalls & ~report.code_stalls & ~report.heap_stalls
            ),
        }
        for count, amount in amounts.items():
            total = Signal(DATA_BITS, name=count.name.lower())
            with m.If(counted):
                m.d.sync += total.eq(total + amount)
            with m.If(self.status.address == count):
                m.d.comb += self.status.data.eq(total)
        with m.If(self.status.address == MEMORY_FAILED):
            m.d.comb += self.status.data.eq(self.report.failed)
        return m
