"""The bus never waits for ever, and a request that it serves is never in vain."""

from amaranth import Cat, Mux, Signal
from kl1.rtl.cluster.bus import BusState
from kl1.rtl.cluster.coherent_cache import CoherentState
from kl1.rtl.sdram.bus import LINE_BEATS
from support.formal.coherence.orders import LAST_AGE, READ, SHOWN
from support.formal.prover import implies

BUS_GOES_ON = "while the controller is free, the bus waits for at most six cycles"
LINE_IS_USED = "a cache that gets the line that it asked for makes an access before its next order"
_DRAINED = LAST_AGE + 1 - LINE_BEATS  # cycles of waiting, after which no beat is moving
_LONGEST_WAIT = _DRAINED + 3


def check_bus_goes_on(m, system, sdram, orders, invariants):
    bus, waited = system.bus, Signal(range(_LONGEST_WAIT + 1))
    is_free = bus.memory.request.ready & ~(bus.others.request.valid | bus.others.busy)
    is_deciding = bus.state == BusState.DECIDE
    m.d.sync += waited.eq(Mux(is_deciding & is_free & (sdram.under_way == 0), waited + 1, 0))
    system.claim(BUS_GOES_ON, implies(is_deciding, waited < _LONGEST_WAIT))
    if not invariants:
        return
    with m.If(is_deciding & waited.any()):
        name = "the caches come to rest"
        system.claim(name, sdram.under_way == 0)
        for age, order in orders.items():
            system.claim(name, implies(order.valid, age >= LINE_BEATS + waited))
        for cache in system.caches:
            system.claim(
                name,
                implies(waited > _DRAINED, cache.absent == 0),
                implies(waited > _DRAINED + 1, cache.state != CoherentState.LOOK),
            )


def check_line_is_used(m, system, number, orders, invariants):
    cache, new, is_owed = system.caches[number], orders[READ], Signal(name=f"is_owed_{number}")
    accesses = (*cache.reads, *cache.writes)
    gets_line = new.asker[number] & (new.line == system.line)
    m.d.sync += is_owed.eq(gets_line | is_owed & ~Cat(each.hits for each in accesses).any())
    system.claim(LINE_IS_USED, implies(is_owed, ~cache.bus.take & ~cache.bus.lend))
    if not invariants:
        return
    name, request = "the access that asked will hit", cache.bus.request
    is_absent = cache.absent.bit_select(request.first_beat, 1)
    with m.If(gets_line | is_owed):
        system.claim(
            name,
            Cat(each.pending for each in accesses).any(),
            request.line == system.line,
            Mux(request.writes, system.owns(cache), system.has(cache)),
            *(
                implies(order.asker[number], order.first_beat == request.first_beat)
                for order in (new, orders[SHOWN])
            ),
        )
    with m.If(is_owed):
        system.claim(name, cache.registers["has_asked"], cache.state != CoherentState.ASK)
        with m.If(is_absent):  # its beat is the first to come
            is_first = Mux(
                cache.arrived.any(),
                cache.arrived == 1 << request.first_beat,
                cache.registers["fill_beat"] == request.first_beat,
            )
            system.claim(name, cache.absent.all() & is_first, cache.state != CoherentState.RUN)
