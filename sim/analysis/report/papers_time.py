"""The 1990 paper's programs, and its experiments on instructions, collections and time."""

from statistics import mean, pstdev

from ..measure.experiments import TIGHT_ROOM
from ..measure.speed import UNFAIR_TO_NONE
from . import plots
from .comparing import CLOSE, PROGRAM, compare_ratios, counterpart
from .tables import (
    ABSENT,
    Columns,
    Plot,
    Provenance,
    Remark,
    Section,
    Table,
    listed,
    percent,
    ratio,
    whole,
)


def programs(figures: dict) -> Section:
    rows, published = [], figures["published"]
    for name, program in figures["programs"].items():
        run, theirs = program["board_heap"]["mrb"], published["counterparts"].get(name, ABSENT)
        ours = [whole(run["reductions"]), whole(run["suspensions"])]
        ours += [ratio(run["cycles"], run["reductions"]), whole(program["model"]["most_live"])]
        rows.append([name, *ours, theirs, whole(published["table_3_reductions"].get(theirs))])
    groups = [
        PROGRAM,
        Columns(Provenance.RTL, ["reductions", "suspensions", "cycles a reduction"]),
        Columns(Provenance.MODEL, ["most live words"], "sampled"),
        Columns(Provenance.PUBLISHED, ["nearest program", "reductions"]),
    ]
    method = f"""Our programs were written afresh from the papers' short descriptions, so they
    differ in algorithm and size: compare ratios, not counts. The 1990 paper's kl1cmp, etsmall, semi
    and pax have no counterpart here. It measured an emulator with a copying collector; this is a
    pipelined processor with a compacting collector in hardware. Under --reclaim none every vector
    update copies, so {UNFAIR_TO_NONE} is left out wherever that scheme is run. The most live words
    are sampled, and so may miss a brief peak; no other figure on this page is."""
    remarks = [
        Remark(f"{name}. Theirs is {theirs}. Ours: {program['about']}")
        for name, program in figures["programs"].items()
        if (theirs := counterpart(figures, "table_3_subjects", name))
    ]
    return Section("programs", "The programs", method, None, [Table(groups, rows)], remarks)


def instructions(figures: dict) -> Section:
    rows = []
    ratios: dict[str, list[float]] = {"static": [], "executed": []}
    for name, program in figures["programs"].items():
        size, runs = program["code_size"], program["board_heap"]
        if "none" in runs:
            ran = {scheme: run["instructions"] for scheme, run in runs.items()}
            rows.append([name])
            for kind, counts in (("static", size), ("executed", ran)):
                ratios[kind].append(counts["mrb"] / counts["none"])
                rows[-1] += [whole(counts["none"]), whole(counts["mrb"]), ratio(ratios[kind][-1])]
    names = ["none", "mrb", "ratio"]
    groups = [
        Columns(Provenance.COMPILER, names, "static"),
        Columns(Provenance.RTL, names, "executed"),
    ]
    summary, remarks = [], []
    for kind, values in ratios.items():
        theirs = figures["published"]["table_4"][kind]
        four = (mean(values), pstdev(values), theirs["mean"], theirs["deviation"])
        summary.append([kind, *(f"{value:.3f}" for value in four)])
        agrees = abs(mean(values) - theirs["mean"]) <= theirs["deviation"]
        text = f"MRB changes the {kind} count by {mean(values) - 1:+.0%}, "
        text += f"{'within' if agrees else 'more than'} one standard deviation "
        text += f"{'of' if agrees else 'from'} the paper's {theirs['mean'] - 1:+.0%}."
        remarks.append(Remark(text, agrees))
    spread = ["mean", "standard deviation"]
    sides = [Columns(None, ["ratio"]), Columns(Provenance.RTL, spread, "and compiler")]
    tables = [Table([*sides, Columns(Provenance.PUBLISHED, spread)], summary)]
    tables.append(Table([PROGRAM, *groups], rows))
    method = """Instructions with MRB over those without. The static count leaves out the library.
    Our instructions carry moves and marks with them, so a clause has fewer than in the paper, and
    each one that MRB adds weighs more."""
    return Section("instructions", "Instructions (1990, Table 4)", method, None, tables, remarks)


