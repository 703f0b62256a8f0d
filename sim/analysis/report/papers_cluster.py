"""The cluster's speed-ups beside PIM's, and the bus traffic that TR-338 did not measure."""

from collections.abc import Iterator, Mapping
from statistics import geometric_mean, mean

from ....firmware.isa.caches import CACHE_WORDS, SDRAM_HEAP_WORDS
from ....firmware.isa.cluster import CLUSTER_CACHE_WORDS
from ....host.statistics import ACTIVITIES, activities
from ..measure.speed_up import TRAFFIC_CORES
from . import plots
from .comparing import CLOSE, PROGRAM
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

_SCHEMES = ("mrb", "lrc", "none")
_LINES = {"transfers": "between caches", "fetches": "fetched", "write_backs": "written back"}

# By program and then by cores, a speed-up.
Curves = dict[str, dict[int, float]]
# By program and then by scheme, a run's figures.
Runs = dict[str, dict[str, dict]]


def speed_ups(figures: dict) -> Section:
    programs, pim = figures["parallel"], figures["published"]["pim"]
    curves: Curves = {name: _curve(program) for name, program in programs.items()}
    counts = list(next(iter(curves.values())))
    means = {n: geometric_mean(curve[n] for curve in curves.values()) for n in counts}
    shares = {name: _shares(program["clusters"][-1]) for name, program in programs.items()}
    usual = {key: mean(share[key] for share in shares.values()) for key in ACTIVITIES}
    rows = [
        [name, *map(ratio, curve.values()), *map(percent, shares[name].values())]
        for name, curve in curves.items()
    ]
    rows.append(["mean", *map(ratio, means.values()), *map(percent, usual.values())])
    groups = [
        PROGRAM,
        Columns(Provenance.RTL, list(map(str, counts)), "speed-up, by cores"),
        Columns(Provenance.RTL, ACTIVITIES, f"the time of {counts[-1]} cores"),
    ]
    method = f"""Under MRB, in the SDRAM's {SDRAM_HEAP_WORDS:,} words, with no annotation in any
    program. A speed-up is in cycles, against one core with a data cache of {CACHE_WORDS:,} words;
    a cluster's cores have {CLUSTER_CACHE_WORDS:,} each. The mean of the speed-ups is geometric.
    The hollow marks are PIM's published figures, and are second-hand: they come from the extracts
    in {pim["read_in"]}, and not from the reports. Its programs are not ours, even where the name is
    the same, and its figures are against one of its own processors."""
    ours = {name: [(1, 1.0), *curve.items()] for name, curve in curves.items()}
    plot = Plot(plots.speed_ups(ours, _published_points(pim)), Provenance.RTL)
    remarks = [*_spreads(curves, means), _greatest_loss(usual, counts[-1]), *_likes(curves, pim)]
    tables = [Table(groups, rows), _published_table(pim)]
    return Section("speed-ups", "Speed-ups (beside PIM's)", method, plot, tables, remarks)


def _curve(program: dict) -> dict[int, float]:
    alone = program["one_core"]["cycles"]
    return {len(run["cores"]): alone / run["cycles"] for run in program["clusters"]}


def _shares(run: dict) -> dict[str, float]:
    total = run["cycles"] * len(run["cores"])
    return {name: cycles / total for name, cycles in activities(run).items()}


def _spreads(curves: Curves, means: Mapping[int, float]) -> Iterator[Remark]:
    for cores, usual in means.items():
        ranked = sorted((curve[cores], name) for name, curve in curves.items())
        least, most = (f"{ratio(times)} on {name}" for times, name in (ranked[0], ranked[-1]))
        yield Remark(f"{cores} cores are {ratio(usual)} times as fast: from {least} to {most}.")


def _greatest_loss(shares: Mapping[str, float], cores: int) -> Remark:
    loss = max((name for name in shares if name != "work"), key=shares.__getitem__)
    text = f"{cores} cores work for {percent(shares['work'])} of their time. "
    return Remark(text + f'The largest part of the rest is "{loss}", with {percent(shares[loss])}.')


def _likes(curves: Curves, pim: dict) -> Iterator[Remark]:
    """For the programs that solve the same puzzle as one of PIM's."""
    for report in pim["speed_ups"]:
        for name, theirs in report["programs"].items():
            pairs = [
                f"{ratio(times)} against {theirs[str(cores)]:g} on {cores}"
                for cores, times in curves.get(name, {}).items()
                if str(cores) in theirs
            ]
            if pairs:
                yield Remark(f"Our {name} beside {report['machine']}'s: {listed(pairs)}.")


def _published_points(pim: dict) -> dict[str, plots.Points]:
    points: dict[str, plots.Points] = {}
    for report in pim["speed_ups"]:
        programs = report["programs"]
        subject = f"{len(programs)} others" if len(programs) > 1 else next(iter(programs))
        points[f"{report['machine']}, {subject}"] = [
            (int(cores), times) for curve in programs.values() for cores, times in curve.items()
        ]
    return points


