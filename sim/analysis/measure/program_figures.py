"""The figures of the report on a user's program."""

from collections import Counter, defaultdict

from ....firmware.compiler.loader import shown_sources
from ....firmware.compiler.syntax.source import source_lines
from ....firmware.isa.caches import CACHE_WORDS
from ....firmware.isa.observation import Cause
from ....firmware.isa.schemes import Reclaim, Share, scheme_name
from ....host.machine import Options, fits, most_heap_words
from ....host.outcome import Outcome
from .cycles import where_cycles_go
from .lines import COLLECTOR, LineFigures, line_at
from .observation import Observation, observe_lines
from .printed import printed_texts
from .programs import Program
from .runs import Lab, Run, memory_figures
from .smallest import smallest_heap
from .snapshots import record_snapshots
from .speed_up import cluster_figures, on_one_core

FORMAT_VERSION = 1
CYCLE_BUDGET = 20_000_000
MODEL_INSTRUCTIONS = 3_000_000
_SEARCH_RUNS = 4  # a search for a heap may cost this many times the run itself, or else the budget
_SCHEMES = (
    (Reclaim.MRB, Share.OFF),
    (Reclaim.LRC, Share.OFF),
    (Reclaim.NONE, Share.OFF),
    (Reclaim.MRB, Share.AFTER_GC),
    (Reclaim.MRB, Share.BETWEEN_GC),
)
_LINE_FIGURES = (
    *("reductions", "cycles", "suspensions", "cells"),
    *("made_multiple", "garbage", "other_garbage", "updates", "copies"),
)


def profile_on_cluster(
    lab: Lab, program: Program, heap: int, budget: int, observed: int, cache: int, cores: int
) -> dict:
    """The figures of one core, with the cluster's run added and the program's ending from that."""
    # This run comes first, as the first run is the one that changes files.
    run = lab.run(program, heap=heap, max_cycles=budget, cache=cache, cores=cores)
    figures = profile_program(lab, program, heap, budget, observed, CACHE_WORDS)
    cluster = cluster_figures(run, on_one_core(lab, program, heap, budget))
    return figures | {"cores": cores, "cluster": cluster} | _ending(program, run)


def profile_program(
    lab: Lab, program: Program, heap: int, budget: int, observed: int, cache: int = 0
) -> dict:
    """One RTL run may take `budget` cycles, and the model's `observed` instructions."""
    image = program.image()
    run = lab.run(program, heap=heap, max_cycles=budget, cache=cache)
    seen = None
    if fits(image, Options(heap)):
        length = min(observed, run.figures["instructions"])
        limit = length if run.result.outcome == Outcome.LIMIT else observed
        seen = observe_lines(lab, program, Options(heap, max(1, limit)), length)
    live = seen.timeline["most_live"] if seen else 0

    def scheme(reclaim: Reclaim, share: Share) -> dict:
        def run_in(words: int, cycles: int) -> Run:
            return lab.run(program, reclaim, words, share, cycles, cache)

        first, smallest = run_in(heap, budget), None
        if first.result.outcome != Outcome.LIMIT:
            allowance = max(budget, _SEARCH_RUNS * first.figures["cycles"])
            needed = live + program.image(reclaim).reserve
            smallest = smallest_heap(run_in, first, needed, allowance, most_heap_words(cache))
        names = {"reclaim": scheme_name(reclaim), "share": scheme_name(share)}
        return names | {"run": first.figures, "smallest_heap": smallest}

    return {
        "format": "kl1-report",
        "version": FORMAT_VERSION,
        "kind": "program",
        "goal": program.goal,
        **memory_figures(cache),
        "cores": 1,
        "cluster": None,
        "cycle_budget": budget,
        "run": run.figures | where_cycles_go(image, run.profile),
        **_ending(program, run),
        "schemes": [scheme(reclaim, share) for reclaim, share in _SCHEMES],
        "model": seen and _model_figures(seen, run),
        "lines": _lines(program, run, seen.lines if seen else defaultdict(Counter)),
        "sources": source_texts(program),
        "steps": seen and record_snapshots(program, heap),
    }


def source_texts(program: Program) -> dict[str, list[str]]:
    return {s.name: source_lines(s) for s in shown_sources(program.sources, program.goal)}


def _ending(program: Program, run: Run) -> dict:
    result = run.result
    return {"message": result.message, "status": result.status, **printed_texts(program, result)}


def _model_figures(seen: Observation, run: Run) -> dict:
    figures = seen.result.statistics
    return {
        "instructions": figures["instructions"],
        "is_whole_run": figures["instructions"] >= run.figures["instructions"],
        "heap": seen.timeline,
        "garbage": [
            {"cause": why.value, "file": line.file, "line": line.number, "words": words}
            for (why, line), words in seen.garbage.most_common()
        ],
        "culprits": seen.culprits,
    }


def _lines(program: Program, run: Run, lines: LineFigures) -> list[dict]:
    for (address, cause), cycles in run.profile.items():
        line = COLLECTOR if cause == Cause.COLLECTION else line_at(program.image(), address)
        lines[line]["cycles"] += cycles
    return [
        {"file": line.file, "line": line.number} | {key: counts[key] for key in _LINE_FIGURES}
        for line, counts in sorted(lines.items())
    ]
