"""The orders whose beats are still moving, and the invariants that keep the bus in step with them.

An order's *age* is 1 in the cycle in which the caches get it. Its first beat is read then, shown at
age 2, and written by its taker at age 3.
"""

from amaranth import Cat, Mux, Signal
from amaranth.lib import data
from kl1.rtl.cluster.bus import BusState
from kl1.rtl.cluster.choosing import joined
from kl1.rtl.cluster.coherent_cache import CoherentState
from kl1.rtl.sdram.bus import BEAT_BITS, LINE_BEATS
from support.formal.coherence.properties import at_most_one
from support.formal.coherence.sdram import MOST_FETCHES
from support.formal.coherence.system import TINY
from support.formal.prover import implies

READ, SHOWN, WRITTEN = 1, 2, 3
LAST_AGE = WRITTEN + LINE_BEATS - 1
_STEADY = ("line", "first_beat", "writes")  # the fields of a request that its accesses fix


def remember_orders(m, system):
    """Gives the order of each age, or zeros."""
    bus = system.bus
    layout = data.StructLayout(
        dict.fromkeys(("asker", "lenders", "heir"), len(system.caches))
        | dict.fromkeys(("valid", "exclusive", "fetches", "writes_back"), 1)
        | {"line": TINY.line_bits, "victim": TINY.line_bits, "first_beat": BEAT_BITS}
    )
    orders = {age: Signal(layout, name=f"order_{age}") for age in range(1, LAST_AGE + 1)}
    new, (_, (_, writing_back, *_)) = orders[1], system.part("write_back")
    with m.If(bus.state == BusState.ORDER):
        m.d.comb += [
            new.valid.eq(1),
            new.asker.eq(bus.asker),
            new.lenders.eq(Cat(port.lend for port in bus.caches)),
            new.heir.eq(Cat(port.take for port in bus.caches) & ~bus.asker),
            new.exclusive.eq((Cat(port.owned for port in bus.caches) & bus.asker).any()),
            new.fetches.eq(bus.events.fetched),
            new.writes_back.eq(writing_back[0]),
            new.line.eq(bus.served.line),
            new.victim.eq(bus.victim),
            new.first_beat.eq(bus.served.first_beat),
        ]
    m.d.sync += [orders[age].eq(orders[age - 1]) for age in orders if age > 1]
    return orders


def beat_after(first, count):
    return (first + count)[:BEAT_BITS]


def is_one(bits):
    return bits.any() & at_most_one(bits)


def check_orders(m, system, orders):
    bus, new = system.bus, orders[1]
    for age, order in orders.items():
        with m.If(order.valid):
            system.claim(
                "an order makes sense",
                is_one(order.asker),
                at_most_one(Cat(order.heir, order.writes_back)),
                (order.heir & order.asker) == 0,
                implies(order.heir.any() | order.writes_back, order.victim != order.line),
                (order.victim ^ order.line)[: TINY.untagged_bits] == 0,
                implies(order.fetches, order.exclusive & (order.lenders == 0)),
                *(~orders[later].valid for later in range(max(1, age - 3), age)),
            )
        with m.Else():
            system.claim("an order makes sense", order.as_value() == 0)
    system.claim(
        "the bus is in step with its orders",
        at_most_one(bus.asker),
        implies(bus.state != BusState.CHOOSE, bus.asker.any()),
        implies(bus.lock.any() & (bus.state != BusState.CHOOSE), bus.asker == bus.lock),
        implies(orders[2].valid, bus.state == BusState.CHOOSE),
        implies(orders[3].valid, bus.state != BusState.DECIDE),
        Cat(port.take for port in bus.caches) == new.asker | new.heir,
        Cat(port.lend for port in bus.caches) == new.lenders,
        bus.events.served == new.valid,
        implies(bus.events.made_new, new.valid & (new.lenders == 0) & ~new.fetches),
    )


