"""The schemes behind a cache, which the 1990 paper discusses and does not measure."""

from collections.abc import Iterable

from ....firmware.isa.caches import CACHE_WORDS, SDRAM_HEAP_WORDS
from ....firmware.isa.schemes import Reclaim, scheme_name
from .cycles import where_cycles_go
from .programs import Program
from .runs import Lab, completed

CACHES = (1 << 10, 1 << 12, CACHE_WORDS)
# Figure 10's heaps would nearly all fit in the board's cache, and so it gets the smallest.
FIGURE_10_CACHE = min(CACHES)
# A program is run up to 26 times, so one that takes more cycles in block RAM is left out.
MOST_CYCLES = 1_400_000


def measure_locality(lab: Lab, program: Program, least_heap: int, heaps: Iterable[int]) -> dict:
    """No heap under `least_heap` is tried. `heaps` are those of Figure 10."""

    def figures(reclaim: Reclaim, heap: int, cache: int) -> dict:
        run = completed(lab.run(program, reclaim, heap, cache=cache), program)
        parts = where_cycles_go(program.image(reclaim), run.profile)["parts"]
        return run.figures | {"parts": parts}

    def behind(cache: int) -> dict:
        # A heap between these two would miss like the large one, and be collected as well.
        large, small = {}, {}
        for reclaim in Reclaim:
            fits = cache >= least_heap and lab.run(program, reclaim, cache, cache=cache).fitted
            large[scheme_name(reclaim)] = figures(reclaim, SDRAM_HEAP_WORDS, cache)
            small[scheme_name(reclaim)] = figures(reclaim, cache, cache) if fits else None
        return {"words": cache, "whole_heap": large, "cache_sized_heap": small}

    def in_heap(heap: int) -> dict:
        schemes = (Reclaim.MRB, Reclaim.NONE)
        return {"words": heap} | {
            scheme_name(r): figures(r, heap, FIGURE_10_CACHE) for r in schemes
        }

    return {"caches": list(map(behind, CACHES)), "heaps": list(map(in_heap, heaps))}
