"""Whole programs under Verilator, every step compared with the model's."""

import pytest
from kl1.firmware.isa.schemes import Reclaim, scheme_name
from support.corners import ENDLESS_STEPS
from support.running import HEAPS, PROGRAMS, beside, programs_in, run, succeeds

SCHEMES = [scheme_name(scheme) for scheme in Reclaim]
slow = pytest.mark.slow


def case(path, reclaim, share, is_quick):
    name = f"{path.stem}-{reclaim}-{share}"
    return pytest.param(path, reclaim, share, id=name, marks=() if is_quick else slow)


def heap_for(path, reclaim):
    words = HEAPS.get(path.stem, 4096) if path.parent.name == "memory" else 32_768
    return 2 * words if reclaim == "lrc" else words  # a counted cell is larger


SHORT = [
    case(path, reclaim, "off", is_quick=index % len(SCHEMES) == turn or reclaim == "mrb")
    for index, path in enumerate(programs_in("core", "dialect"))
    for turn, reclaim in enumerate(SCHEMES)
]
WAYS = [("mrb", "off"), ("none", "after-gc"), ("lrc", "between-gc")]
QUICK = {("primes", "mrb"), ("primes", "none"), ("half_shared", "lrc")}
LONG = [
    case(path, reclaim, share, is_quick=(path.stem, reclaim) in QUICK)
    for reclaim, share in WAYS
    for path in programs_in("paper", "memory")
    if path.stem != "deep"
]


@pytest.mark.parametrize(("path", "reclaim", "share"), SHORT + LONG)
def test_the_rtl_and_the_model_agree(core, path, reclaim, share):
    heap = 4096 if path.stem == "primes" else heap_for(path, reclaim)
    figures = succeeds(path, core, reclaim, heap=heap, share=share)
    assert (core.steps, core.cycles) == (figures["instructions"], figures["cycles"])


@slow
@pytest.mark.parametrize(("reclaim", "share"), WAYS)
def test_they_agree_on_terms_5000_deep(core, reclaim, share):
    cut_down = (PROGRAMS / "memory/deep.kl1").read_text().replace("100000", "5000")
    result = run(cut_down, core, reclaim, heap=25_000, share=share)
    assert result.status == 0
    assert result.statistics["collector"]["runs"] > 0 or reclaim == "lrc"  # which frees the pairs


@slow
@pytest.mark.parametrize("path", programs_in("core", "dialect"), ids=lambda path: path.stem)
def test_they_agree_when_each_reduction_is_followed_by_the_sharer(core, path):
    result = run(
        path, core, heap=16_384, share="between-gc", collect_always=True, max_cycles=50_000
    )
    assert result.outcome in ("success", "limit") and result.statistics["sharer"]["runs"] > 0
    assert beside(path, ".out").startswith(result.output)


@pytest.mark.parametrize(
    "name", ["deadlock", "divide_by_zero", "endless", "hoard", "no_clause", "unification_fails"]
)
def test_a_run_that_stops_early_has_the_result_of_the_compiled_simulator(core, name):
    path, options = PROGRAMS / "faults" / f"{name}.kl1", {"heap": 1024, "max_cycles": 30_000}
    result = run(path, core, **options)
    assert result.status != 0 and result == run(path, "rtl", **options)


@pytest.mark.parametrize("name", ENDLESS_STEPS)
def test_an_instruction_that_never_ends_is_stopped_by_the_limit(core, name):
    assert run(ENDLESS_STEPS[name], core, max_cycles=20_000).outcome == "limit"


def test_the_largest_heap_needs_no_other_build(core):
    assert run("main :- X = [1], p(X), p(X).\np([_]).", core, heap=1 << 24).status == 0
