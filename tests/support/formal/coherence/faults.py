"""Faults that can be switched on in the cache and the bus. The last assignment wins."""

from enum import IntEnum, auto
from unittest.mock import patch

from amaranth import Mux, Signal
from kl1.rtl.cluster.bus import BusState, SnoopBus
from kl1.rtl.cluster.coherent_cache import CoherentCache, CoherentState


class Fault(IntEnum):
    """0 is no fault."""

    VICTIM_MOVES_UNDER_LOCK = auto()
    CORE_0_IGNORES_LOCK = auto()
    LENDER_KEEPS_LINE = auto()
    SHARED_VICTIM_IS_DROPPED = auto()
    MOVED_LINE_IS_CLEAN = auto()
    SWAP_READS_SHARED_LINE = auto()
    BIND_ALWAYS_LANDS = auto()
    WRITE_HITS_DURING_FILL = auto()
    READ_TRUSTS_COLLISION = auto()
    HEIR_LENDS_SAME_SET_AT_ONCE = auto()
    ASKER_LENDS_BEFORE_IT_RUNS = auto()
    ASKING_CACHE_NEVER_LENDS = auto()


class FaultyBus(SnoopBus):
    def __init__(self, fault, *arguments):
        self.fault = fault
        super().__init__(*arguments)

    def _choose(self, m):
        super()._choose(m)
        first = self.caches[0]
        with m.If((self.fault == Fault.CORE_0_IGNORES_LOCK) & self.lock.any() & first.asks):
            m.d.comb += [cache.snooped.eq(first.request.line) for cache in self.caches]
            with m.If(self.state == BusState.CHOOSE):
                m.d.sync += [self.asker.eq(1), self.served.eq(first.request)]
                m.d.sync += self.state.eq(BusState.COMPARE)

    def _decide(self, m, quiet):
        lock = Mux(self.fault == Fault.VICTIM_MOVES_UNDER_LOCK, 0, self.lock)
        with patch.object(self, "lock", lock):
            decision = super()._decide(m, quiet)
        drops = (self.fault == Fault.SHARED_VICTIM_IS_DROPPED) & ~(self.asker & self.owners).any()
        return decision._replace(writes_back=decision.writes_back & ~drops)

    def _order(self, m, decision, goes):
        super()._order(m, decision, goes)
        for cache in self.caches:
            with m.If(self.fault == Fault.LENDER_KEEPS_LINE):
                m.d.sync += cache.valid.eq(1)
            with m.If(self.fault == Fault.MOVED_LINE_IS_CLEAN):
                m.d.comb += [row.dirty.eq(0) for row in cache.filled]


class FaultyCache(CoherentCache):
    def __init__(self, fault, *arguments):
        self.fault = fault
        super().__init__(*arguments)

    def _look_up(self, m, access, enable, address, running, may_hit):
        entry = self.entry(access.tags.port.read_data)
        if access in self.reads:
            may_hit |= (self.fault == Fault.SWAP_READS_SHARED_LINE) & entry.valid
        else:
            may_hit |= (self.fault == Fault.WRITE_HITS_DURING_FILL) & entry.owned
        return super()._look_up(m, access, enable, address, running, may_hit)

    def _serve(self, m, bank, takes_new, lands):
        with m.If(self.fault == Fault.BIND_ALWAYS_LANDS):
            m.d.comb += lands.eq(self.writes[bank].hits)
        super()._serve(m, bank, takes_new, lands)

    def _snoop(self, m, is_ordered, is_last_shown):
        super()._snoop(m, is_ordered, is_last_shown)
        is_quiet, has_asked, is_hasty = self.bus.is_quiet, self.registers["has_asked"], Signal()
        with m.Switch(self.fault):
            with m.Case(Fault.HEIR_LENDS_SAME_SET_AT_ONCE):
                m.d.comb += is_hasty.eq(is_last_shown & ~has_asked)
            with m.Case(Fault.ASKER_LENDS_BEFORE_IT_RUNS):
                is_whole = self.absent == self.arrived
                m.d.comb += is_hasty.eq((self.state == CoherentState.LOOK) & is_whole)
            with m.Case(Fault.ASKING_CACHE_NEVER_LENDS), m.If(self.bus.asks & ~self.bus.has_asked):
                m.d.comb += is_quiet.eq(0)
        with m.If(is_hasty & ~is_ordered):
            m.d.comb += is_quiet.eq(1)

    def _fill(self, m):
        may_hit = super()._fill(m)
        with m.If((self.fault == Fault.READ_TRUSTS_COLLISION) & self.bus.fills & ~self.took):
            m.d.sync += self.absent.eq(self.absent & ~(1 << self.registers["fill_beat"]))
        return may_hit
