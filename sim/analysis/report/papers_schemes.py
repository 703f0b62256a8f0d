"""MRB against lazy reference counting, and the sharer's cost and gain."""

from statistics import geometric_mean

from ..measure.experiments import SHARING_HEAP
from .comparing import PROGRAM
from .tables import ABSENT, Columns, Origin, Remark, Section, Table, listed, percent, ratio, whole


def lazy_counting(figures: dict) -> Section:
    rows, slowdowns = [], {}
    left: dict[str, dict[str, int]] = {"mrb": {}, "lrc": {}}
    for name, program in figures["programs"].items():
        mrb, lrc = (program["board_heap"][scheme] for scheme in left)
        slowdowns[name] = lrc["cycles"] / mrb["cycles"]
        for scheme, run in program["uncollected"].items():
            left[scheme][name] = sum(cells["left"] for cells in run["cells"].values())
        counted = program["uncollected"]["lrc"]["cells"]["rc"]["allocated"]
        counts = (*(left[scheme][name] for scheme in left), counted)
        cycles = (whole(mrb["cycles"]), whole(lrc["cycles"]), ratio(slowdowns[name]))
        rows.append([name, *cycles, *map(whole, counts)])
    least, most = (pick(slowdowns, key=slowdowns.__getitem__) for pick in (min, max))
    cost = f"Counting takes {ratio(geometric_mean(slowdowns.values()))} times MRB's cycles"
    cost += f" (geometric mean): from {ratio(slowdowns[least])} on {least}"
    cost += f" to {ratio(slowdowns[most])} on {most}."
    mrb_left, lrc_left = (sum(counts.values()) for counts in left.values())
    gain = f"In all, it leaves {lrc_left:,} cells unfreed where MRB leaves {mrb_left:,}."
    groups = [
        PROGRAM,
        Columns(Origin.RTL, ["mrb", "lrc", "ratio"], "cycles"),
        Columns(Origin.RTL, ["left by mrb", "left by lrc", "counted cells made"], "cells"),
    ]
    method = """TR-338 describes the scheme and gives no measurements, so there is nothing published
    to set beside these. Cycles are in the board's heap, collections included. Cells are from a heap
    so large that the collector never runs."""
    title = "Lazy counting (TR-338) against MRB"
    return Section("lrc", title, method, None, [Table(groups, rows)], [Remark(cost), Remark(gain)])


def sharing(figures: dict) -> Section:
    rows, rescued, costs, remarks = [], [], [], []
    for name, program in figures["sharing"].items():
        runs = program["policies"]
        for policy, run in runs.items():
            rows.append([name, policy, *_sharing_row(run, program["uncollected"]["cycles"])])
            if run["sharer"]["runs"]:
                costs.append(run["sharer"]["cycles"] / run["collector"]["cycles"])
        off, *others = runs.values()
        if off["outcome"] == "success":
            times = listed(ratio(run["cycles"], off["cycles"]) for run in others)
            text = f"{name} fits without sharing, and takes {times} times the cycles with it."
            remarks.append(Remark(text))
        elif any(run["outcome"] == "success" for run in others):
            rescued.append(name)
    if rescued:
        remarks.insert(0, Remark(f"Only sharing lets {listed(rescued)} finish in this heap."))
    if costs:
        remarks.append(_cost_remark(costs, figures["published"]["sharing"]))
    names = ["outcome", "cycles / ample heap", "collections", "mean live words"]
    names += ["in the collector", "in the sharer", "words saved"]
    which = Columns(None, ["program", "policy"])
    published = [
        [name, policy, *(whole(value) for value in list(row.values())[:3]), f"{row['final_kib']:,}"]
        for name, policies in figures["published"]["sharing"].items()
        for policy, row in policies.items()
    ]
    theirs = ["collector, ms", "sharer, ms", "total, ms", "heap at the end, KiB"]
    tables = [
        Table([which, Columns(Origin.RTL, names)], rows),
        Table([which, Columns(Origin.PUBLISHED, theirs, "Table 3, hProlog")], published),
    ]
    method = f"""Each policy under MRB in {SHARING_HEAP:,} words, against a run in a heap so large
    that the collector never runs. The paper's are Prolog programs in a heap that grows, and far
    larger; our rewrite is in the manner of its boyer."""
    title = "Sharing (2011)"
    return Section("sharing", title, method, None, tables, remarks)


def _cost_remark(ours: list[float], published: dict) -> Remark:
    rows = [row for policies in published.values() for row in policies.values()]
    theirs = [row["sharer_ms"] / row["collector_ms"] for row in rows if row["sharer_ms"]]
    spans = [f"{ratio(min(costs))} to {ratio(max(costs))}" for costs in (ours, theirs)]
    text = f"The sharer takes {spans[0]} times as long as the collector in the same run;"
    overlaps = min(ours) <= max(theirs) and min(theirs) <= max(ours)
    return Remark(f"{text} in the published rows, {spans[1]}.", overlaps)


def _sharing_row(run: dict, ample_cycles: int) -> list[str]:
    collector, sharer = run["collector"], run["sharer"]
    return [
        run["outcome"],
        ratio(run["cycles"], ample_cycles) if run["outcome"] == "success" else ABSENT,
        whole(collector["runs"]),
        whole(collector["live"] / collector["runs"] if collector["runs"] else None),
        percent(collector["cycles"], run["cycles"]),
        percent(sharer["cycles"], run["cycles"]),
        whole(sharer["words_saved"]),
    ]
