"""Faults in the collector's logic, against the tests of tests/rtl/collector/test_rtl.py.

The tests run on their own harness, but in the compiled simulator, which starts in no time. Each
runs once with no fault, and its calls of the collector are recorded. A fault then meets only those
calls, unless it changes their costs: the test itself must say whether that matters.
"""

import runpy
from contextlib import contextmanager
from copy import copy
from ctypes import POINTER, c_bool, c_char_p, c_uint64
from functools import cache, partial
from pathlib import Path

from kl1.firmware.isa.sharing import SHARE_ROWS
from kl1.firmware.isa.word import Cell
from kl1.rtl import collector
from kl1.rtl.collector.ports import collector_rams
from kl1.sim.cocotb import collector_harness
from kl1.sim.cocotb.collector import INPUTS, Cost
from kl1.sim.cocotb.collector_harness import MEMORIES, TOTALS, Harness
from kl1.sim.compiled.build import cached_library, load_driver
from kl1.sim.compiled.design import header_for
from kl1.sim.model.collector import Collection
from mutants import switches
from mutants.edits import modules_of
from support.running import ROOT

_TESTS = ROOT / "tests/rtl/collector/test_rtl.py"
_DRIVER = Path(__file__).with_suffix(".cc")
_CELLS = [f"cells_{kind.value}" for kind in Cell]
_PORTS = (
    *("fault", "start", "busy", "freezing", "new_frontier", "words_saved"),
    *(*INPUTS, *TOTALS, *_CELLS),
)


def _harness():
    return Harness(8300, 25, SHARE_ROWS)


@cache
def _switchboard():
    return switches.Switchboard(modules_of(collector))


@cache
def mutants():
    return _switchboard().faults(_harness)


def _header():
    with _switchboard().wired():
        design = header_for(_switchboard().with_port(_harness()))
    ports = " ".join(f"X({name})" for name in _PORTS)
    tables = " ".join(f"X({ram.name}, {ram.width})" for ram in collector_rams(SHARE_ROWS))
    return f"{design}\n#define FOR_EACH_PORT(X) {ports}\n#define FOR_EACH_TABLE(X) {tables}\n"


class _Bench:
    """Makes calls as sim/cocotb/collector.py does, and raises AssertionError."""

    def __init__(self):
        sources = [_DRIVER, *(Path(module.__file__) for module in (switches, collector_harness))]
        functions = (
            ("port", POINTER(c_uint64), c_char_p),
            ("heap", POINTER(c_uint64 * _harness().heap_words)),
            ("power_on", None),
            ("spoil_tables", None),
            ("tick", None, c_uint64),
            ("finish", c_bool, c_uint64),
        )
        library = cached_library("mutant-collector", sources, _header, _DRIVER)
        self._driver = load_driver(library, functions)
        self._ports = {name: self._driver.port(name.encode()).contents for name in _PORTS}
        self._heap = self._driver.heap().contents

    def costs(self, fault, jobs):
        """A job is a call, and the heap and the result that the model makes of it."""
        self._driver.power_on()
        self._ports["fault"].value = fault
        for number, (call, heap, expected) in enumerate(jobs):
            if number % 8 == 0:
                self._driver.spoil_tables()
            self._start(call)
            assert self._driver.finish(200 * (call.limit + 10))
            self._driver.tick(4)  # a late access now counts as stray
            yield self._compare(call, heap, expected)

    def _pulse(self, name):
        self._ports[name].value = 1
        self._driver.tick(1)
        self._ports[name].value = 0

    def _start(self, call):
        self._heap[: len(call.heap)] = call.heap
        for name in ("freezing", *INPUTS):
            self._ports[name].value = getattr(call, name)
        self._pulse("start")

    def _compare(self, call, heap, expected):
        seen = {name: port.value for name, port in self._ports.items()}
        assert not seen["stray_reads"] and not seen["stray_writes"]
        assert expected == Collection(
            frontier=seen["new_frontier"],
            cells=[seen[name] for name in _CELLS],
            collections=seen["collections"],
            live_words=seen["live_total"],
            sharings=seen["sharings"],
            words_saved=seen["words_saved"],
        )
        for area in (slice(expected.frontier), slice(call.stack, call.limit)):
            assert self._heap[area] == heap[area]
        return Cost(
            collector_cycles=seen["cycles"] - seen["sharer_cycles"],
            sharer_cycles=seen["sharer_cycles"],
            live_words=expected.live_words,
            reads={name: seen[f"{name}_reads"] for name in MEMORIES},
            writes=seen["writes"],
            frozen_cycles=seen["frozen_cycles"],
        )


class _Test:
    def __init__(self, bench, function):
        self.name, self._bench, self._function = function.__name__, bench, function
        self._batches = self._run(0)
        self.cycles = sum(cost.collector_cycles for _, costs in self._batches for cost in costs)

    def catches(self, fault):
        try:
            if any(list(self._bench.costs(fault, jobs)) != costs for jobs, costs in self._batches):
                self._run(fault)
        except AssertionError:
            return True
        return False

    def _run(self, fault):
        batches = []

        def on_rtl(calls):
            jobs = [(copy(call), *call.on_model(SHARE_ROWS)) for call in calls]
            batches.append((jobs, list(self._bench.costs(fault, jobs))))
            return batches[-1][1]

        self._function.__globals__["on_rtl"] = on_rtl
        self._function()
        return batches


def _is_of_the_collector(name, function):
    """The others are slow, or need a reset or another harness, or test the testbench."""
    return (
        name.startswith("test_")
        and not name.startswith(("test_the_testbench", "test_reset"))
        and not hasattr(function, "pytestmark")
        and "on_rtl" in function.__code__.co_names
    )


@contextmanager
def hunting():
    mutants()  # it numbers the faults
    bench, names = _Bench(), runpy.run_path(str(_TESTS))
    tests = [_Test(bench, names[name]) for name in names if _is_of_the_collector(name, names[name])]
    yield partial(_hunt, sorted(tests, key=lambda test: test.cycles))


def _hunt(tests, fault):
    return next((test.name for test in tests if test.catches(fault)), None)
