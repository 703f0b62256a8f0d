"""The papers' experiments, on the programs that ship in the package."""

from collections.abc import Mapping, Sequence
from itertools import takewhile

from ....firmware.compiler.frontend.program import Origin
from ....firmware.compiler.syntax.source import source_lines
from ....firmware.isa.image import Image
from ....firmware.isa.schemes import Reclaim, Share, scheme_name
from ....host.machine import BOARD_HEAP_WORDS, MIN_HEAP_WORDS
from .locality import MOST_CYCLES, measure_locality
from .observation import take_census
from .program_figures import FORMAT_VERSION, source_texts
from .programs import Program
from .published import PUBLISHED
from .runs import Lab, MeasurementError, Run, completed
from .snapshots import record_snapshots
from .speed import UNFAIR_TO_NONE
from .speed_up import CORE_COUNTS, measure_scaling

AMPLE_HEAP = 1 << 22  # no shipped program fills it
SHARING_HEAP = 1 << 15
# Heap sizes, as multiples of a program's most live words.
LEAST_ROOM, TIGHT_ROOM = 1.3, 2
_ROOMS = (LEAST_ROOM, TIGHT_ROOM, 4, 10)


def run_experiments(
    lab: Lab,
    programs: Mapping[str, Program],
    sharing: Mapping[str, Program],
    parallel: Mapping[str, Program],
    lesson: Program,
    core_counts: Sequence[int] = CORE_COUNTS,
) -> dict:
    """`sharing` are the programs for the sharer, and `parallel` those for the cluster.

    `lesson` is the one to step through.
    """
    total = len(programs) + len(sharing) + len(parallel)
    measured, shared, scaled = {}, {}, {}
    for at, (name, program) in enumerate(programs.items(), 1):
        lab.stage = f"{at} of {total}"
        measured[name] = _measure(lab, program)
    for at, (name, program) in enumerate(sharing.items(), len(programs) + 1):
        lab.stage = f"{at} of {total}"
        shared[name] = _measure_sharing(lab, program)
    for at, (name, program) in enumerate(parallel.items(), total - len(parallel) + 1):
        lab.stage = f"{at} of {total}"
        scaled[name] = measure_scaling(lab, program, core_counts)
    return {
        "format": "kl1-report",
        "version": FORMAT_VERSION,
        "kind": "papers",
        "programs": measured,
        "sharing": shared,
        "parallel": scaled,
        "published": PUBLISHED,
        "sources": source_texts(lesson),
        "steps": record_snapshots(lesson, BOARD_HEAP_WORDS),
    }


def _measure(lab: Lab, program: Program) -> dict:
    schemes = [r for r in Reclaim if r != Reclaim.NONE or program.name != UNFAIR_TO_NONE]
    runs = {scheme_name(r): completed(lab.run(program, r), program).figures for r in schemes}
    census = take_census(lab, program, AMPLE_HEAP, runs["mrb"]["instructions"])
    figures: dict = {
        "about": _opening_comment(program),
        "code_size": {scheme_name(r): _own_instructions(program.image(r)) for r in schemes},
        "board_heap": runs,
        "uncollected": {
            scheme_name(r): _uncollected(lab, program, r).figures
            for r in (Reclaim.MRB, Reclaim.LRC)
        },
        "model": census,
        "tight_heap": None,
        "heaps": [],
        "locality": None,
    }
    if Reclaim.NONE in schemes:
        needed = census["most_live"] + program.image().reserve
        figures |= _vary_heap(lab, program, needed)
        if runs["mrb"]["cycles"] <= MOST_CYCLES:
            least, heaps = round(needed * LEAST_ROOM), [heap["words"] for heap in figures["heaps"]]
            figures["locality"] = measure_locality(lab, program, least, heaps)
    return figures


def _vary_heap(lab: Lab, program: Program, needed: int) -> dict:
    """Every program gets a tight heap. Those like the paper's get a range of heaps too."""

    def in_heap(room: float) -> dict | None:
        heap = max(MIN_HEAP_WORDS, round(needed * room))
        runs = {scheme_name(r): lab.run(program, r, heap) for r in (Reclaim.MRB, Reclaim.NONE)}
        if not all(run.fitted for run in runs.values()):
            return None
        return {"words": heap} | {name: run.figures for name, run in runs.items()}

    rooms = _ROOMS if program.name in PUBLISHED["counterparts"] else ()
    heaps = {found["words"]: found for room in rooms if (found := in_heap(room))}
    return {"tight_heap": in_heap(TIGHT_ROOM), "heaps": list(heaps.values())}


def _uncollected(lab: Lab, program: Program, reclaim: Reclaim) -> Run:
    """A run in which the collector never ran."""
    for heap in (BOARD_HEAP_WORDS, AMPLE_HEAP):
        if not (run := lab.run(program, reclaim, heap)).figures["collector"]["runs"]:
            return completed(run, program)
    raise MeasurementError(f"{program.name} needs the collector even in {AMPLE_HEAP:,} words")


def _opening_comment(program: Program) -> str:
    lines = takewhile(lambda line: line.startswith("%"), source_lines(program.sources[0]))
    return " ".join(line.lstrip("% ") for line in lines)


def _own_instructions(image: Image) -> int:
    origins = (image.routines[w.routine].origin for w in image.where if w.routine is not None)
    return sum(origin not in (Origin.LIBRARY, Origin.START) for origin in origins)


def _measure_sharing(lab: Lab, program: Program) -> dict:
    runs = {scheme_name(s): lab.run(program, heap=SHARING_HEAP, share=s).figures for s in Share}
    return {"policies": runs, "uncollected": _uncollected(lab, program, Reclaim.MRB).figures}
