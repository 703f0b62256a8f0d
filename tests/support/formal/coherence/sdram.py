"""What is behind the bus: the SDRAM's controller, and the other caches that share it."""

from amaranth import Cat, Mux, Signal
from amaranth.lib import data
from kl1.rtl.sdram.bus import BEAT_BITS, LINE_BEATS, SLOT_BITS
from support.formal.coherence.system import TINY
from support.formal.prover import implies

FETCH = data.StructLayout({"slot": SLOT_BITS, "first_beat": BEAT_BITS, "is_for_others": 1})
MOST_FETCHES = 2
# The bus hands over a victim's beats a cycle later than `LineBus`'s other users.
EVICTING_CYCLES = LINE_BEATS + 1


class Sdram:
    """It takes a request, and gives each beat, after any delay that `LineBus` allows. It takes a
    second fetch before it has finished the first, but no third."""

    def __init__(self, m, system):
        port, self.slot = system.bus.memory, TINY.first_slot | system.line
        request, evicted, filled = port.request, port.evicted, port.filled
        self.stored = Signal(TINY.width)  # the watched word
        self.fetches = [Signal(FETCH) for _ in range(MOST_FETCHES)]  # the oldest first
        self.under_way, self.beats_given = Signal(range(MOST_FETCHES + 1)), Signal(BEAT_BITS)
        # A bit for each of the last cycles, the latest first.
        self.took, self.took_fetch = Signal(EVICTING_CYCLES), Signal(LINE_BEATS)

        is_full = request.payload.fetches & (self.under_way == MOST_FETCHES)
        takes = request.valid & request.ready
        takes_fetch = takes & request.payload.fetches
        oldest = self.fetches[0]
        beat = (oldest.first_beat + self.beats_given)[:BEAT_BITS]
        self.gives = filled.valid & (oldest.slot == self.slot) & (beat == system.beat)
        self.keeps = evicted.valid & (evicted.slot == self.slot) & (evicted.beat == system.beat)
        m.d.comb += [
            request.ready.eq(system.free_bits(1) & ~is_full),
            filled.valid.eq(system.free_bits(1) & (self.under_way > self.took_fetch.any())),
        ]
        words = []
        for bank in range(TINY.banks):
            is_watched = self.gives & (system.bank == bank)
            words.append(Mux(is_watched, self.stored, system.free_bits(TINY.width)))
        m.d.comb += filled.data.eq(Cat(words))
        with m.If(self.keeps):
            m.d.sync += self.stored.eq(evicted.data.word_select(system.bank, TINY.width))

        ends = filled.valid & (self.beats_given == LINE_BEATS - 1)
        m.d.sync += [
            self.took.eq(Cat(takes, self.took)),
            self.took_fetch.eq(Cat(takes_fetch, self.took_fetch)),
            self.beats_given.eq(self.beats_given + filled.valid),
            self.under_way.eq(self.under_way + takes_fetch - ends),
        ]
        with m.If(ends):
            m.d.sync += oldest.eq(self.fetches[1])
        self.others = others = Others(m, system, self)
        for place, fetch in enumerate(self.fetches):
            with m.If(takes_fetch & (self.under_way - ends == place)):
                payload = request.payload
                m.d.sync += fetch.eq(Cat(payload.slot, payload.first_beat, others.is_taken))

        # `LineBus` does not say whether a fetch shows what is evicted after it was taken.
        is_being_fetched = Cat(
            (self.under_way > place) & (fetch.slot == self.slot)
            for place, fetch in enumerate(self.fetches)
        ).any()
        system.claim(
            "the bus keeps its promises to the controller",
            implies(evicted.valid, self.took.any()),
            implies(self.keeps, ~is_being_fetched),
            implies(self.under_way.any() | evicted.valid, port.busy),
            implies(others.took.any() | others.awaits_beats, ~request.valid),
            implies(others.is_taken, takes & (self.under_way == 0)),
            implies(system.bus.others.evicted.valid, evicted == system.bus.others.evicted),
        )


class Others:
    """The code caches and the collector's, behind their arbiter. Their slots are below the heap."""

    def __init__(self, m, system, sdram):
        port, request = system.bus.others, system.bus.others.request
        self.is_taken = request.valid & request.ready
        self.took = Signal(LINE_BEATS)
        self.awaits_beats = sdram.under_way.any() & sdram.fetches[0].is_for_others
        below_heap = (TINY.first_slot - 1).bit_length()
        system.choose(request.payload.fetches, request.payload.first_beat, port.evicted.beat)
        system.choose(request.payload.slot[:below_heap], port.evicted.slot[:below_heap])
        m.d.sync += self.took.eq(Cat(self.is_taken, self.took))
        m.d.comb += [
            port.busy.eq(self.took.any() | self.awaits_beats | system.free_bits(1)),
            request.valid.eq(system.free_bits(1) & ~port.busy),
            port.evicted.valid.eq(system.free_bits(1) & self.took.any()),
        ]
