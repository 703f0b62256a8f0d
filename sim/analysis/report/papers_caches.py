"""What the 1990 paper expected of a cache, in its sections 6.3 and 6.7, against what one does."""

from collections.abc import Iterator, Mapping
from statistics import geometric_mean, mean

from ....firmware.isa.caches import SDRAM_HEAP_WORDS
from ....host.statistics import all_stalls, hit_rate, misses
from ..measure.experiments import LEAST_ROOM
from ..measure.locality import FIGURE_10_CACHE, MOST_CYCLES
from ..measure.speed import UNFAIR_TO_NONE
from . import plots
from .comparing import CLOSE, PROGRAM
from .papers_time import break_even, live_and_time
from .tables import Columns, Plot, Provenance, Remark, Section, Table, listed, percent, ratio, whole

_SCHEMES = ("mrb", "lrc", "none")
_LEAST_GAIN = 0.01  # a ratio of cycles that falls by less has not fallen

# By program and then by scheme, a run's figures.
Runs = dict[str, dict[str, dict]]


def hits(figures: dict) -> Section:
    rows, totals, remarks = [], [], []
    curves: dict[str, list[tuple[float, float]]] = {scheme: [] for scheme in _SCHEMES}
    for words, by_program in _by_cache(figures).items():
        runs = {name: behind["whole_heap"] for name, behind in by_program.items()}
        for name, schemes in runs.items():
            rates = (f"{hit_rate(schemes[s]['cache']):.2%}" for s in _SCHEMES)
            rows.append(
                [name, whole(words), *rates, *(whole(_moved(schemes[s])) for s in _SCHEMES)]
            )
        means = {s: mean(hit_rate(run[s]["cache"]) for run in runs.values()) for s in _SCHEMES}
        moved = (whole(sum(_moved(run[s]) for run in runs.values())) for s in _SCHEMES)
        totals.append(["all", whole(words), *(f"{rate:.2%}" for rate in means.values()), *moved])
        for scheme, rate in means.items():
            curves[scheme].append((words, 1 - rate))
        remarks.append(_fewer_misses(words, runs))
    claim = "The paper expects a cell that is freed and soon used again to raise the hit rate."
    remarks = [Remark(claim), *remarks, *_left_out(figures)]
    method = f"""Heap and code lie in SDRAM, behind a direct-mapped, write-back data cache with
    lines of 8 words. The heap is the SDRAM's {SDRAM_HEAP_WORDS:,} words, so that, as in the paper,
    none goes on to ever new words. A new line at the frontier counts as a miss, but is not
    fetched, which spares none much traffic. The lines moved are those fetched and those written
    back; lines that are still in the cache at the end are not counted. The plot and the rows "all"
    have the mean of the programs' rates, and the sum of their lines."""
    groups = [
        Columns(None, ["program", "cache words"]),
        Columns(Provenance.RTL, _SCHEMES, "hits"),
        Columns(Provenance.RTL, _SCHEMES, "lines moved"),
    ]
    plot = Plot(plots.misses_against_cache(curves), Provenance.RTL)
    table = Table(groups, totals + sorted(rows, key=lambda row: row[0]))
    return Section("hits", "Hits and traffic (1990, section 6.3)", method, plot, [table], remarks)


def _fewer_misses(words: int, runs: Runs) -> Remark:
    def gains(mrb: dict, none: dict) -> bool:
        # Free lists add accesses, which could raise the rate with no miss saved.
        return misses(mrb) <= (1 - CLOSE) * misses(none) and hit_rate(mrb) > hit_rate(none)

    others = [name for name, r in runs.items() if not gains(r["mrb"]["cache"], r["none"]["cache"])]
    count = len(runs) - len(others)
    text = f"Behind {words:,} words, MRB raises the hit rate and saves at least {percent(CLOSE)} "
    text += f"of the misses in {count} of {len(runs)} programs"
    text += f"; not in {listed(others)}." if others else "."
    mrb, lrc, none = (sum(_moved(run[scheme]) for run in runs.values()) for scheme in _SCHEMES)
    if none:
        text += f" It moves {percent(mrb, none)} of the lines that none does, "
        text += f"and lrc {percent(lrc, none)}."
    return Remark(text, 2 * count > len(runs))


def cycles(figures: dict) -> Section:
    rows, totals, remarks = [], [], []
    for words, by_program in _by_cache(figures).items():
        ratios = {name: _cycle_ratios(behind) for name, behind in by_program.items()}
        for name, behind in by_program.items():
            best = (_faster(behind, scheme) for scheme in _SCHEMES)
            counts = [whole(run["cycles"]) + "*" * _is_cache_sized(run) for run in best]
            rows.append([name, whole(words), *map(ratio, ratios[name]), *counts])
        means = [geometric_mean(column) for column in zip(*ratios.values(), strict=True)]
        totals.append(["geometric mean", whole(words), *map(ratio, means), *[""] * len(_SCHEMES)])
        flat, whole_heap, fair, lrc = means
        wins = [name for name, (_, _, time, _) in ratios.items() if time < 1]
        text = f"Behind {words:,} words, MRB takes {ratio(fair)} times the cycles of none, against "
        text += f"{ratio(flat)} with no stalls, and lrc {ratio(lrc)}. MRB is faster in {len(wins)} "
        text += f"of {len(ratios)} programs{f': {listed(wins)}' * bool(wins)}. "
        text += f"With every scheme in the whole heap, its ratio is {ratio(whole_heap)}."
        remarks.append(Remark(text, _has_fallen(flat, fair)))
    claim = "The paper expects a cache to lessen what MRB costs in time."
    method = f"""The same programs and caches. A heap no larger than the cache never loses a line,
    but is collected often, and that can suit none better. So each scheme is also run in a heap of
    the cache's size, if that is {LEAST_ROOM} times the program's most live words and reserve, and
    is given its faster heap; a star marks the small one. In the whole heap these programs end
    before any collection, which favours none. "No stalls" is that run less its stalls, and so what
    block RAM of that size would take."""
    groups = [
        Columns(None, ["program", "cache words"]),
        Columns(Provenance.RTL, ["no stalls", "whole heap", "faster heap"], "mrb / none"),
        Columns(Provenance.RTL, ["faster heap"], "lrc / none"),
        Columns(Provenance.RTL, _SCHEMES, "cycles in the faster heap"),
    ]
    table = Table(groups, totals + sorted(rows, key=lambda row: row[0]))
    title = "Time against cache size (1990, section 6.7)"
    return Section("cache-time", title, method, None, [table], [Remark(claim), *remarks])


