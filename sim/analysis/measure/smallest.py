"""Searches for the smallest heap in which a program runs."""

from collections.abc import Callable

from ....host.machine import MAX_HEAP_WORDS, MIN_HEAP_WORDS
from ....host.outcome import Outcome
from .runs import Run

PRECISION = 1.1
# The first try has this much room for each live word. Any less makes the run far longer.
_FIRST_ROOM = 1.25


def smallest_heap(
    run_in: Callable[[int, int], Run],
    known: Run,
    live_words: int,
    allowance: int,
    most: int = MAX_HEAP_WORDS,
) -> dict[str, int | None]:
    """The least size found to work and the greatest found to fail, within `allowance` cycles.

    `run_in` takes a heap size and a cycle limit. `known` is a run that did not reach its limit.
    The machine holds no heap of over `most` words.
    """
    heap = known.figures["heap"]["words"]
    works, fails = (heap, None) if known.fitted else (None, heap)
    guess = round(live_words * _FIRST_ROOM)
    while allowance > 0 and (heap := _next_try(works, fails, guess, most)):
        run = run_in(heap, allowance)
        if run.result.outcome == Outcome.LIMIT:
            break
        works, fails = (heap, fails) if run.fitted else (works, heap)
        allowance -= run.figures["cycles"]
    return {"works": works, "fails": fails}


def _next_try(works: int | None, fails: int | None, guess: int, most: int) -> int | None:
    if works is None:
        return min(2 * fails, most) if fails and fails < most else None
    if fails is None:
        if works == MIN_HEAP_WORDS:
            return None
        return max(MIN_HEAP_WORDS, guess if works > guess else works * 3 // 4)
    if works <= fails * PRECISION:
        return None
    return guess if fails < guess < works else round((works * fails) ** 0.5)
