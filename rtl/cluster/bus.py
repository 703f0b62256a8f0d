"""The bus between the cores' data caches, and from them to the SDRAM. It also gives the lock."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, fifo, wiring
from amaranth.lib.wiring import In, Out

from ..cache.rows import Geometry
from ..sdram.bus import BEAT_BITS, LINE_BEATS, LineBus
from .choosing import joined, lowest, next_after
from .coherent_cache import SnoopPort, beat_layout, request_layout

BUS_EVENTS = data.StructLayout(
    {"served": 1, "fetched": 1, "made_new": 1, "transferred": 1, "wrote_back": 1}
)
_FETCHES_UNDER_WAY = 2  # the controller starts one while the last beat of another comes


class BusState(enum.Enum, shape=2):
    CHOOSE = 0  # the next cache in turn that asks; every cache looks its line up
    COMPARE = 1
    DECIDE = 2  # until the caches that must lend, and the SDRAM if it is needed, are ready
    ORDER = 3  # the caches change their tags, and start to read out


class SnoopBus(wiring.Component):
    """It serves one request at a time, in four cycles or more. The line's beats follow by
    themselves, so the next request overlaps them.

    While a core has the lock, only its own requests are served. So no other core can change what
    it has read, or see what it has written.

    The code caches and the collector's reach the SDRAM through `others`, and go first.
    """

    def __init__(self, geometry: Geometry, cores: int) -> None:
        self.geometry = geometry
        self.state = Signal(BusState)
        self.served = Signal(request_layout(geometry))
        self.victim = Signal(geometry.line_bits)
        # Each of these has a bit for each cache.
        self.asker, self.holders, self.sharers = (
            Signal(cores, name=name) for name in ("asker", "holders", "sharers")
        )
        super().__init__(
            {
                "caches": In(SnoopPort(geometry)).array(cores),
                "wants_lock": In(cores),
                "lock": Out(cores),
                "awaits_memory": Out(cores),
                "others": In(LineBus()),
                "memory": Out(LineBus()),
                "events": Out(BUS_EVENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        caches, served, asker, holders = self.caches, self.served, self.asker, self.holders
        has_victim = self._choose(m)

        # A read through a white pointer takes the line away, unless that is shared already.
        exclusive = served.writes | ~served.shares & (self.sharers == 0) | (holders == 0)
        lenders = Mux(exclusive, holders, lowest(holders))
        fetches = (holders == 0) & ~served.is_new
        evicts = has_victim & ((holders & asker) == 0)
        are_quiet = (lenders & ~Cat(cache.is_quiet for cache in caches)) == 0
        is_ready = (self.state == BusState.DECIDE) & are_quiet

        goes, is_taken, is_evicting, is_fetching = Signal(), Signal(), Signal(), Signal()
        m.d.comb += goes.eq(is_ready & (is_taken | ~fetches & ~evicts))
        asks_memory = is_ready & (fetches | evicts) & ~is_evicting
        self._share_memory(m, asks_memory, fetches, is_taken, is_evicting | is_fetching)

        for index, cache in enumerate(caches):
            m.d.comb += cache.served.eq(served)
            m.d.sync += [
                cache.take.eq(goes & asker[index]),
                cache.lend.eq(goes & lenders[index]),
                cache.valid.eq(asker[index] | ~exclusive),
                cache.owned.eq(asker[index] & exclusive),
            ]
        m.d.sync += [
            self.events.served.eq(goes),
            self.events.fetched.eq(goes & fetches),
            self.events.made_new.eq(goes & (holders == 0) & served.is_new),
            self.events.transferred.eq(goes & holders.any() & ((holders & asker) == 0)),
        ]
        with m.If(goes):
            m.d.sync += self.state.eq(BusState.ORDER)
        with m.If(self.state == BusState.ORDER):
            m.d.sync += self.state.eq(BusState.CHOOSE)

        self._evict(m, goes & evicts, is_evicting)
        self._transfer(m, goes & ~fetches, lenders, exclusive)
        self._fetch(m, goes & fetches, is_fetching)
        return m

    def _choose(self, m: Module) -> Value:
        """Gives whether the asker's set holds a line."""
        caches, served, asker, untagged = (
            self.caches,
            self.served,
            self.asker,
            self.geometry.untagged_bits,
        )
        asking, chosen = Cat(cache.asks for cache in caches), Signal.like(asker)
        request = Signal.like(served)
        m.d.comb += [
            chosen.eq(
                Mux(
                    self.lock.any(), self.lock & asking, next_after(asker, asking | self.wants_lock)
                )
            ),
            request.eq(joined(chosen, (cache.request for cache in caches))),
            *(cache.snooped.eq(request.line) for cache in caches),
        ]
        m.d.sync += self.lock.eq(self.lock & self.wants_lock)
        with m.If((self.state == BusState.CHOOSE) & chosen.any()):
            m.d.sync += [asker.eq(chosen), served.eq(request)]
            with m.If((chosen & asking).any()):
                m.d.sync += self.state.eq(BusState.COMPARE)
            with m.Else():
                m.d.sync += self.lock.eq(chosen)

        entries, has_victim = [cache.entry for cache in caches], Signal(name="has_victim")
        holds = [entry.valid & (entry.tag == served.line[untagged:]) for entry in entries]
        with m.If(self.state == BusState.COMPARE):
            m.d.sync += [
                self.holders.eq(Cat(holds)),
                self.sharers.eq(Cat(holds) & ~Cat(entry.owned for entry in entries)),
                has_victim.eq(joined(asker, (entry.valid for entry in entries))),
                self.victim.eq(
                    Cat(served.line[:untagged], joined(asker, (e.tag for e in entries)))
                ),
                self.state.eq(BusState.DECIDE),
            ]
        return has_victim

    def _share_memory(
        self, m: Module, asks: Value, fetches: Value, is_taken: Signal, is_busy: Value
    ) -> None:
        others, memory, request = self.others, self.memory, self.memory.request
        m.d.comb += [
            others.filled.eq(memory.filled),
            memory.evicted.eq(others.evicted),
            memory.busy.eq(is_busy | others.busy),
        ]
        with m.If(others.request.valid):
            m.d.comb += [
                request.valid.eq(~is_busy),
                request.payload.eq(others.request.payload),
                others.request.ready.eq(request.ready & ~is_busy),
            ]
        with m.Else():
            m.d.comb += [
                request.valid.eq(asks & ~others.busy),
                request.payload.fetches.eq(fetches),
                request.payload.slot.eq(self.geometry.first_slot | self.served.line),
                request.payload.first_beat.eq(self.served.first_beat),
                request.payload.last_burst.eq(self.geometry.last_burst),
                is_taken.eq(request.valid & request.ready),
            ]

    def _shown_by(self, m: Module, name: str, starts: Value, caches: Value) -> tuple[Value, Value]:
        """Gives a bit for each cycle until the last beat is shown, and who shows a beat now."""
        cycles, showing = Signal(1 + LINE_BEATS, name=f"{name}_cycles"), Signal.like(self.asker)
        ordered = Signal.like(self.asker, name=f"{name}_ordered")
        m.d.sync += [cycles.eq(Cat(starts, cycles)), ordered.eq(caches)]
        with m.If(cycles[0] | cycles[-1]):
            m.d.sync += showing.eq(Mux(cycles[0], ordered, 0))
        return cycles, showing

    def _evict(self, m: Module, starts: Value, is_evicting: Signal) -> None:
        """The victim's dirty beats join the controller's queue. No request overtakes them."""
        cycles, showing = self._shown_by(m, "evict", starts, self.asker)
        beat = beat_layout(self.geometry)(joined(showing, (cache.beat for cache in self.caches)))
        evicted, line, number = self.memory.evicted, Signal.like(self.victim), Signal(BEAT_BITS)
        is_dirty, was_dirty = Cat(bank.dirty for bank in beat).any(), Signal()
        m.d.comb += is_evicting.eq(cycles.any())
        m.d.sync += [
            number.eq(number + 1),
            was_dirty.eq(was_dirty | is_dirty),
            self.events.wrote_back.eq(is_dirty & ~was_dirty),
        ]
        with m.If(cycles[0]):
            m.d.sync += [line.eq(self.victim), number.eq(self.served.first_beat), was_dirty.eq(0)]
        with m.If(is_evicting):
            m.d.comb += [
                evicted.valid.eq(is_dirty),
                evicted.slot.eq(self.geometry.first_slot | line),
                evicted.beat.eq(number),
                evicted.data.eq(Cat(bank.row for bank in beat)),
            ]

    def _transfer(self, m: Module, starts: Value, lenders: Value, exclusive: Value) -> None:
        """The lenders' rows are equal, and their dirty bits move with the line if they lose it.
        A new line has no lender, and so arrives as clean zeros."""
        layout = beat_layout(self.geometry)
        cycles, showing = self._shown_by(m, "transfer", starts, lenders)
        taker, receiving = Signal.like(self.asker), Signal.like(self.asker)
        was_exclusive, hands_over, beat = Signal(), Signal(), Signal(layout)
        shown = layout(joined(showing, (cache.beat for cache in self.caches)))
        m.d.sync += [
            was_exclusive.eq(exclusive),
            receiving.eq(Mux(cycles[1:].any(), taker, 0)),
            *(
                to.eq(Cat(of.row, of.dirty & hands_over))
                for to, of in zip(beat, shown, strict=True)
            ),
        ]
        with m.If(cycles[0]):
            m.d.sync += [taker.eq(self.asker), hands_over.eq(was_exclusive)]
        for receives, cache in zip(receiving, self.caches, strict=True):
            m.d.comb += [cache.fills.eq(receives), cache.filled.eq(beat)]

    def _fetch(self, m: Module, starts: Value, is_fetching: Signal) -> None:
        filled, beats = self.memory.filled, Signal(BEAT_BITS)
        m.submodules.fetchers = fetchers = fifo.SyncFIFO(
            width=len(self.asker), depth=_FETCHES_UNDER_WAY
        )
        m.d.comb += [
            fetchers.w_en.eq(starts),
            fetchers.w_data.eq(self.asker),
            is_fetching.eq(fetchers.r_rdy),
        ]
        with m.If(is_fetching & filled.valid):
            m.d.sync += beats.eq(beats + 1)
            m.d.comb += fetchers.r_en.eq(beats == LINE_BEATS - 1)
        m.d.sync += self.awaits_memory.eq(
            (self.awaits_memory | Mux(starts, self.asker, 0))
            & ~Mux(fetchers.r_en, fetchers.r_data, 0)
        )
        width = self.geometry.width
        for index, cache in enumerate(self.caches):
            with m.If(is_fetching & fetchers.r_data[index]):
                m.d.comb += cache.fills.eq(filled.valid)
                for bank, row in enumerate(cache.filled):
                    m.d.comb += row.eq(filled.data.word_select(bank, width))
