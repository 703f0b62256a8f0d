"""The papers' experiments on space. Each remark is worked out from the figures beside it."""

from collections.abc import Iterator

from . import plots
from .comparing import CLOSE, PROGRAM, Pairs, compare_ratios, counterpart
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

_NEARLY_ALL, _LARGE = 0.75, 0.2
_LEAST_FREED = 0.01  # of the words that a program allocates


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
    remarks = [Remark(f"{near}, and {sum(same)} are the same.", len(same) > len(different))]
    if different:
        remarks.append(Remark(f"Further apart: {'; '.join(different)}.", False))
    counts = ["allocated", "peak", "left"]
    groups = [
        Columns(None, ["program", "cells"]),
        Columns(Provenance.RTL, counts),
        Columns(Provenance.MODEL, ["inner"]),
        Columns(Provenance.PUBLISHED, [*counts, "inner"]),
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
    if worse := [name for name, (without, with_mrb) in pairs.items() if with_mrb > without]:
        remarks.insert(1, Remark(f"It needs a larger heap in {listed(worse)}."))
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
        for name, model, total in _freeing(figures)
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
    remarks += _left_out(figures)
    method = """From a cell's allocation to its freeing or reuse, weighted by its words. Lifetimes
    depend on the order of goals: this machine runs a producer until it ends or suspends, so a
    stream's cells wait for their consumer."""
    plot = Plot(plots.lifetimes(curves, short), Provenance.MODEL)
    return Section("lifetimes", "Lifetimes (1990, Figure 8)", method, plot, [], remarks)


def reclaimers(figures: dict) -> Section:
    shares = {
        name: {reclaimer: words / total for reclaimer, words in model["freed_words"].items()}
        for name, model, total in _freeing(figures)
    }
    ours = {name: shares[name] for name in figures["published"]["counterparts"] if name in shares}
    remarks = [
        _main_reclaimer(figures["published"], name, share)
        for name, share in ours.items()
        if counterpart(figures, "figure_9", name)
    ]
    small = [name for name, share in ours.items() if share["dereference"] < _LARGE]
    text = "The paper finds the share of dereferencing large in every program. Here it is "
    text += listed(f"{percent(share['dereference'])} in {name}" for name, share in ours.items())
    remarks += [Remark(f"{text}.", not small), *_left_out(figures)]
    method = f"""Words freed, by what freed them. As in the paper, a reuse counts as a freeing. The
    variables that collect_value passes through count as its own. The paper's "nearly all" is taken
    as {percent(_NEARLY_ALL)} or more, and its "large" as {percent(_LARGE)} or more."""
    plot = Plot(plots.reclaimers(shares), Provenance.MODEL)
    return Section("reclaimers", "What reclaims (1990, Figure 9)", method, plot, [], remarks)


def _main_reclaimer(published: dict, name: str, shares: dict[str, float]) -> Remark:
    theirs = published["counterparts"][name]
    named, shares, label = published["figure_9"][theirs], dict(shares), {}
    if named == "collect_list":  # a reuse takes the place of that instruction
        shares[named] += shares.pop("reuse")
        label[named] = "collect_list with reuse"
    main = max(shares, key=shares.__getitem__)
    nearly_all = theirs in published["figure_9_nearly_all"]
    text = f"In {name}, {label.get(main, main)} frees the most ({percent(shares[main])}). "
    text += f"In the paper, {named} frees {'nearly all' if nearly_all else 'much'}."
    return Remark(text, main == named and (not nearly_all or shares[main] >= _NEARLY_ALL))


def _freeing(figures: dict) -> Iterator[tuple[str, dict, int]]:
    """The programs in which MRB frees enough for shares of it to mean something, and the words."""
    for name, model in _models(figures):
        if (total := sum(model["freed_words"].values())) > _LEAST_FREED * model["allocated_words"]:
            yield name, model, total


def _left_out(figures: dict) -> list[Remark]:
    shown = {name for name, _, _ in _freeing(figures)}
    names = [name for name in figures["programs"] if name not in shown]
    text = f"Left out, as MRB frees at most {percent(_LEAST_FREED)} of the words: {listed(names)}."
    return [Remark(text)] * bool(names)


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
    groups = [PROGRAM, Columns(Provenance.MODEL, names), Columns(Provenance.PUBLISHED, names)]
    return Table(groups, rows), compare_ratios(figures, table, pairs)
