"""A read through the cache gives the last write, whatever the bus's delays.

The solver picks one bank and address to watch, so the proof holds for all. Only that row and its
tags are modelled, in the cache and behind the bus: all others give whatever the solver likes.

A *batch* is the accesses that were enabled in the last cycle without a stall.
"""

from amaranth import Cat, Fragment, Module, Mux, Signal
from amaranth.asserts import AnyConst, AnySeq
from amaranth.hdl import Assert, Assume, Cover
from amaranth.lib import data, wiring
from kl1.rtl.cache.cache import Cache, CacheState
from kl1.rtl.cache.rows import Geometry
from kl1.rtl.layouts import among
from kl1.rtl.memory.ports import RamPort
from kl1.rtl.sdram.bus import BEAT_BITS, LINE_BEATS, SLOT_BITS
from support.formal.prover import choose, implies

TINY = Geometry(banks=2, width=2, rows=16, first_slot=4, sets=2)


class WatchedRam(wiring.Component):
    """It reads in every cycle, as `BlockRam` does. A collision gives junk."""

    def __init__(self, width, depth, free_bits=AnySeq):
        self.junk = free_bits(width)
        self.watched, self.row = Signal(range(depth)), Signal(width, reset_less=True)
        super().__init__({"port": wiring.In(RamPort(len(self.watched), width))})

    def elaborate(self, platform):
        m, port = Module(), self.port
        writes = port.write_enable & (port.write_address == self.watched)
        reads = (port.read_address == self.watched) & ~writes
        m.d.sync += port.read_data.eq(Mux(reads, self.row, self.junk))
        with m.If(writes):
            m.d.sync += self.row.eq(port.write_data)
        return m


def harness(kind=Cache, geometry=TINY, invariants=True):
    """Without the `invariants`, a counterexample is one that the cache's user or bus would see."""
    m = Module()
    cache = kind(geometry, WatchedRam)
    m.submodules.cache = Fragment.get(cache, None)  # this fills its `registers`
    watched = Watched(m, cache)
    bus = Bus(m, cache, watched)
    user = User(m, cache, watched, bus)
    if invariants:
        _control_invariants(m, cache, watched, bus)
        for bank in range(geometry.banks):
            with m.If(watched.bank == bank):
                _data_invariants(m, cache, bank, watched, bus, user)
    return m


class Watched:
    def __init__(self, m, cache):
        geometry = cache.geometry
        self.bank, self.address = Signal(range(geometry.banks)), Signal(geometry.address_bits)
        self.beat, self.line = self.address[:BEAT_BITS], self.address[BEAT_BITS:]
        self.set, self.tag = (
            self.line[: geometry.untagged_bits],
            self.line[geometry.untagged_bits :],
        )
        self.slot = geometry.first_slot + self.line
        m.d.comb += [each.eq(AnyConst(len(each))) for each in (self.bank, self.address)]
        m.d.comb += [ram.watched.eq(Cat(self.beat, self.set)) for ram in cache.rams]
        m.d.comb += [each.tags.watched.eq(self.set) for each in (*cache.reads, *cache.writes)]

    def shares_set(self, line):
        return line[: len(self.set)] == self.set