def collections(figures: dict) -> Section:
    rows, counts = [], {}
    for name, program in figures["programs"].items():
        if tight := program["tight_heap"]:
            counts[name] = tight["none"]["collector"]["runs"], tight["mrb"]["collector"]["runs"]
            theirs = counterpart(figures, "table_7", name) or {}
            published = (whole(theirs.get(key)) for key in ("kilowords", "without", "with"))
            rows.append([name, whole(tight["words"]), *map(whole, counts[name]), *published])
    fewer = [name for name, (none, mrb) in counts.items() if none and mrb <= (1 - CLOSE) * none]
    never = [name for name in fewer if not counts[name][1]]
    text = f"MRB saves at least {percent(CLOSE)} of the collections in {len(fewer)} of "
    text += f"{len(counts)} programs, and all of them in {len(never)}."
    remarks = [Remark(f"{text} The paper finds fewer in most.", 2 * len(fewer) > len(counts))]
    if others := [name for name in counts if name not in fewer]:
        remarks.append(Remark(f"It saves less, or none, in {listed(others)}."))
    if missing := [name for name in figures["programs"] if name not in (*counts, UNFAIR_TO_NONE)]:
        remarks.append(Remark(f"Left out, for running out of memory: {listed(missing)}."))
    remarks += compare_ratios(figures, "table_7", counts)
    groups = [
        PROGRAM,
        Columns(Provenance.RTL, ["heap words", "none", "mrb"]),
        Columns(Provenance.PUBLISHED, ["heap kilowords", "without MRB", "with MRB"]),
    ]
    method = f"""The paper chose heaps near the least that would do. Ours are {TIGHT_ROOM} times a
    program's most live words (sampled) and reserve, or the smallest that the machine takes."""
    table = Table(groups, rows)
    return Section("collections", "Collections (1990, Table 7)", method, None, [table], remarks)


def time_against_live(figures: dict) -> Section:
    curves = {
        name: points
        for name, program in figures["programs"].items()
        if (points := sorted(filter(None, map(live_and_time, program["heaps"]))))
    }
    low, high = published = figures["published"]["figure_10"]["break_even_live_share"]
    claim = (
        f"In the paper, MRB is faster once {percent(low)} to {percent(high)} of the heap is live."
    )
    remarks = [Remark(claim), *(break_even(name, p, low, high) for name, p in curves.items())]
    method = """Each program in heaps of several sizes, collections included. As in the paper, the
    live share is what the collector kept, on average; it is taken from the run without MRB. Below
    the line, MRB is faster. A program agrees only if its curve crosses that line within the
    published range, taking the curve as straight between the heaps that were run. The paper
    expected hardware to move the break-even down. The heap is block RAM, with no cache."""
    plot = Plot(plots.time_against_live(curves, published), Provenance.RTL)
    return Section("time", "Time against live data (1990, Figure 10)", method, plot, [], remarks)


def break_even(name: str, points: plots.Points, low: float, high: float) -> Remark:
    """`points` are live shares, in rising order, each with MRB's cycles over those of none.

    Shares are judged as they are printed, to the nearest 1%.
    """
    least, most = round(points[0][0], 2), round(points[-1][0], 2)
    span = f"from {percent(least)} to {percent(most)} live"
    wins = [time < 1 for _, time in points]
    if not any(wins):
        text = f"In {name}, MRB is faster in no heap, {span}."
        untested = f"{text} No heap was tight enough to test the claim."
        return Remark(text, False) if most >= high else Remark(untested)
    if all(wins):
        text = f"In {name}, MRB is faster in every heap, {span}."
        untested = f"{text} No heap was roomy enough to test the claim."
        return Remark(text, False) if least < low else Remark(untested)
    if wins != sorted(wins):
        return Remark(f"In {name}, MRB loses in a tighter heap than it wins in, {span}.", False)
    first = wins.index(True)
    (before, slower), (after, faster) = points[first - 1], points[first]
    crossing = round(before + (after - before) * (slower - 1) / (slower - faster), 2)
    text = f"In {name}, MRB breaks even at about {percent(crossing)} live: "
    text += f"it is slower at {percent(before)} and faster at {percent(after)}."
    return Remark(text, low <= crossing <= high)


def live_and_time(heap: dict) -> tuple[float, float] | None:
    """A point of Figure 10, or None if the heap was never collected."""
    collector = heap["none"]["collector"]
    if not collector["runs"]:
        return None
    share = collector["live"] / collector["runs"] / heap["words"]
    return share, heap["mrb"]["cycles"] / heap["none"]["cycles"]
