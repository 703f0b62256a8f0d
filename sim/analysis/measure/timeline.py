"""Samples the heap as a program runs."""

from typing import NamedTuple

from ....firmware.isa.commands import Status
from .watched import WatchedModel

_SAMPLES = 160


class _Sample(NamedTuple):
    """Each figure in words includes those after it, and the constants and the goal stack."""

    instructions: int
    taken: int  # from the heap since the last collection, so freed cells count
    in_use: int
    reachable: int
    live: int  # what a collection would keep, which is no bound variable


class Timeline:
    """`instructions` is how long the run will be."""

    def __init__(self, model: WatchedModel, instructions: int) -> None:
        self.model = model
        self._interval = max(1, instructions // _SAMPLES)
        self._due = self._collection_due = 0
        self._samples: list[_Sample] = []
        self._collections: list[int] = []
        self._before_collection: _Sample | None = None
        self._most_live = 0
        model.on_reduction.append(self._reduction)
        model.before_collection.append(self._collecting)
        model.after_collection.append(self._collected)

    def figures(self) -> dict:
        series = {name: [getattr(s, name) for s in self._samples] for name in _Sample._fields}
        return {**series, "collections": self._collections, "most_live": self._most_live}

    @property
    def _now(self) -> int:
        return self.model.state.counts[Status.INSTRUCTIONS]

    def _sample(self, reached: set[int]) -> _Sample:
        model, memory = self.model, self.model.state.memory
        stack = memory.limit - memory.stack
        reachable = memory.start + stack + sum(model.cells[cell].words for cell in reached)
        live = reachable - sum(map(model.is_bound_variable, reached))
        return _Sample(self._now, memory.frontier + stack, memory.words_in_use, reachable, live)

    def _reduction(self, following: int) -> None:
        if self._now < self._due:
            return
        reached = self.model.reachable(self.model.arities.get(following, 0))
        self._samples.append(sample := self._sample(reached))
        self._most_live = max(self._most_live, sample.live)
        self._due = self._now + max(self._interval, len(reached) // 2)  # which bounds the cost

    def _collecting(self) -> None:
        is_due = self._now >= self._collection_due
        self._before_collection = self._sample(self.model.reachable()) if is_due else None

    def _collected(self) -> None:
        live = self.model.state.memory.words_in_use
        self._most_live = max(self._most_live, live)
        if before := self._before_collection:
            self._samples += [before._replace(live=live), _Sample(self._now, *[live] * 4)]
            self._collections.append(self._now)
            self._collection_due = self._now + self._interval // 2
