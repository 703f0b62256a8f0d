"""How the caches reach the SDRAM: a line at a time.

A line is four *beats*. It lies in a *slot* of 16 bursts, of which each beat has up to four. So a
line never crosses a row of the chip, and its address needs no multiplier.
"""

from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .chip import BANK_BITS, BURST_WIDTH, COLUMN_BITS, ROW_BITS

BEAT_BITS = 2
LINE_BEATS = 1 << BEAT_BITS
BURST_BITS = 2
BEAT_BURSTS = 1 << BURST_BITS
BEAT_WIDTH = BEAT_BURSTS * BURST_WIDTH
SLOT_BITS = ROW_BITS + BANK_BITS + COLUMN_BITS - (BEAT_BITS + BURST_BITS + 1)

REQUEST = data.StructLayout(
    {"fetches": 1, "slot": SLOT_BITS, "first_beat": BEAT_BITS, "last_burst": BURST_BITS}
)
EVICTED = data.StructLayout({"valid": 1, "slot": SLOT_BITS, "beat": BEAT_BITS, "data": BEAT_WIDTH})
FILLED = data.StructLayout({"valid": 1, "data": BEAT_WIDTH})


def bursts_of(beat: Value) -> Array:
    return Array(beat.word_select(burst, BURST_WIDTH) for burst in range(BEAT_BURSTS))


class LineBus(wiring.Signature):
    """A request replaces a line. Its beats have the bursts from 0 to `last_burst`.

    In the five cycles after it is taken, the user may hand over the beats of the `evicted` line.
    If it `fetches`, the beats of `slot` are `filled` after that, from `first_beat` round to the
    one before it. They show every beat that was evicted for an earlier request. The user is `busy`
    until all this is over.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "request": Out(stream.Signature(REQUEST)),
                "busy": Out(1),
                "evicted": Out(EVICTED),
                "filled": In(FILLED),
            }
        )


class Arbiter(wiring.Component):
    """While no user is busy, the first that asks has the bus."""

    def __init__(self, users: int) -> None:
        super().__init__({"users": In(LineBus()).array(users), "bus": Out(LineBus())})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        users: Sequence[wiring.PureInterface] = self.users
        request, evicted = self.bus.request, 0
        with m.If(self.bus.busy):
            pass
        for user in users:
            with m.Elif(user.request.valid):
                wiring.connect(m, wiring.flipped(user.request), wiring.flipped(request))
        for user in users:
            m.d.comb += user.filled.eq(self.bus.filled)
            evicted |= Mux(user.evicted.valid, user.evicted, 0)
        busy = Signal(len(users))
        m.d.comb += [bit.eq(user.busy) for bit, user in zip(busy, users, strict=True)]
        m.d.comb += [self.bus.busy.eq(busy.any()), self.bus.evicted.eq(evicted)]
        return m
