"""Samples the heap as a program runs."""

from ....firmware.isa.commands import Status
from .watched import WatchedModel

_SAMPLES = 160


class Timeline:
    """Words count the constants and the goal stack. `instructions` is how long the run will be."""

    def __init__(self, model: WatchedModel, instructions: int) -> None:
        self.model = model
        self._interval = max(1, instructions // _SAMPLES)
        self._due = self._collection_due = self._before_collection = 0
        self._samples: list[tuple[int, int, int]] = []
        self._collections: list[int] = []
        self._most_live = 0
        model.on_reduction.append(self._reduction)
        model.before_collection.append(self._collecting)
        model.after_collection.append(self._collected)

    def figures(self) -> dict:
        names = ("instructions", "in_use", "live")
        series = {name: [sample[at] for sample in self._samples] for at, name in enumerate(names)}
        return {**series, "collections": self._collections, "most_live": self._most_live}

    def _reduction(self, following: int) -> None:
        model = self.model
        if (now := model.state.counts[Status.INSTRUCTIONS]) < self._due:
            return
        memory = model.state.memory
        reached = model.reachable(model.arities.get(following, 0))
        # Bound variables are left out, as the collector leaves them out.
        live = sum(model.cells[cell].words for cell in reached if not model.is_bound_variable(cell))
        live += memory.start + memory.limit - memory.stack
        self._samples.append((now, memory.words_in_use, live))
        self._most_live = max(self._most_live, live)
        self._due = now + max(self._interval, len(reached) // 2)  # which bounds the cost

    def _collecting(self) -> None:
        self._before_collection = self.model.state.memory.words_in_use

    def _collected(self) -> None:
        m = self.model.state
        now, live = m.counts[Status.INSTRUCTIONS], m.memory.words_in_use
        self._most_live = max(self._most_live, live)
        if now >= self._collection_due:
            self._samples += [(now, self._before_collection, live), (now, live, live)]
            self._collections.append(now)
            self._collection_due = now + self._interval // 2
