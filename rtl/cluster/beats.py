"""The paths on which a line's beats follow an order of the bus.

Each is started in the cycle before the caches get their order. It must not be started again for
four cycles.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from ..cache.rows import Geometry
from ..sdram.bus import BEAT_BITS, EVICTED, FILLED, LINE_BEATS
from .choosing import joined
from .coherent_cache import beat_layout

_FETCHES_UNDER_WAY = 2  # the controller starts one while the last beat of another comes


class Showing(wiring.Component):
    """Gives the beats that some `caches` show, from the second cycle after `start`. Their rows are
    equal, and a row is dirty if any has it so. With no cache, the beats are clean zeros."""

    def __init__(self, geometry: Geometry, cores: int) -> None:
        beat = beat_layout(geometry)
        super().__init__(
            {
                "start": In(1),
                "caches": In(cores),
                "beats": In(data.ArrayLayout(beat, cores)),
                "beat": Out(beat),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles = Signal(1 + LINE_BEATS)
        ordered = Signal.like(self.caches, name="ordered")
        showing = Signal.like(self.caches, name="showing")
        m.d.sync += [cycles.eq(Cat(self.start, cycles)), ordered.eq(self.caches)]
        with m.If(cycles[0] | cycles[-1]):
            m.d.sync += showing.eq(Mux(cycles[0], ordered, 0))
        m.d.comb += self.beat.eq(joined(showing, self.beats))
        return m


class Delivery(wiring.Component):
    """Takes the beats that are `shown` to the `taker`, a cycle later. They stay dirty only if it
    `keeps_dirty`, as it does when the line leaves the caches that show it."""

    def __init__(self, geometry: Geometry, cores: int) -> None:
        beat = beat_layout(geometry)
        super().__init__(
            {
                "start": In(1),
                "taker": In(cores),
                "keeps_dirty": In(1),
                "shown": In(beat),
                "fills": Out(cores),
                "filled": Out(beat),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles = Signal(1 + LINE_BEATS)
        order = Cat(self.taker, self.keeps_dirty)
        ordered, taker, keeps_dirty = Signal(len(order)), Signal.like(self.taker), Signal()
        m.d.sync += [
            cycles.eq(Cat(self.start, cycles)),
            ordered.eq(order),
            self.fills.eq(Mux(cycles[1:].any(), taker, 0)),
        ]
        with m.If(cycles[0]):
            m.d.sync += Cat(taker, keeps_dirty).eq(ordered)
        for filled, shown in zip(self.filled, self.shown, strict=True):
            m.d.sync += filled.eq(Cat(shown.row, shown.dirty & keeps_dirty))
        return m


class WriteBack(wiring.Component):
    """Hands the dirty beats of the `line` that is `shown` to the SDRAM's controller."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        super().__init__(
            {
                "start": In(1),
                "line": In(geometry.line_bits),  # these two are steady for a cycle after `start`
                "first_beat": In(BEAT_BITS),
                "shown": In(beat_layout(geometry)),
                "is_busy": Out(1),
                "evicted": Out(EVICTED),
                "wrote_back": Out(1),  # once for a line
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles, line, beat = Signal(1 + LINE_BEATS), Signal.like(self.line), Signal(BEAT_BITS)
        evicted, was_dirty = self.evicted, Signal()
        m.d.sync += [
            cycles.eq(Cat(self.start, cycles)),
            beat.eq(beat + 1),
            was_dirty.eq(was_dirty | evicted.valid),
            self.wrote_back.eq(evicted.valid & ~was_dirty),
        ]
        with m.If(cycles[0]):
            m.d.sync += [line.eq(self.line), beat.eq(self.first_beat), was_dirty.eq(0)]
        m.d.comb += [
            self.is_busy.eq(cycles.any()),
            evicted.valid.eq(cycles[1:].any() & Cat(bank.dirty for bank in self.shown).any()),
            evicted.slot.eq(self.geometry.first_slot | line),
            evicted.beat.eq(beat),
            evicted.data.eq(Cat(bank.row for bank in self.shown)),
        ]
        return m


class Fetches(wiring.Component):
    """Takes the beats that come from the SDRAM to the caches that asked, in order."""

    def __init__(self, geometry: Geometry, cores: int) -> None:
        self.width = geometry.width
        super().__init__(
            {
                "start": In(1),
                "taker": In(cores),
                "memory": In(FILLED),
                "waiting": Out(cores),
                "fills": Out(cores),
                "filled": Out(beat_layout(geometry)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        takers = fifo.SyncFIFO(width=len(self.taker), depth=_FETCHES_UNDER_WAY)
        m.submodules.takers = takers
        beats = Signal(BEAT_BITS)
        m.d.comb += [takers.w_en.eq(self.start), takers.w_data.eq(self.taker)]
        with m.If(takers.r_rdy & self.memory.valid):
            m.d.sync += beats.eq(beats + 1)
            m.d.comb += [self.fills.eq(takers.r_data), takers.r_en.eq(beats == LINE_BEATS - 1)]
        served = Mux(takers.r_en, self.fills, 0)
        m.d.sync += self.waiting.eq(self.waiting & ~served | Mux(self.start, self.taker, 0))
        for bank, row in enumerate(self.filled):
            m.d.comb += row.eq(self.memory.data.word_select(bank, self.width))
        return m
