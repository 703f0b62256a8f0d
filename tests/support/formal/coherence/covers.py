"""Cases that the harness must be able to reach, or its proof would say little."""

from enum import IntEnum

from amaranth import Cat, Signal
from support.formal.coherence.orders import READ, WRITTEN
from support.formal.coherence.sdram import MOST_FETCHES


class Case(IntEnum):
    """The first five are reads of a word that another core wrote, by how its line came."""

    TAKEN = 0
    SHARED = 1
    INHERITED = 2
    FETCHED = 3
    FETCHED_AFTER_SHARED_WRITE_BACK = 4
    READ_AFTER_MADE_NEW = 5
    BIND_LANDS = 6
    BIND_IS_REFUSED = 7
    LOCK_HOLDS_OFF_A_REQUEST = 8
    LENDS_WHILE_IT_INHERITS = 9
    TWO_FETCHES = 10


def cases_reached(m, system, sdram, truth, users, orders):
    """Gives a bit for each case that happens in this cycle."""
    bus, new, reached = system.bus, orders[READ], Signal(len(Case))
    is_for_line = new.valid & (new.line == system.line)
    writer, was_shared, was_new = Signal(len(users)), Signal(), Signal()
    with m.If(new.writes_back & (new.victim == system.line)):
        m.d.sync += was_shared.eq((new.asker & writer & ~bus.owners).any())
    with m.If(~truth.is_known):
        m.d.sync += [was_new.eq(1), writer.eq(0)]
    with m.If((landing := Cat(user.lands for user in users)).any()):
        m.d.sync += [writer.eq(landing), was_shared.eq(0)]

    def reach(case, condition):
        with m.If(condition):
            m.d.comb += reached[case].eq(1)

    for number, (cache, user) in enumerate(zip(system.caches, users, strict=True)):
        came = Signal(range(len(Case)), name=f"came_{number}")
        with m.If(is_for_line & new.asker[number]):
            m.d.sync += came.eq(Case.SHARED)
            with m.If(new.fetches):
                m.d.sync += came.eq(Case.FETCHED + was_shared)
            with m.Elif(new.exclusive):
                m.d.sync += came.eq(Case.TAKEN)
        with m.If(new.heir[number] & (new.victim == system.line)):
            m.d.sync += came.eq(Case.INHERITED)
        with m.If(user.reads & writer.any() & ~writer[number]):
            m.d.comb += reached.bit_select(came, 1).eq(1)
        others_ask = Cat(each.bus.asks for each in system.caches if each is not cache).any()
        reach(Case.READ_AFTER_MADE_NEW, user.reads & was_new & truth.is_known)
        reach(Case.BIND_LANDS, user.binds & user.lands)
        reach(Case.BIND_IS_REFUSED, user.binds & ~user.lands)
        reach(Case.LOCK_HOLDS_OFF_A_REQUEST, user.has_read & user.has_written & others_ask)
        reach(Case.LENDS_WHILE_IT_INHERITS, (new.lenders & orders[WRITTEN + 2].heir)[number])
    reach(Case.TWO_FETCHES, sdram.under_way == MOST_FETCHES)
    return reached