def _published_table(pim: dict) -> Table:
    reports = pim["speed_ups"]
    counts = sorted(
        {n for r in reports for curve in r["programs"].values() for n in curve}, key=int
    )
    rows = [
        [
            r["machine"],
            name,
            *(f"{curve[n]:g}" if n in curve else ABSENT for n in counts),
            r["source"],
        ]
        for r in reports
        for name, curve in r["programs"].items()
    ]
    groups = [
        Columns(None, ["machine", "program"]),
        Columns(Provenance.PUBLISHED, counts, "second-hand, by processors"),
        Columns(None, ["source"]),
    ]
    return Table(groups, rows)


def bus_traffic(figures: dict) -> Section:
    runs: Runs = {name: program["schemes"] for name, program in figures["parallel"].items()}
    rows = [
        [name, scheme, *_traffic_row(schemes[scheme], schemes["mrb"])]
        for name, schemes in runs.items()
        for scheme in _SCHEMES
    ]
    groups = [
        Columns(None, ["program", "--reclaim"]),
        Columns(Provenance.RTL, ["requests", *_LINES.values()], "in 1,000 reductions"),
        Columns(Provenance.RTL, ["bus", "memory"], "time waiting"),
        Columns(Provenance.RTL, ["collections", "cycles / mrb's"]),
    ]
    method = f"""TR-338's section 5 expects lazy counting to touch only memory that is close at
    hand, and so to suit coherent caches, and its locks to cost little. It has no measurements.
    These are of {TRAFFIC_CORES} cores in the same heap and caches as above. A request asks the bus
    for a line, or for the right to write one. The lines moved are those between caches, fetched and
    written back; a victim that moves to another cache is not counted, nor is a new line at the
    frontier, which needs no fetch. Taking the lock is no request, but waiting for it counts as
    bus."""
    lines = {s: [_rate(_moved(run[s]), run[s]) for run in runs.values()] for s in _SCHEMES}
    plot = Plot(plots.traffic(list(runs), lines), Provenance.RTL)
    remarks = [
        Remark(*_against_none(runs, "lrc")),
        Remark(_against_none(runs, "mrb")[0]),  # the paper says nothing of MRB's traffic
        _between_caches(runs),
        _locking(runs),
    ]
    title = "Bus traffic (TR-338, section 5)"
    return Section("bus", title, method, plot, [Table(groups, rows)], remarks)


def _traffic_row(run: dict, mrb: dict) -> list[str]:
    counts, shares = [run["cluster"]["requests"], *map(run["cache"].get, _LINES)], _shares(run)
    return [
        *(f"{_rate(count, run):,.1f}" for count in counts),
        *(percent(shares[activity]) for activity in ("bus", "memory")),
        whole(run["collector"]["runs"]),
        ratio(run["cycles"], mrb["cycles"]),
    ]


def _rate(count: int, run: dict) -> float:
    return 1000 * count / run["reductions"]


def _moved(run: dict) -> int:
    return sum(run["cache"][key] for key in _LINES)


def _against_none(runs: Runs, scheme: str) -> tuple[str, bool]:
    """Also tells whether the scheme saves traffic in most programs."""
    moved = {name: (_moved(run[scheme]), _moved(run["none"])) for name, run in runs.items()}
    others = [name for name, (ours, none) in moved.items() if ours > (1 - CLOSE) * none]
    count, (ours, none) = len(runs) - len(others), map(sum, zip(*moved.values(), strict=True))
    text = f"Against none, {scheme} saves at least {percent(CLOSE)} of the lines moved in {count} "
    text += f"of {len(runs)} programs"
    text += f"; not in {listed(others)}. " if count and others else ". "
    text += f"In all it moves {ratio(ours, none)} times as many."
    return text, 2 * count > len(runs)


def _between_caches(runs: Runs) -> Remark:
    def share(scheme: str) -> str:
        chosen = [run[scheme] for run in runs.values()]
        transfers = sum(run["cache"]["transfers"] for run in chosen)
        return f"{percent(transfers, sum(map(_moved, chosen)))} under {scheme}"

    return Remark(f"Of the lines moved, those between caches are {listed(map(share, _SCHEMES))}.")


def _locking(runs: Runs) -> Remark:
    def waiting(scheme: str) -> str:
        return percent(mean(_shares(run[scheme])["bus"] for run in runs.values()))

    cost = geometric_mean(run["lrc"]["cycles"] / run["mrb"]["cycles"] for run in runs.values())
    text = f"Under lrc the cores wait for the bus or the lock for {waiting('lrc')} of their time, "
    text += f"against {waiting('mrb')} under mrb, and take {ratio(cost)} times the cycles "
    text += "(geometric mean). Our lock is the whole bus and PIM's is one line, so this is no test "
    return Remark(text + "of the paper's claim for locks.")
