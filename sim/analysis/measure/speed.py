"""The figures of `kl1 bench`."""

from collections.abc import Callable, Iterable
from functools import partial
from statistics import geometric_mean

from ....firmware.isa.schemes import Reclaim
from ....host.machine import default_heap_words
from .cycles import where_cycles_go
from .programs import Program
from .runs import Lab, Run, completed, memory_figures

FORMAT_VERSION = 1
PIM_M_APPEND = 0.615  # millions of reductions a second, as ICOT published it
# Without in-place update it copies its vector at every update, which would flatter MRB.
UNFAIR_TO_NONE = "histogram"

_RATES = ("cycles_per_reduction", "instructions_per_reduction", "million_reductions_per_second")


def measure_speed(
    lab: Lab,
    programs: Iterable[Program],
    board: str,
    clock_mhz: float,
    schemes: bool = False,
    cache: int = 0,
) -> dict:
    """With `schemes`, also runs each program under none and lrc. `cache` is 0 for block RAM."""
    rows, seconds, heap = {}, 0.0, default_heap_words(cache)

    def run(program: Program, reclaim: Reclaim = Reclaim.MRB) -> Run:
        return completed(lab.run(program, reclaim, heap, cache=cache), program)

    for program in programs:
        rows[program.name] = _row(program, run(program), clock_mhz)
        seconds += run(program).seconds
        if schemes:
            rows[program.name] |= _other_schemes(program, partial(run, program))
    means = {
        key: geometric_mean(values)
        for key in (*_RATES, "mrb_over_none", "lrc_over_mrb")
        if (values := [row[key] for row in rows.values() if key in row])
    }
    return {
        "format": "kl1-bench",
        "version": FORMAT_VERSION,
        "board": board,
        "clock_mhz": clock_mhz,
        "heap_words": heap,
        **memory_figures(cache),
        "programs": rows,
        "geometric_mean": means,
        "published": {"pim_m": {"append": {"million_reductions_per_second": PIM_M_APPEND}}},
        "simulator_cycles_per_second": sum(row["cycles"] for row in rows.values()) / seconds,
    }


def _row(program: Program, run: Run, clock_mhz: float) -> dict:
    counts = {key: run.figures[key] for key in ("reductions", "cycles", "instructions")}
    reductions, cycles, instructions = counts.values()
    rates = (cycles / reductions, instructions / reductions, clock_mhz * reductions / cycles)
    return {
        **counts,
        "suspensions": run.figures["suspensions"],
        "collections": run.figures["collector"]["runs"],
        "cache": run.figures["cache"],
        **dict(zip(_RATES, rates, strict=True)),
        **where_cycles_go(program.image(), run.profile),
    }


def _other_schemes(program: Program, run: Callable[[Reclaim], Run]) -> dict:
    def cycles(reclaim: Reclaim) -> int:
        return run(reclaim).figures["cycles"]

    mrb, lrc = cycles(Reclaim.MRB), cycles(Reclaim.LRC)
    row = {"cycles_lrc": lrc, "lrc_over_mrb": lrc / mrb}
    if program.name != UNFAIR_TO_NONE:
        none = cycles(Reclaim.NONE)
        row |= {"cycles_none": none, "mrb_over_none": mrb / none}
    return row