class Bus:
    """It keeps `LineBus`'s promises and no more, and holds the cache to its own."""

    def __init__(self, m, cache, watched):
        bus, width = cache.bus, cache.geometry.width
        request, evicted, filled = bus.request, bus.evicted, bus.filled
        choose(m, request.ready, filled, cache.is_new)
        self.stored = Signal(width)  # the watched row, in the SDRAM
        self.to_evict, self.to_fill = (Signal(range(LINE_BEATS + 1)) for _ in range(2))
        self.slot, self.beat = Signal(SLOT_BITS), Signal(BEAT_BITS)
        is_under_way = self.to_evict.any() | self.to_fill.any()
        may_fill = (self.to_evict == 0) & self.to_fill.any()
        m.d.comb += [
            Assume(implies(filled.valid & bus.busy, may_fill)),  # other beats are for other users
            Assert(implies(is_under_way, bus.busy & ~request.valid)),
            Assert(implies(evicted.valid, self.to_evict.any())),
            Assert(implies(request.valid, request.payload.fetches == ~cache.is_new)),
        ]

        self.was_evicted, self.was_fetched_again = Signal(), Signal()
        with m.If(self.to_evict.any()):
            m.d.sync += self.to_evict.eq(self.to_evict - 1)
        with m.If(evicted.valid & (evicted.slot == watched.slot) & (evicted.beat == watched.beat)):
            m.d.comb += Assert(self.slot != watched.slot)  # its own fetch need not show it
            m.d.sync += self.stored.eq(evicted.data.word_select(watched.bank, width))
            m.d.sync += self.was_evicted.eq(1)
        with m.If(filled.valid & may_fill):
            m.d.sync += [self.to_fill.eq(self.to_fill - 1), self.beat.eq(self.beat + 1)]
            with m.If((self.slot == watched.slot) & (self.beat == watched.beat)):
                m.d.comb += Assume(filled.data.word_select(watched.bank, width) == self.stored)
                m.d.sync += self.was_fetched_again.eq(self.was_evicted)
        is_taken = request.valid & request.ready
        with m.If(is_taken):
            m.d.sync += [
                self.to_evict.eq(LINE_BEATS),
                self.to_fill.eq(Mux(request.payload.fetches, LINE_BEATS, 0)),
                self.slot.eq(request.payload.slot),
                self.beat.eq(request.payload.first_beat),
            ]
        self.forgets = is_taken & cache.is_new & (cache.missed_line == watched.line)


class User:
    """It may pause for any time, as if another memory stalled, and the answer must stay."""

    def __init__(self, m, cache, watched, bus):
        content = data.StructLayout({"value": cache.geometry.width, "is_known": 1})
        # The row before this batch, this batch's write to it, and what its last read must give.
        self.old, self.new, self.expected = (Signal(content) for _ in range(3))
        latest, stall = Mux(self.new.is_known, self.new, self.old), cache.banks[0].stall
        with m.If(~stall):
            m.d.sync += [self.old.eq(latest), self.new.is_known.eq(0)]
        for bank, port in enumerate(cache.banks):
            choose(m, port.read_enable, port.read_address)
            choose(m, port.write_enable, port.write_address, port.write_data)
            m.d.comb += Assume(implies(port.stall, ~port.read_enable & ~port.write_enable))
            with m.If(watched.bank == bank):
                with m.If(port.write_enable & (port.write_address == watched.address)):
                    m.d.sync += self.new.eq(Cat(port.write_data, 1))
                with m.If(port.read_enable):
                    is_watched = port.read_address == watched.address
                    m.d.sync += self.expected.eq(Mux(is_watched, latest, 0))
                with m.If(self.expected.is_known & ~port.stall):
                    m.d.comb += Assert(port.read_data == self.expected.value)
        # A new line loses what it held, but not the write that asked for it.
        was_new = Signal()
        with m.If(bus.forgets):
            m.d.sync += [self.old.is_known.eq(0), self.expected.is_known.eq(0), was_new.eq(1)]
        with m.If(self.expected.is_known & ~stall):
            is_fresh = Cat(read.pending for read in cache.reads).bit_select(watched.bank, 1)
            m.d.comb += [
                Cover(is_fresh & bus.was_fetched_again & bus.to_fill.any()),
                Cover(is_fresh & was_new),
                Cover(~is_fresh & (self.old.value != self.expected.value)),
            ]


def _beats_to_come(bus):
    return Cat((beat - bus.beat)[:BEAT_BITS] < bus.to_fill for beat in range(LINE_BEATS))


