"""The papers' experiments on space. Each remark is worked out from the figures beside it."""

from collections.abc import Iterator

from . import plots
from .comparing import CLOSE, PROGRAM, Pairs, compare_ratios, counterpart
from .tables import (
    ABSENT,
    Columns,
    Origin,
    Plot,
    Remark,
    Section,
    Table,
    listed,
    percent,
    ratio,
    whole,
)


def cells(figures: dict) -> Section:
    rows, same, different = [], [], []
    for name, kinds in figures["published"]["tr_248_table_3"].items():
        if (program := figures["programs"].get(name)) is None:
            continue
        for kind, theirs in kinds.items():
            inner = program["model"]["inner_variables"] if kind == "variable" else None
            ours = program["uncollected"]["mrb"]["cells"][kind] | {"inner": inner}
            both = (whole(side[key]) for side in (ours, theirs) for key in theirs)
            rows.append([name, kind, *both])
            for key, value in theirs.items():
                if value is not None and abs(ours[key] - value) > CLOSE * value:
                    different.append(f"{name}, {kind} {key}: {ours[key]:,} against {value:,}")
                elif value is not None:
                    same.append(ours[key] == value)
    total = len(same) + len(different)
    near = f"{len(same)} of the {total} figures are within {percent(CLOSE)} of the paper's"
    remarks = [Remark(f"{near}, and {sum(same)} are the same.", True)] if same else []
    if different:
        remarks.append(Remark(f"Further apart: {'; '.join(different)}.", False))
    counts = ["allocated", "peak", "left"]
    groups = [
        Columns(None, ["program", "cells"]),
        Columns(Origin.RTL, counts),
        Columns(Origin.MODEL, ["inner"]),
        Columns(Origin.PUBLISHED, [*counts, "inner"]),
    ]
    method = """Cells under MRB with no collection. An inner variable is one made inside a new list
    cell or structure: it needs a cell of its own only because of MRB. The paper prints no sources,
    so ours are written from its descriptions."""
    return Section("cells", "Cells (TR-248, Table 3)", method, None, [Table(groups, rows)], remarks)


def heap_use(figures: dict) -> Section:
    method = """Words for variables, lists and structures, with no collection. Without MRB it is all
    that was allocated, less the inner variables, which that machine would keep inside their
    structures; as in the paper, it still updates a vector in place. With MRB it is the most that
    the free lists had to supply."""
    pairs = {
        name: (model["allocated_words"] - model["inner_variables"], model["heap_needed"])
        for name, model in _models(figures)
    }
    table, remarks = _beside_published(figures, "table_5", pairs, "MRB")
    halved = sum(2 * with_mrb <= without for without, with_mrb in pairs.values())
    text = f"MRB at least halves the heap in {halved} of {len(pairs)} programs."
    remarks.insert(
        0, Remark(f"{text} The paper finds about half in many.", 2 * halved >= len(pairs))
    )
    return Section("heap", "Heap use (1990, Table 5)", method, None, [table], remarks)


def reuse(figures: dict) -> Section:
    method = """Variables, lists and structures taken from or put on a free list. Both columns are
    of one run: without the reuse instructions, each reuse would be two more accesses."""
    pairs = {
        name: (model["free_list_accesses_without_reuse"], model["free_list_accesses"])
        for name, model in _models(figures)
    }
    table, remarks = _beside_published(figures, "table_6", pairs, "reuse")
    return Section("reuse", "Free-list accesses (1990, Table 6)", method, None, [table], remarks)


def lifetimes(figures: dict) -> Section:
    curves = {
        name: [(int(life), words / total) for life, words in model["freed_words_within"].items()]
        for name, model in _models(figures)
        if (total := sum(model["freed_words"].values()))
    }
    short = figures["published"]["figure_8"]["most_within_reductions"]
    shares = {name: dict(points)[short] for name, points in curves.items()}
    claim = (
        f"The paper says that most of what MRB frees has lived about {short} reductions or less."
    )
    remarks = [Remark(claim)]
    for agrees, words in ((True, "That holds for"), (False, "It does not for")):
        found = [
            f"{n} ({percent(share)})" for n, share in shares.items() if (share > 0.5) == agrees
        ]
        remarks += [Remark(f"{words} {listed(found)}.", agrees)] * bool(found)
    method = """From a cell's allocation to its freeing or reuse, weighted by its words. Lifetimes
    depend on the order of goals: this machine runs a producer until it ends or suspends, so a
    stream's cells wait for their consumer."""
    plot = Plot(plots.lifetimes(curves, short), Origin.MODEL)
    return Section("lifetimes", "Lifetimes (1990, Figure 8)", method, plot, [], remarks)


def reclaimers(figures: dict) -> Section:
    shares = {
        name: {reclaimer: words / total for reclaimer, words in model["freed_words"].items()}
        for name, model in _models(figures)
        if (total := sum(model["freed_words"].values()))
    }
    remarks = []
    for name, share in shares.items():
        if theirs := counterpart(figures, "figure_9", name):
            ours = max(share, key=share.__getitem__)
            text = f"In {name}, {ours} frees the most ({percent(share[ours])})."
            text += f" The paper names {theirs}."
            if (ours, theirs) == ("reuse", "collect_list"):
                remarks.append(Remark(f"{text} A reuse takes the place of that instruction."))
            else:
                remarks.append(Remark(text, ours == theirs))
    low, high = (pick(share["dereference"] for share in shares.values()) for pick in (min, max))
    text = f"Dereferencing frees from {percent(low)} to {percent(high)} of the words."
    remarks.append(Remark(f"{text} The paper finds its share large in every program."))
    method = """Words freed, by what freed them. As in the paper, a reuse counts as a freeing. The
    variables that collect_value passes through count as its own."""
    plot = Plot(plots.reclaimers(shares), Origin.MODEL)
    return Section("reclaimers", "What reclaims (1990, Figure 9)", method, plot, [], remarks)


def _models(figures: dict) -> Iterator[tuple[str, dict]]:
    return ((name, program["model"]) for name, program in figures["programs"].items())


def _beside_published(
    figures: dict, table: str, pairs: Pairs, feature: str
) -> tuple[Table, list[Remark]]:
    def columns(without: int, with_it: int) -> list[str]:
        return [whole(without), whole(with_it), ratio(with_it, without)]

    rows = []
    for name, ours in pairs.items():
        theirs = counterpart(figures, table, name)
        published = columns(theirs["without"], theirs["with"]) if theirs else [ABSENT] * 3
        rows.append([name, *columns(*ours), *published])
    names = [f"without {feature}", f"with {feature}", "ratio"]
    groups = [PROGRAM, Columns(Origin.MODEL, names), Columns(Origin.PUBLISHED, names)]
    return Table(groups, rows), compare_ratios(figures, table, pairs)
