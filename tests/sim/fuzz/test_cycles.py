"""What the corner programs cost. A slip may waste a cycle or an access and do no other harm, which
no comparison with the model can show. A change that is meant to alter the costs updates the tables.
"""

import pytest
from kl1.firmware.isa.observation import Cause
from kl1.host.machine import Options
from kl1.sim.compiled.machine import Simulator
from support.corners import (
    CORNERS,
    HEAP,
    SPENDING,
    TRAFFIC,
    corner,
    cycles_of,
    is_only_stalled,
    spending,
)
from support.limits import ENDLESS, STOPPED_TRAFFIC, stopped_traffic
from support.running import image_of, run, untimed


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_a_corner_takes_the_same_cycles_and_accesses(path):
    simulators = {"mrb": Simulator(), "lrc": Simulator()}
    for reclaim, simulator in simulators.items():
        cycles_of(path, reclaim, simulator)
    assert {name: each.traffic() for name, each in simulators.items()} == TRAFFIC[path.stem]


@pytest.mark.parametrize("name", ENDLESS)
def test_a_limit_stops_a_run_at_the_same_point(name):
    (text, stress), simulator = ENDLESS[name], Simulator()
    simulator.load(image := image_of(text), Options(HEAP))
    assert stopped_traffic(simulator, image, stress) == STOPPED_TRAFFIC[name]


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_stalling_memories_change_only_the_cycles(path):
    simulator = Simulator(on_retire=lambda _: None, profile=True, stalls=1)
    figures = run(path, simulator, "mrb", "main(Out)", heap=HEAP).statistics
    plain = run(path, "rtl", "mrb", "main(Out)", heap=HEAP).statistics
    stalls = sum(n for (_, cause), n in simulator.profile().items() if cause == Cause.STALL)
    assert stalls > 0 and untimed(figures) == untimed(plain)
    running = [each["cycles"] - each["collector"]["cycles"] for each in (figures, plain)]
    assert running[0] - running[1] >= stalls


@pytest.mark.parametrize(("name", "collect_always"), SPENDING)
def test_a_corner_spends_its_cycles_on_the_same_causes(name, collect_always):
    free, stalled = Simulator(profile=True), Simulator(profile=True, stalls=0)
    for simulator in (free, stalled):
        cycles_of(corner(name), "mrb", simulator, collect_always=collect_always)
    assert spending(free) == SPENDING[name, collect_always]
    assert is_only_stalled(spending(stalled), spending(free))