def _control_invariants(m, cache, watched, bus):
    """The cache is in step with the bus, and replaces a line only for accesses that miss."""
    state, accesses = cache.state, (*cache.reads, *cache.writes)
    evict_beat, fill_beat = cache.registers["evict_beat"], cache.registers["fill_beat"]
    arrived, evicting = cache.registers["arrived"], cache.registers["evicting"]
    tag = accesses[0].tags.row
    replaces = among(state, CacheState.EVICT, CacheState.FILL)
    serves = among(state, CacheState.RUN, CacheState.LOOK)
    is_running = state == CacheState.RUN
    has_begun = bus.to_fill < LINE_BEATS
    m.d.comb += [
        Assert(serves | replaces | (state == CacheState.REQUEST)),
        Assert((bus.to_evict <= LINE_BEATS) & (bus.to_fill <= LINE_BEATS)),
        Assert(evicting == bus.to_evict.any()),
        Assert((state == CacheState.EVICT) == (bus.to_evict > 1)),
        Assert(implies(evicting, replaces & (cache.bus.evicted.beat == LINE_BEATS - bus.to_evict))),
        Assert(evict_beat == Mux(evicting, cache.bus.evicted.beat + 1, 0)[:BEAT_BITS]),
        Assert(fill_beat == bus.beat),
        Assert(cache.absent == _beats_to_come(bus) | arrived),
        Assert(implies(arrived.any(), serves & (arrived == 1 << (bus.beat - 1)[:BEAT_BITS]))),
        Assert(implies(state == CacheState.REQUEST, cache.absent == 0)),
        Assert(implies(serves, has_begun)),
        Assert(implies(replaces & has_begun, bus.to_fill == 0)),
        Assert(implies(replaces, cache.missed_line == cache.filling_line)),
        Assert(
            implies(
                replaces | cache.absent.any(),
                bus.slot == cache.geometry.first_slot + cache.filling_line,
            )
        ),
        Assert(
            implies(
                serves & cache.absent.any() & watched.shares_set(cache.filling_line),
                Cat(watched.set, tag) == cache.filling_line,
            )
        ),
        Assert(serves | Cat(access.pending for access in accesses).any()),
    ]
    for access in accesses:
        line = access.address[BEAT_BITS:]
        is_for_the_set = access.pending & watched.shares_set(line)
        m.d.comb += [
            Assert(access.tags.row == tag),
            Assert(implies(is_for_the_set & is_running, access.tags.port.read_data == tag)),
            Assert(implies(is_for_the_set & ~serves, line != Cat(watched.set, tag))),
        ]


def _data_invariants(m, cache, bank, watched, bus, user):
    """The watched row's value is in the cache or in the SDRAM, and no access is lost."""
    state, read, write = cache.state, cache.reads[bank], cache.writes[bank]
    to_write, answer = cache.registers[f"to_write_{bank}"], cache.registers[f"answer_{bank}"]
    old, new, expected, row = user.old, user.new, user.expected, cache.rams[bank].row
    has_landed = new.is_known & ~write.pending
    value, is_known = Mux(has_landed, new.value, old.value), has_landed | old.is_known

    replaces = among(state, CacheState.EVICT, CacheState.FILL)
    has_tag, is_filling = read.tags.row == watched.tag, cache.filling_line == watched.line
    has_left = (
        replaces
        & watched.shares_set(cache.filling_line)
        & (watched.beat + bus.to_evict < LINE_BEATS)
    )
    is_to_come = is_filling & _beats_to_come(bus).bit_select(watched.beat, 1)
    is_cached = has_tag & ~has_left & ~is_to_come
    line_is_wanted = Cat(
        access.pending & (access.address[BEAT_BITS:] == watched.line)
        for access in (*cache.reads, *cache.writes)
    ).any()
    m.d.comb += [
        Assert(implies(is_known & is_cached, row[:-1] == value)),
        Assert(implies(is_known & ~(is_cached & row[-1]), bus.stored == value)),
        Assert(implies(replaces & is_filling & (bus.to_fill == 0), ~is_known)),
        Assert(implies(write.pending, new.is_known == (write.address == watched.address))),
        Assert(implies(write.pending & new.is_known, to_write == new.value)),
        Assert(implies(has_landed & line_is_wanted, has_tag)),
        Assert(implies(expected.is_known & ~read.pending, answer == expected.value)),
        Assert(
            implies(
                expected.is_known & read.pending,
                (read.address == watched.address) & (expected == old) & ~has_landed,
            )
        ),
    ]
