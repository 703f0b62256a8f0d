"""What the cores can count on, whatever accesses they make."""

from amaranth import Cat, Mux, Signal
from kl1.firmware.isa.word import Tag
from kl1.rtl.cluster.bus import BusState
from kl1.rtl.memory.ports import INTENT
from support.formal.coherence.system import TINY
from support.formal.prover import implies

ONE_OWNER = "a line that one cache owns is in no other"
LAST_WRITE = "a read gives the last write"
ACCESS_MADE = "each access is made once, before the stall ends"
SWAP = "a swap's read and write hit in one cycle"
BIND = "a bind lands just if the word is UNBOUND or a HOOK"
LOCK_HAS_BUS = "while a core has the lock, no other's request is served"
LOCK_IS_ATOMIC = "no other core changes what the lock's holder has read, or sees what it wrote"


def at_most_one(bits):
    return (bits & (bits - 1)) == 0


class Truth:
    """The watched word's `latest` value. It is not known once its line has been made new."""

    def __init__(self, m, system):
        bus = system.bus
        self.latest, was_known = Signal(TINY.width), Signal(init=1)
        self.was_called_new = Signal()  # by a core, when the bus chose its present request
        with m.If(bus.state == BusState.CHOOSE):
            says_so = Cat(c.is_new & (c.missed_line == system.line) for c in system.caches)
            m.d.sync += self.was_called_new.eq(says_so.any())
        forgets = bus.events.made_new & (bus.served.line == system.line) & self.was_called_new
        self.is_known = was_known & ~forgets
        m.d.sync += was_known.eq(self.is_known)
        for cache in system.caches:
            for bank, hits in enumerate(cache.hits):
                is_watched = (system.bank == bank) & (hits.write.row == system.address)
                with m.If(hits.write.valid & is_watched):
                    m.d.sync += [self.latest.eq(hits.write.word), was_known.eq(1)]

        holders = Cat(map(system.has, system.caches))
        system.claim(
            ONE_OWNER, *(implies(system.owns(c), at_most_one(holders)) for c in system.caches)
        )

    def is_in(self, row):
        return implies(self.is_known, row[: TINY.width] == self.latest)


class User:
    """A core. It enables nothing during a stall, and a swap writes each word that it reads."""

    def __init__(self, m, system, cache, truth):
        self._drive(m, system, cache)
        # These say what is still to be done to the watched word.
        self.to_read, self.to_write = Signal(), Signal()
        self.word, self.intent = Signal(TINY.width), Signal(INTENT)
        self.is_swap = Signal()
        self.answer, self.has_answer = Signal(TINY.width), Signal()
        self.has_read, self.has_written = Signal(), Signal()  # since it got the lock

        def watched(valid_and_address):
            return system.in_bank(v & (at == system.address) for v, at in valid_and_address)

        ports, stall = cache.banks, cache.banks[0].stall
        self.reads = reads = watched((each.read.valid, each.read.row) for each in cache.hits)
        self.lands = lands = watched((each.write.valid, each.write.row) for each in cache.hits)
        self.writes = writes = watched((each.hits, each.address) for each in cache.writes)
        wants_read = watched((port.read_enable, port.read_address) for port in ports)
        wants_write = watched((port.write_enable, port.write_address) for port in ports)
        read_data = system.in_bank(port.read_data for port in ports)
        m.d.sync += [
            self.to_read.eq(wants_read | self.to_read & ~reads),
            self.to_write.eq(wants_write | self.to_write & ~writes),
        ]
        with m.If(~stall):
            m.d.sync += [
                self.word.eq(system.in_bank(port.write_data for port in ports)),
                self.intent.eq(cache.intent),
                self.is_swap.eq(cache.intent.swaps & wants_read),
            ]
        with m.If(reads):
            m.d.sync += [self.answer.eq(read_data), self.has_answer.eq(1)]
        with m.If(system.in_bank(port.read_enable for port in ports)):
            m.d.sync += self.has_answer.eq(0)

        system.claim(
            LAST_WRITE,
            implies(reads, truth.is_in(read_data)),
            implies(self.has_answer, read_data == self.answer),
        )
        system.claim(
            ACCESS_MADE,
            implies(reads, self.to_read),
            implies(self.to_read & (~stall | writes), reads),
            implies(writes, self.to_write),
            implies(self.to_write & ~stall, writes),
            implies(writes & ~self.intent.binds, lands),
            implies(
                lands, writes & (system.in_bank(h.write.word for h in cache.hits) == self.word)
            ),
        )
        system.claim(SWAP, implies(self.is_swap, reads == writes))
        self.binds = writes & self.is_swap & self.intent.binds & truth.is_known
        is_unbound = truth.latest.matches(int(Tag.UNBOUND), int(Tag.HOOK))
        system.claim(BIND, implies(self.binds, lands == is_unbound))

    def _drive(self, m, system, cache):
        def address():
            """It can be any, but a random search often gets the watched one."""
            is_other, differences = system.free_bits(1), system.free_bits(TINY.address_bits)
            return system.address ^ Mux(is_other, differences, 0)

        system.choose(cache.intent, cache.is_new)
        for port in cache.banks:
            reads, writes = system.free_bits(2)
            first, second = address(), address()
            swaps = cache.intent.swaps & reads
            system.choose(port.write_data)
            m.d.comb += [
                port.read_enable.eq(reads & ~port.stall),
                port.read_address.eq(first),
                port.write_enable.eq((writes | swaps) & ~port.stall),
                port.write_address.eq(Mux(swaps, first, second)),
            ]


def check_lock(m, system, users):
    bus = system.bus
    system.claim(
        LOCK_HAS_BUS,
        at_most_one(bus.lock),
        implies(bus.lock.any() & bus.events.served, bus.asker == bus.lock),
    )
    for has_lock, user in zip(bus.lock, users, strict=True):
        m.d.sync += [
            user.has_read.eq(has_lock & (user.has_read | user.reads)),
            user.has_written.eq(has_lock & (user.has_written | user.lands)),
        ]
        for other in users:
            if other is not user:
                system.claim(
                    LOCK_IS_ATOMIC,
                    implies(has_lock & user.has_read, ~other.lands),
                    implies(has_lock & user.has_written, ~other.lands & ~other.reads),
                )
