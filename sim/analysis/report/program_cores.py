"""The section on each core's time, in the report on a program."""

from ....host.statistics import ACTIVITIES
from . import plots
from .findings import speed_up
from .tables import Columns, Plot, Provenance, Remark, Section, Table, whole

_TITLE = "Each core's time"
_LOSSES = {
    "idle": "having no goal to run",
    "bus": "waiting for the bus, the lock or another cache",
    "memory": "waiting for the SDRAM",
    "collection": "being parked for collections",
}


def cores(figures: dict) -> Section:
    run, timeline = figures["cluster"]["run"], figures["cluster"]["timeline"]
    text = speed_up(figures)
    remarks = [Remark(f"{text[0].upper()}{text[1:]}.")]
    if not timeline:
        return Section("cores", _TITLE, "The program did not start.", remarks=remarks)
    counts = [
        core | {name: sum(spans) for name, spans in spent.items()}
        for core, spent in zip(run["cores"], timeline["cores"], strict=True)
    ]
    total = {key: sum(core[key] for core in counts) for key in counts[0]}
    rows = [[str(number), *_row(core)] for number, core in enumerate(counts)]
    groups = [
        Columns(None, ["core"]),
        Columns(Provenance.RTL, ["reductions", "goals received"]),
        Columns(Provenance.RTL, ACTIVITIES, "share of the time"),
    ]
    loss = max(_LOSSES, key=total.__getitem__)
    remarks.append(Remark(f"The greatest loss, {_share(total, loss)}, is to {_LOSSES[loss]}."))
    method = f"""A strip shows how one core spent each {timeline["span_cycles"]:,} cycles. Work
    includes handing goals over. An idle core has no goal; bus is waiting for the bus, the lock or
    another cache; memory is waiting for the SDRAM. Every core is parked during a collection. The
    speed-up is in cycles, against one core with SDRAM and a data cache of
    {figures["cache_words"]:,} words."""
    plot = Plot(plots.time_by_core(timeline), Provenance.RTL)
    table = Table(groups, [*rows, ["all", *_row(total)]])
    return Section("cores", _TITLE, method, plot, [table], remarks)


def _row(counts: dict[str, int]) -> list[str]:
    shares = (_share(counts, name) for name in ACTIVITIES)
    return [whole(counts["reductions"]), whole(counts["goals_received"]), *shares]


def _share(counts: dict[str, int], activity: str) -> str:
    return f"{counts[activity] / sum(counts[name] for name in ACTIVITIES):.1%}"
