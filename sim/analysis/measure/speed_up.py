"""A run on several cores against the same program on one."""

from collections.abc import Iterable, Sequence

from ....firmware.isa.caches import CACHE_WORDS, SDRAM_HEAP_WORDS
from ....firmware.isa.cluster import CLUSTER_CACHE_WORDS
from ....firmware.isa.schemes import Reclaim, scheme_name
from ....host.outcome import Outcome
from ....host.statistics import ACTIVITIES, activities
from ...compiled.machine import Timeline
from .cycles import where_cycles_go
from .programs import Program
from .runs import Lab, Run, completed

CORE_COUNTS = (2, 3, 4, 8)  # of the speed-up curves
TRAFFIC_CORES = 4  # as the board has
_MOST_SPANS = 180  # more could not be told apart in a plot
# A run that ends in another way has done only some of its work, and which depends on the order.
_FINISHED = (Outcome.SUCCESS, Outcome.EXIT, Outcome.DEADLOCK)


def on_one_core(lab: Lab, program: Program, heap: int, max_cycles: int | None = None) -> Run:
    """What every speed-up is measured against: the board's build of one core with SDRAM."""
    return lab.run(program, heap=heap, max_cycles=max_cycles, cache=CACHE_WORDS)


def activities_of(program: Program, run: Run) -> dict[str, int]:
    """The cycles of all cores, in a run under MRB. One core has no bus, and is never idle."""
    if run.figures["cluster"]:
        return activities(run.figures)
    parts = where_cycles_go(program.image(), run.profile)["parts"]
    lost = {"memory": parts["stalls"], "collection": parts["collection"]}
    work = run.figures["cycles"] - sum(lost.values())
    return dict.fromkeys(ACTIVITIES, 0) | {"work": work, **lost}


def cluster_figures(run: Run, alone: Run) -> dict:
    """For the report on a program. `alone` is from `on_one_core`."""
    outcome = run.result.outcome
    comparable = outcome == alone.result.outcome and outcome in _FINISHED
    return {
        "run": run.figures,
        "speed_up": alone.figures["cycles"] / run.figures["cycles"] if comparable else None,
        "timeline": run.timeline and _coarser(run.timeline),
    }


def measure_scaling(lab: Lab, program: Program, core_counts: Iterable[int]) -> dict:
    """For the papers' report: runs under MRB by their cores, and a cluster's runs by scheme."""

    def figures(reclaim: Reclaim, cores: int) -> dict:
        run = lab.run(program, reclaim, SDRAM_HEAP_WORDS, cache=CLUSTER_CACHE_WORDS, cores=cores)
        return completed(run, program).figures

    return {
        "one_core": completed(on_one_core(lab, program, SDRAM_HEAP_WORDS), program).figures,
        "clusters": [figures(Reclaim.MRB, cores) for cores in core_counts],
        "schemes": {scheme_name(r): figures(r, TRAFFIC_CORES) for r in Reclaim},
    }


def _coarser(timeline: Timeline) -> dict:
    step = -(-len(timeline.counts) // _MOST_SPANS)

    def by_activity(spans: Sequence[list[int]]) -> dict[str, list[int]]:
        return {
            name: [sum(counts[at : at + step]) for at in range(0, len(counts), step)]
            for name, counts in zip(ACTIVITIES, zip(*spans, strict=True), strict=True)
        }

    cores = map(by_activity, zip(*timeline.counts, strict=True))
    return {"span_cycles": timeline.span_cycles * step, "cores": list(cores)}
