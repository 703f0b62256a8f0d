"""A small program for each fault that random programs have found."""

from io import BytesIO
from pathlib import Path

import pytest
from kl1.firmware.compiler.backend.build import compile_sources
from kl1.firmware.compiler.syntax.source import read_source
from kl1.firmware.isa.commands import Stop
from kl1.firmware.isa.schemes import Reclaim
from kl1.host.machine import Options
from kl1.host.services.requests import Host
from kl1.sim.check.fuzz.program import GOAL
from kl1.sim.check.fuzz.trial import Trial, check
from kl1.sim.model.machine import Model

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted(HERE.glob("*.kl1")), ids=lambda p: p.stem)
@pytest.mark.parametrize("reclaim", Reclaim, ids=lambda reclaim: reclaim.name)
def test_the_machines_agree(path, reclaim):
    for stress in (False, True):
        behaviour, _ = check(Trial((read_source(path),), GOAL, reclaim, stress=stress))
        assert behaviour.outcome == "success"


@pytest.mark.parametrize(
    "name", ["overdrawn_comparison", "overdrawn_reserve", "stale_note_on_its_way"]
)
def test_each_size_of_heap_gives_the_answer_or_runs_out(name):
    image, _ = compile_sources([read_source(HERE / f"{name}.kl1")], GOAL, Reclaim.NONE)
    stops = set()
    for room in range(40, 120):
        model = Model()
        model.load(image, Options(image.heap_start + image.reserve + room))
        model.run(Host(image.atoms, BytesIO(), BytesIO(), BytesIO()))
        stops.add(model.stop)
    assert stops - {Stop.MEMORY} == {Stop.FINISHED}
