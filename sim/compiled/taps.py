"""The inputs of a design's counters, as more outputs of its simulator.

The trace port does not show a commit or a suspension. A profile counts these very signals, and so
it adds up to the counters.
"""

from collections.abc import Iterator

from amaranth import Fragment, Value

from ...rtl.cluster.counters import ClusterCounters
from ...rtl.host.counters import Counters


def counter_taps(design: Fragment) -> dict[str, Value]:
    (counters,) = (part for part in _parts(design) if isinstance(part, Counters | ClusterCounters))
    taps = {"at_limit": counters.at_limit}
    if isinstance(counters, Counters):
        for event in ("committed", "suspended"):
            taps[event] = counters.events[event] & ~counters.frozen
    else:
        for core, report in enumerate(counters.reports):
            for field in ("activity", "running", "retired", "committed", "suspended"):
                taps[f"{core}_{field}"] = Value.cast(report[field])
    return {f"counted_{name}": value for name, value in taps.items()}


def _parts(fragment: Fragment) -> Iterator[object]:
    yield from fragment.origins or ()
    for inner, *_ in fragment.subfragments:
        yield from _parts(inner)
