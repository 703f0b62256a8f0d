"""The trace: what the execute stage did, delayed a cycle to stand beside its register writes."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import Config
from ..layouts import EVENTS, effects_layout
from .load_store import heap_effects_layout
from .records import PROGRESS, written_layout


class Tracer(wiring.Component):
    """An instruction whose bind has failed is not retired until its recovery ends."""

    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                # These three come in the cycle in which a step is executed.
                "progress": In(PROGRESS),
                "heap": In(heap_effects_layout(config)),
                "collected": In(1),
                # The other inputs come a cycle later, when that step writes back.
                "written": In(written_layout(config)),
                "bind_failed": In(1),
                "bind_is_undone": In(1),
                "pc": In(config.encoding.code_bits),
                "frontier": In(config.address_bits),
                "stack": In(config.address_bits),
                "trace": Out(effects_layout(config)),
                "events": Out(EVENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        trace = self.trace
        progress, heap, collected = Signal.like(self.progress), Signal.like(self.heap), Signal()
        m.d.sync += [progress.eq(self.progress), heap.eq(self.heap), collected.eq(self.collected)]
        m.d.comb += [
            trace.retired.eq(progress.retires & ~self.bind_failed),
            trace.pc.eq(self.pc),
            trace.first.eq(self.written[0].write),
            trace.second.eq(self.written[1].write),
            trace.write_mask.eq(Mux(self.bind_is_undone, 0, heap.write_mask)),
            trace.write_address.eq(heap.write_address),
            trace.write_data.eq(heap.write_data),
            trace.cell.eq(heap.cell),
            trace.collected.eq(collected),
            trace.frontier.eq(self.frontier),
            trace.stack.eq(self.stack),
            trace.cause.eq(progress.cause),
            trace.micro_pc.eq(progress.micro_pc),
            trace.branched.eq(progress.branched),
            self.events.committed.eq(progress.commits & ~self.bind_failed),
            self.events.suspended.eq(progress.suspends),
        ]
        return m
