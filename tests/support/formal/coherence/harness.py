"""The cluster's protocol under test, for the solver or for a random search."""

from functools import partial

from amaranth import Module, ResetSignal
from amaranth.asserts import AnyConst
from amaranth.hdl import Assume
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from kl1.rtl.cluster.bus import SnoopBus
from kl1.rtl.cluster.coherent_cache import CoherentCache
from support.formal.coherence.covers import Case, cases_reached
from support.formal.coherence.faults import Fault, FaultyBus, FaultyCache
from support.formal.coherence.invariants import check_invariants
from support.formal.coherence.orders import remember_orders
from support.formal.coherence.progress import check_bus_goes_on, check_line_is_used
from support.formal.coherence.properties import Truth, User, check_lock
from support.formal.coherence.sdram import Sdram
from support.formal.coherence.system import WATCHED, System
from support.formal.prover import choose

_CHOICES_PER_CORE = 96


class Harness(wiring.Component):
    """Any `choices` are allowed in any cycle, but `watched` must stay as it is. Only a harness
    that is `faulty` heeds `fault`.

    Without the `invariants`, a claim that fails is one that a core or the controller would see.
    """

    def __init__(self, cores, faulty=False, invariants=True):
        self.cores, self.faulty, self.invariants = cores, faulty, invariants
        super().__init__(
            {
                "watched": In(WATCHED),
                "choices": In(cores * _CHOICES_PER_CORE),
                "fault": In(range(max(Fault) + 1)),
                "reached": Out(len(Case)),
            }
        )

    def elaborate(self, platform):
        m, parts = Module(), (CoherentCache, SnoopBus)
        if self.faulty:
            parts = partial(FaultyCache, self.fault), partial(FaultyBus, self.fault)
        system = System(m, self.cores, *parts, self.watched, self.choices)
        sdram, truth, orders = Sdram(m, system), Truth(m, system), remember_orders(m, system)
        users = [User(m, system, cache, truth) for cache in system.caches]
        check_lock(m, system, users)
        check_bus_goes_on(m, system, sdram, orders, self.invariants)
        for number in range(self.cores):
            check_line_is_used(m, system, number, orders, self.invariants)
        if self.invariants:
            check_invariants(m, system, sdram, truth, users, orders)
        m.d.comb += self.reached.eq(cases_reached(m, system, sdram, truth, users, orders))
        return m


def for_solver(cores, fault=None):
    m = Module()
    m.submodules.harness = harness = Harness(cores, faulty=fault is not None)
    choose(m, harness.choices)
    m.d.comb += [
        harness.watched.eq(AnyConst(WATCHED.size)),
        harness.fault.eq(fault or 0),
        Assume(~ResetSignal()),  # the caches and the bus are reset only at power-up
    ]
    return m
