"""Tests the SDRAM at power-up, and so finds when its data can be taken from the pins."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from .bus import BEAT_BITS, BEAT_BURSTS, BEAT_WIDTH, LINE_BEATS, SLOT_BITS, LineBus
from .chip import COLUMN_WIDTH
from .controller import READ_TIMING

_BEAT_COLUMNS = BEAT_WIDTH // COLUMN_WIDTH
_SETTLING_CYCLES = 8  # for the reads of a wrong timing to pass, before the next is tried


class MemoryTest(wiring.Component):
    """Writes slot 0 and each slot with one address bit set. Then it keeps the first timing under
    which they all read back. So a data or address pin that is stuck, open or bridged fails it."""

    def __init__(self) -> None:
        super().__init__(
            {
                "bus": Out(LineBus()),
                "read_timing": Out(READ_TIMING),
                "done": Out(1),
                "failed": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, timing = self.bus, self.read_timing.as_value()
        number, beat = Signal(range(SLOT_BITS + 1)), Signal(BEAT_BITS)
        reading, is_wrong, settling = Signal(), Signal(), Signal(range(_SETTLING_CYCLES))
        slot, pattern = Signal(SLOT_BITS), Signal(BEAT_WIDTH)
        m.d.comb += [
            slot.eq(1 << number >> 1),
            pattern.eq(_pattern(number, beat)),
            bus.request.payload.fetches.eq(reading),
            bus.request.payload.slot.eq(slot),
            bus.request.payload.last_burst.eq(BEAT_BURSTS - 1),
            bus.evicted.slot.eq(slot),
            bus.evicted.beat.eq(beat),
            bus.evicted.data.eq(pattern),
        ]
        with m.FSM():
            with m.State("REQUEST"):
                m.d.comb += bus.request.valid.eq(1)
                with m.If(bus.request.ready):
                    m.next = "TRANSFER"
            with m.State("TRANSFER"):
                m.d.comb += [bus.busy.eq(1), bus.evicted.valid.eq(~reading)]
                with m.If(~reading | bus.filled.valid):
                    m.d.sync += beat.eq(beat + 1)
                    with m.If(reading & (bus.filled.data ^ pattern).any()):
                        m.d.sync += is_wrong.eq(1)
                    with m.If(beat == LINE_BEATS - 1):
                        m.next = "SETTLE"
            with m.State("SETTLE"):
                m.d.sync += settling.eq(settling + 1)
                with m.If(settling == _SETTLING_CYCLES - 1):
                    m.next = "NEXT"
            with m.State("NEXT"):
                m.next = "REQUEST"
                m.d.sync += [number.eq(0), is_wrong.eq(0)]
                with m.If(is_wrong & timing.all()):
                    m.d.sync += self.failed.eq(1)
                    m.next = "DONE"
                with m.Elif(is_wrong):
                    m.d.sync += timing.eq(timing + 1)
                with m.Elif(number != SLOT_BITS):
                    m.d.sync += number.eq(number + 1)
                with m.Elif(reading):
                    m.next = "DONE"
                with m.Else():
                    m.d.sync += reading.eq(1)
            with m.State("DONE"):
                m.d.sync += self.done.eq(1)
        return m


def _pattern(number: Value, beat: Value) -> Value:
    """A walking one and then a walking zero, laid over the slot's number."""
    background = number.replicate(COLUMN_WIDTH)[:COLUMN_WIDTH] ^ beat[1].replicate(COLUMN_WIDTH)
    walking = (Const(1 << column, COLUMN_WIDTH) for column in range(_BEAT_COLUMNS))
    return Cat(
        background ^ Mux(beat[0], bit.shift_left(_BEAT_COLUMNS), bit)[:COLUMN_WIDTH]
        for bit in walking
    )