def _cycle_ratios(behind: dict) -> tuple[float, float, float, float]:
    """To none: of mrb with no stalls, in the whole heap and in the faster one, and then of lrc."""
    mrb, none = behind["whole_heap"]["mrb"], behind["whole_heap"]["none"]
    best = {scheme: _faster(behind, scheme)["cycles"] for scheme in _SCHEMES}
    return (
        _unstalled(mrb) / _unstalled(none),
        mrb["cycles"] / none["cycles"],
        best["mrb"] / best["none"],
        best["lrc"] / best["none"],
    )


def time_against_live(figures: dict) -> Section:
    low, high = published = figures["published"]["figure_10"]["break_even_live_share"]
    rows, curves, remarks, collected = [], {}, [], []
    for name, locality in _measured(figures):
        if not (heaps := [heap for heap in locality["heaps"] if live_and_time(heap)]):
            continue
        curves[name] = points = sorted(filter(None, map(live_and_time, heaps)))
        flat = geometric_mean(_unstalled(heap["mrb"]) / _unstalled(heap["none"]) for heap in heaps)
        cached = geometric_mean(time for _, time in points)
        collected += (runs := [heap["none"] for heap in heaps])
        rows.append([name, ratio(flat), ratio(cached), *map(percent, _stalled_shares(runs))])
        text = f"{break_even(name, points, low, high).text} The cache takes its ratio from "
        text += f"{ratio(flat)} to {ratio(cached)}."
        remarks.append(Remark(text, _has_fallen(flat, cached)))
    if collected:
        inside, outside = _stalled_shares(collected)
        text = "The paper expects a collection to miss more than the program does. Under none, "
        text += f"{percent(inside)} of the collector's cycles are stalls, "
        text += f"and {percent(outside)} of the others."
        remarks.append(Remark(text, inside > outside))
    method = f"""The heaps of Figure 10 again, behind a cache of {FIGURE_10_CACHE:,} words, as the
    board's would hold nearly all of them whole. The table has each program's geometric mean over
    its heaps. A program agrees if the cache lowers that by {percent(_LEAST_GAIN)} or more, as the
    paper expected it to work for MRB."""
    groups = [
        PROGRAM,
        Columns(Provenance.RTL, ["no stalls", "behind the cache"], "mrb / none"),
        Columns(Provenance.RTL, ["collecting", "otherwise"], "stalls under none"),
    ]
    plot = Plot(plots.time_against_live(curves, published), Provenance.RTL)
    title = "Figure 10 behind a cache (1990, section 6.7)"
    return Section("cache-live", title, method, plot, [Table(groups, rows)], remarks)


def _stalled_shares(runs: list[dict]) -> tuple[float, float]:
    """Of the cycles in collections, and of the others."""
    collecting = sum(run["parts"]["collection"] for run in runs)
    outside = sum(run["parts"]["stalls"] for run in runs)
    inside = sum(all_stalls(run["cache"]) for run in runs) - outside
    return inside / collecting, outside / (sum(run["cycles"] for run in runs) - collecting)


def _measured(figures: dict) -> Iterator[tuple[str, dict]]:
    return ((name, p["locality"]) for name, p in figures["programs"].items() if p["locality"])


def _by_cache(figures: dict) -> Mapping[int, dict[str, dict]]:
    found: dict[int, dict[str, dict]] = {}
    for name, locality in _measured(figures):
        for behind in locality["caches"]:
            found.setdefault(behind["words"], {})[name] = behind
    return found


def _left_out(figures: dict) -> list[Remark]:
    names = [n for n, p in figures["programs"].items() if not p["locality"] and n != UNFAIR_TO_NONE]
    text = f"Left out, as they take over {MOST_CYCLES:,} cycles a run: {listed(names)}."
    return [Remark(text)] * bool(names)


def _faster(behind: dict, scheme: str) -> dict:
    runs = (behind[heap][scheme] for heap in ("whole_heap", "cache_sized_heap"))
    return min(filter(None, runs), key=lambda run: run["cycles"])


def _is_cache_sized(run: dict) -> bool:
    return run["heap"]["words"] == run["cache"]["words"]


def _has_fallen(before: float, after: float) -> bool:
    return after <= (1 - _LEAST_GAIN) * before


def _moved(run: dict) -> int:
    return run["cache"]["fetches"] + run["cache"]["write_backs"]


def _unstalled(run: dict) -> int:
    return run["cycles"] - all_stalls(run["cache"])
