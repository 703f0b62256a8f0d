"""The programs of races/ give on a cluster what they give on one core."""

from functools import cache
from itertools import product

import pytest
from support.running import PROGRAMS, SCHEMES, beside, programs_in, run

HEAP, CACHE = 16_384, 256
SAMPLE = {("both_bind", 4, "mrb"), ("merger", 3, "lrc"), ("late_deadlock", 2, "none")}


def cases():
    for path, cores, reclaim in product(programs_in("races"), (2, 3, 4, 8), SCHEMES):
        case = path.stem, cores, reclaim
        yield pytest.param(*case, marks=() if case in SAMPLE else pytest.mark.slow)


def behaviour(result):
    return result.status, result.output, result.statistics["reductions"]


@cache
def on_one_core(path):
    result = run(path, "rtl", heap=HEAP)
    assert result.output == beside(path, ".out")
    assert result.status == (3 if "deadlock" in path.stem else 0)
    return behaviour(result)


@pytest.mark.parametrize("name, cores, reclaim", list(cases()))
def test_output_and_reductions_are_one_cores(name, cores, reclaim):
    path = PROGRAMS / "races" / f"{name}.kl1"
    result = run(path, "rtl", reclaim, cores=cores, cache=CACHE, heap=HEAP)
    assert behaviour(result) == on_one_core(path), result.message
    assert sum(core["goals_received"] for core in result.statistics["cores"])
