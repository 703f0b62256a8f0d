"""The real caches and bus of a cluster, made tiny, with one word of the heap under watch.

The solver picks the word, so a proof holds for all. Only its row and its set's tags are modelled.
Every other row or tag gives whatever the solver likes, as does one that is read as it is written.
"""

from functools import partial
from unittest.mock import patch

from amaranth import Array, Cat, Fragment, Mux, Value
from amaranth.hdl import Assert
from amaranth.lib import data, fifo, memory, wiring
from kl1.firmware.isa.word import TAG_BITS
from kl1.rtl.cache.rows import Geometry
from kl1.rtl.cluster import coherent_cache
from kl1.rtl.sdram.bus import BEAT_BITS
from kl1.rtl.word import word
from support.formal.cache import WatchedRam

# A row is a word's tag alone, which is all that a cache looks at.
TINY = Geometry(banks=2, width=TAG_BITS, rows=32, first_slot=8, sets=2)
WATCHED = data.StructLayout({"bank": range(TINY.banks), "address": TINY.address_bits})


class System:
    """`choices` has the bits that are free in each cycle."""

    def __init__(self, m, cores, make_cache, make_bus, watched, choices):
        self.m, self._choices, self._used = m, choices, 0
        self.bank, self.address = watched.bank, watched.address
        self.beat, self.line = self.address[:BEAT_BITS], self.address[BEAT_BITS:]
        self.set, self.tag = self.line[: TINY.untagged_bits], self.line[TINY.untagged_bits :]

        make_ram = partial(WatchedRam, free_bits=self.free_bits)
        self.caches = [make_cache(TINY, make_ram) for _ in range(cores)]
        self.bus = make_bus(TINY, cores)
        with patch.object(coherent_cache, "Word", word), patch.object(fifo, "Memory", _OpenMemory):
            m.submodules += [Fragment.get(cache, None) for cache in self.caches]
            m.submodules.bus = self._bus_fragment = Fragment.get(self.bus, None)
        for cache, port in zip(self.caches, self.bus.caches, strict=True):
            wiring.connect(m, cache.bus, port)
            m.d.comb += [ram.watched.eq(Cat(self.beat, self.set)) for ram in cache.rams]
            m.d.comb += [tags.watched.eq(self.set) for tags in copies_of_tags(cache)]
        self.choose(self.bus.wants_lock, self.bus.in_use)

    def free_bits(self, width):
        self._used += width
        assert self._used <= len(self._choices)
        return self._choices[self._used - width : self._used]

    def choose(self, *inputs):
        for port in map(Value.cast, inputs):
            self.m.d.comb += port.eq(self.free_bits(len(port)))

    def claim(self, name, *conditions):
        """Under `m.If`, they need hold only when that does."""
        for condition in conditions:
            self.m.d.comb += Assert(condition, name, src_loc_at=1)

    def in_bank(self, values):
        """Of a value for each bank, the watched bank's."""
        return Array(map(Value.cast, values))[self.bank]

    def in_set(self, line):
        return line[: TINY.untagged_bits] == self.set

    def entry(self, cache):
        """The watched set's tag, as the order of this cycle leaves it."""
        tags = cache.snoop_tags
        changes = tags.port.write_enable & (tags.port.write_address == tags.watched)
        return cache.entry(Mux(changes, tags.port.write_data, tags.row))

    def has(self, cache):
        return self.entry(cache).valid & (self.entry(cache).tag == self.tag)

    def owns(self, cache):
        return self.has(cache) & self.entry(cache).owned

    def part(self, *path):
        """A submodule of the bus, and its registers in the order in which it declares them."""
        fragment = self._bus_fragment
        for name in path:
            fragment = fragment.find_subfragment(name)
        clocked = fragment.statements.get("sync")
        registers = clocked._lhs_signals() if clocked else ()
        return fragment.origins[0], sorted(registers, key=lambda signal: signal.duid)


def copies_of_tags(cache):
    return [cache.snoop_tags, *(access.tags for access in (*cache.reads, *cache.writes))]


class _OpenMemory(memory.Memory):
    """It has a read port for each row, so that invariants can speak of what a queue holds."""

    def __init__(self, **options):
        super().__init__(**options)
        self.windows = [self.read_port(domain="comb") for _ in range(self.depth)]
