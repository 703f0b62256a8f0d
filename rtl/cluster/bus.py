"""The bus between the cores' data caches, and from them to the SDRAM. It also gives the lock."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ..cache.rows import Geometry
from ..sdram.bus import LineBus
from .beats import Delivery, Fetches, Showing, WriteBack
from .choosing import joined, lowest, next_after
from .coherent_cache import SnoopPort, request_layout

BUS_EVENTS = data.StructLayout(
    {"served": 1, "fetched": 1, "made_new": 1, "transferred": 1, "wrote_back": 1}
)


class BusState(enum.Enum, shape=2):
    CHOOSE = 0  # the next cache in turn that asks; every cache looks its line up
    COMPARE = 1
    DECIDE = 2  # until the caches that must lend, and the SDRAM if it is needed, are ready
    ORDER = 3  # the caches change their tags, and start to read out


class Decision(NamedTuple):
    """How a request is served. `lenders` and `heir` have a bit for each cache."""

    exclusive: Value  # the asker will own the line, and the others lose it
    lenders: Value
    fetches: Value
    heir: Value  # takes the asker's victim
    writes_back: Value  # the victim goes to the SDRAM instead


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
        # These have a bit for each cache. The last three say what it has in the line's set.
        self.asker = Signal(cores)
        self.holders = Signal(cores)  # the line itself
        self.filled = Signal(cores)  # any line
        self.owners = Signal(cores)  # a line that it owns
        self.victim = Signal(geometry.line_bits)  # the line in the asker's set
        super().__init__(
            {
                "caches": In(SnoopPort(geometry)).array(cores),
                "in_use": In(cores, init=-1),  # the caches that may be given a victim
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
        self._choose(m)
        self._compare(m)
        quiet = Cat(cache.is_quiet for cache in self.caches)
        decision, goes = self._decide(m, quiet), Signal()
        write_back, fetches = self._move_beats(m, decision, goes)

        # No request may overtake a victim on its way to the controller's queue.
        is_ready = (self.state == BusState.DECIDE) & ((decision.lenders & ~quiet) == 0)
        needs_memory = decision.fetches | decision.writes_back
        asks_memory = is_ready & needs_memory & ~write_back.is_busy
        is_taken = self._share_memory(m, asks_memory, decision.fetches, write_back, fetches)
        m.d.comb += goes.eq(is_ready & (is_taken | ~needs_memory))
        self._order(m, decision, goes)
        return m

    def _choose(self, m: Module) -> None:
        caches, chosen, request = self.caches, Signal.like(self.asker), Signal.like(self.served)
        asking = Cat(cache.asks for cache in caches)
        in_turn = next_after(self.asker, asking | self.wants_lock)
        m.d.comb += [
            chosen.eq(Mux(self.lock.any(), self.lock & asking, in_turn)),
            request.eq(joined(chosen, (cache.request for cache in caches))),
            *(cache.snooped.eq(request.line) for cache in caches),
        ]
        m.d.sync += self.lock.eq(self.lock & self.wants_lock)
        with m.If((self.state == BusState.CHOOSE) & chosen.any()):
            m.d.sync += [self.asker.eq(chosen), self.served.eq(request)]
            with m.If((chosen & asking).any()):
                m.d.sync += self.state.eq(BusState.COMPARE)
            with m.Else():
                m.d.sync += self.lock.eq(chosen)

    def _compare(self, m: Module) -> None:
        entries, line = [cache.entry for cache in self.caches], self.served.line
        untagged = self.geometry.untagged_bits
        with m.If(self.state == BusState.COMPARE):
            m.d.sync += [
                self.holders.eq(
                    Cat(each.valid & (each.tag == line[untagged:]) for each in entries)
                ),
                self.filled.eq(Cat(entry.valid for entry in entries)),
                self.owners.eq(Cat(entry.owned for entry in entries)),
                self.victim.eq(Cat(line[:untagged], joined(self.asker, (e.tag for e in entries)))),
                self.state.eq(BusState.DECIDE),
            ]

    def _decide(self, m: Module, quiet: Value) -> Decision:
        served, asker, holders = self.served, self.asker, self.holders
        # A read through a white pointer takes the line away, unless that is shared already.
        migrates = ~served.shares & (holders & self.owners).any()
        exclusive = served.writes | migrates | (holders == 0)
        lenders = Mux(exclusive, holders, lowest(holders))

        # A victim that is in no other cache moves to one whose set is empty, or is emptied now.
        # Under the lock it must not, as that cache's core could then change it.
        has_victim = (asker & self.filled & ~holders).any()
        emptied, empty = Mux(exclusive, holders, 0), ~self.filled & quiet & self.in_use
        heirs = Mux(emptied.any(), emptied, empty)
        heir = Signal.like(asker, name="heir")
        may_move = has_victim & (asker & self.owners).any() & ~self.lock.any()
        m.d.comb += heir.eq(Mux(may_move, lowest(heirs), 0))
        fetches = (holders == 0) & ~served.is_new
        return Decision(exclusive, lenders, fetches, heir, writes_back=has_victim & (heir == 0))

    def _order(self, m: Module, decision: Decision, goes: Value) -> None:
        served, asker, holders, events = self.served, self.asker, self.holders, self.events
        for index, cache in enumerate(self.caches):
            inherits = decision.heir[index]
            m.d.comb += [
                cache.served.eq(served.line),
                cache.first_beat.eq(served.first_beat),
                cache.tag.eq(
                    Mux(inherits, self.victim, served.line)[self.geometry.untagged_bits :]
                ),
            ]
            m.d.sync += [
                cache.take.eq(goes & (asker[index] | inherits)),
                cache.has_asked.eq(asker[index]),
                cache.lend.eq(goes & decision.lenders[index]),
                cache.valid.eq(asker[index] | inherits | ~decision.exclusive),
                cache.owned.eq(asker[index] & decision.exclusive | inherits),
            ]
        m.d.sync += [
            events.served.eq(goes),
            events.fetched.eq(goes & decision.fetches),
            events.made_new.eq(goes & (holders == 0) & served.is_new),
            events.transferred.eq(goes & holders.any() & ((holders & asker) == 0)),
        ]
        with m.If(goes):
            m.d.sync += self.state.eq(BusState.ORDER)
        with m.If(self.state == BusState.ORDER):
            m.d.sync += self.state.eq(BusState.CHOOSE)

    def _move_beats(self, m: Module, decision: Decision, goes: Value) -> tuple[WriteBack, Fetches]:
        shape = self.geometry, len(self.asker)
        m.submodules.lent = lent = Showing(*shape)
        m.submodules.evicted = evicted = Showing(*shape)
        m.submodules.transfer = transfer = Delivery(*shape)
        m.submodules.bequest = bequest = Delivery(*shape)
        m.submodules.write_back = write_back = WriteBack(self.geometry)
        m.submodules.fetches = fetches = Fetches(*shape)
        for showing, caches in ((lent, decision.lenders), (evicted, self.asker)):
            m.d.comb += [
                showing.start.eq(goes),
                showing.caches.eq(caches),
                showing.beats.eq(Cat(cache.beat for cache in self.caches)),
            ]
        m.d.comb += [
            transfer.start.eq(goes & ~decision.fetches),
            transfer.taker.eq(self.asker),
            transfer.keeps_dirty.eq(decision.exclusive),
            transfer.shown.eq(lent.beat),
            bequest.start.eq(goes),
            bequest.taker.eq(decision.heir),
            bequest.keeps_dirty.eq(1),
            bequest.shown.eq(evicted.beat),
            write_back.start.eq(goes & decision.writes_back),
            write_back.line.eq(self.victim),
            write_back.first_beat.eq(self.served.first_beat),
            write_back.shown.eq(evicted.beat),
            self.events.wrote_back.eq(write_back.wrote_back),
            fetches.start.eq(goes & decision.fetches),
            fetches.taker.eq(self.asker),
            fetches.memory.eq(self.memory.filled),
            self.awaits_memory.eq(fetches.waiting),
        ]
        for index, cache in enumerate(self.caches):
            paths = (transfer, bequest, fetches)
            fills = Cat(path.fills[index] for path in paths)
            m.d.comb += [
                cache.fills.eq(fills.any()),
                cache.filled.eq(joined(fills, (path.filled for path in paths))),
            ]
        return write_back, fetches

    def _share_memory(
        self, m: Module, asks: Value, is_fetch: Value, write_back: WriteBack, fetches: Fetches
    ) -> Value:
        """Gives whether the controller takes the caches' request."""
        others, memory, request, is_taken = self.others, self.memory, self.memory.request, Signal()
        is_busy = write_back.is_busy | fetches.waiting.any()
        m.d.comb += [
            others.filled.eq(memory.filled),
            memory.evicted.eq(Mux(write_back.is_busy, write_back.evicted, others.evicted)),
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
                request.payload.fetches.eq(is_fetch),
                request.payload.slot.eq(self.geometry.first_slot | self.served.line),
                request.payload.first_beat.eq(self.served.first_beat),
                request.payload.last_burst.eq(self.geometry.last_burst),
                is_taken.eq(request.valid & request.ready),
            ]
        return is_taken
