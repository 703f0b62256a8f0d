"""A run's cycles by predicate and cause. Every cycle of every core is in exactly one row."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from ....firmware.compiler.frontend.program import Origin
from ....firmware.compiler.owners import Owner, owners
from ....firmware.isa.cluster import Activity
from ....firmware.isa.image import Image
from ....firmware.isa.observation import Cause
from ...compiled.profile import Spent
from .cycles import PARTS, part_of

FORMAT_VERSION = 1
CAUSES = (*PARTS, "bus", "idle")
OUTSIDE = ("start", "scheduling", "collection", "idle", "host")
_EVENTS = ("reductions", "suspensions", "instructions")
# The rows that take a cycle whatever code was running, and the causes that only a cluster has.
_ROW_OF_ACTIVITY = {Activity.COLLECTION: "collection", Activity.IDLE: "idle"}
_ROW_OF_CAUSE = {Cause.COLLECTION: "collection", Cause.UNCOUNTED: "host"}
_CAUSE_OF_ROW = {"collection": "collection", "idle": "idle", "host": "idle"}
_CAUSE_OF_ACTIVITY = {Activity.MEMORY: "stalls", Activity.BUS: "bus"}


def profile_figures(image: Image, spent: Iterable[Spent], statistics: dict) -> dict:
    """What `kl1 profile --json` writes."""
    totals = {"format": "kl1-profile", "version": FORMAT_VERSION, "run": statistics}
    return totals | by_predicate(image, spent)


def by_predicate(image: Image, spent: Iterable[Spent]) -> dict[str, dict[str, dict]]:
    """`predicates`, the costliest first, and the rows that are `outside` them all."""
    rows: defaultdict[Owner | str, Counter[str]] = defaultdict(Counter)
    charged = _Charges(image)
    for at in spent:
        payer = charged.to(at)
        rows[payer].update({event: getattr(at, event) for event in _EVENTS})
        for (activity, cause), cycles in at.cycles.items():
            if row := _ROW_OF_ACTIVITY.get(activity):
                rows[row][_CAUSE_OF_ROW[row]] += cycles
            elif part := _CAUSE_OF_ACTIVITY.get(activity):
                rows[payer][part] += cycles
            elif row := _ROW_OF_CAUSE.get(cause):
                rows[row][_CAUSE_OF_ROW[row]] += cycles
            else:
                rows[payer][part_of(image, at.address, cause)] += cycles
    predicates = {
        owner.name: _figures(counts) | _whereabouts(owner)
        for owner, counts in rows.items()
        if isinstance(owner, Owner) and counts.total()
    }
    in_order = sorted(predicates.items(), key=lambda item: (-item[1]["cycles"], item[0]))
    return {"predicates": dict(in_order), "outside": {row: _figures(rows[row]) for row in OUTSIDE}}


def total(rows: Iterable[dict]) -> dict:
    """Of rows of the figures."""
    counts: Counter[str] = Counter()
    for row in rows:
        counts.update(row["causes"] | {event: row[event] for event in _EVENTS})
    return _figures(counts)


class _Charges:
    def __init__(self, image: Image) -> None:
        self._where = image.where
        self._owners = owners(image)
        # The core goes to the instruction before an entry to put a goal aside for the scheduler.
        self._saves = {routine.entry - 1 for routine in image.routines if routine.entry}

    def to(self, at: Spent) -> Owner | str:
        if at.served is None or at.served in self._saves:
            return "scheduling"
        routine = self._where[at.served].routine
        assert routine is not None
        owner = self._owners[routine]
        return "start" if owner.origin == Origin.START else owner


def _figures(counts: Counter[str]) -> dict:
    causes = {cause: counts[cause] for cause in CAUSES}
    events = {event: counts[event] for event in _EVENTS}
    return events | {"cycles": sum(causes.values()), "causes": causes}


def _whereabouts(owner: Owner) -> dict:
    place = owner.place
    return {"library": owner.origin == Origin.LIBRARY, "file": place.file, "line": place.line}
