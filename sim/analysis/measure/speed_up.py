"""A run on several cores against the same program on one."""

from ....firmware.isa.caches import CACHE_WORDS
from ....host.statistics import ACTIVITIES, activities
from .cycles import where_cycles_go
from .programs import Program
from .runs import Lab, Run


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