def check_request(m, system, truth):
    """While the bus looks at a request, its asker waits and no tag changes."""
    bus, served = system.bus, system.bus.served
    entries = [system.entry(cache) for cache in system.caches]
    name = "the bus knows the request and the tags"
    with m.If((bus.state == BusState.COMPARE) | (bus.state == BusState.DECIDE)):
        system.claim(
            name, implies(served.is_new & (served.line == system.line), truth.was_called_new)
        )
        for asks, cache in zip(bus.asker, system.caches, strict=True):
            request = cache.bus.request
            is_same = Cat(request[field] == served[field] for field in _STEADY).all()
            system.claim(name, implies(asks, (cache.state == CoherentState.ASK) & is_same))
    with m.If((bus.state == BusState.COMPARE) & system.in_set(served.line)):
        system.claim(name, *(p.entry == e for p, e in zip(bus.caches, entries, strict=True)))
    with m.If(bus.state == BusState.DECIDE):
        tag, victims_tag = (line[TINY.untagged_bits :] for line in (served.line, bus.victim))
        system.claim(
            name,
            (bus.victim ^ served.line)[: TINY.untagged_bits] == 0,
            implies((bus.asker & bus.filled & ~bus.holders).any(), victims_tag != tag),
        )
        with m.If(system.in_set(served.line)):
            system.claim(
                name,
                bus.holders == Cat(entry.valid & (entry.tag == tag) for entry in entries),
                bus.filled == Cat(entry.valid for entry in entries),
                bus.owners == Cat(entry.owned for entry in entries),
                victims_tag == joined(bus.asker, (entry.tag for entry in entries)),
            )


def check_paths(m, system, orders):
    """The registers of beats.py follow from the orders."""
    name = "a path is in step with its order"
    started = [orders[age] for age in range(1, SHOWN + LINE_BEATS)]
    shown = [orders[SHOWN + beats] for beats in range(LINE_BEATS)]
    written = [orders[WRITTEN + beats] for beats in range(LINE_BEATS)]

    def follows(cycles, ordered, kept, starts, wanted):
        system.claim(
            name,
            cycles == Cat(map(starts, started)),
            implies(starts(orders[1]), ordered == wanted(orders[1])),
            *(implies(starts(order), kept == wanted(order)) for order in shown),
        )

    for path, caches in (("lent", lambda o: o.lenders), ("evicted", lambda o: o.asker)):
        follows(*system.part(path)[1], lambda order: order.valid, caches)
    for path, starts, taker, keeps_dirty in (
        ("transfer", lambda o: o.valid & ~o.fetches, lambda o: o.asker, lambda o: o.exclusive),
        ("bequest", lambda o: o.valid, lambda o: o.heir, lambda o: o.valid),
    ):
        fills, _, cycles, ordered, *kept = system.part(path)[1]
        follows(
            cycles, ordered, Cat(kept), starts, lambda o, t=taker, k=keeps_dirty: Cat(t(o), k(o))
        )
        system.claim(name, fills == joined(Cat(map(starts, written)), map(taker, written)))

    _, cycles, line, beat, _ = system.part("write_back")[1]
    system.claim(name, cycles == Cat(order.writes_back for order in started))
    for beats, order in enumerate(shown):
        with m.If(order.writes_back):
            system.claim(name, line == order.victim, beat == beat_after(order.first_beat, beats))


def check_fetches(m, system, orders, sdram):
    """Gives the cache that waits for each of the controller's fetches, as a bit."""
    name = "the bus is in step with the controller"
    waiting, beats = system.part("fetches")[1]
    level, produce, consume = system.part("fetches", "takers")[1]
    windows = system.part("fetches", "takers", "storage")[0].windows
    m.d.comb += [window.addr.eq(consume + place) for place, window in enumerate(windows)]
    takers = [Mux(level > place, window.data, 0) for place, window in enumerate(windows)]
    others, oldest = sdram.others, sdram.fetches[0]
    recent = [orders[age] for age in range(1, len(sdram.took) + 1)]
    ours = Cat(order.fetches | order.writes_back for order in recent)
    system.claim(
        name,
        sdram.under_way <= MOST_FETCHES,
        level == Mux(others.awaits_beats, 0, sdram.under_way),
        produce == (consume + level)[0],
        beats == Mux(others.awaits_beats, 0, sdram.beats_given),
        implies(sdram.under_way <= sdram.took_fetch.any(), sdram.beats_given == 0),
        waiting == takers[0] | takers[1],
        (takers[0] & takers[1]) == 0,
        implies(others.awaits_beats, (sdram.under_way == 1) & (oldest.slot < TINY.first_slot)),
        implies(sdram.under_way == MOST_FETCHES, ~sdram.fetches[1].is_for_others),
        (sdram.took & ours) == ours,
        at_most_one(others.took),
        implies(others.took.any(), level == 0),
        implies(others.took.any() | others.awaits_beats, ~Cat(o.writes_back for o in recent).any()),
        implies(others.took.any(), (sdram.took[:LINE_BEATS] & others.took).any()),
        sdram.took_fetch
        == Cat(order.fetches for order in recent[:LINE_BEATS])
        | Mux(others.awaits_beats, others.took, 0),
    )
    for order in recent[:LINE_BEATS]:
        system.claim(name, implies(order.fetches, Mux(level == 1, *takers) == order.asker))
    for place, taker in enumerate(takers):
        system.claim(name, implies(level > place, is_one(taker)))
    return takers
