"""Turns the events that a driver has recorded into retired instructions."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ..retired import EffectGatherer, Reads, Retired, Sample
from .codes import Event

_SAMPLE_WORDS = len(Sample._fields)


class EventReader:
    def __init__(self, cores: int) -> None:
        self._gatherers = [EffectGatherer() for _ in range(cores)]
        self._reads = [Reads() for _ in range(cores)] if cores > 1 else []
        self._core = 0

    def read(self, events: Iterable[int]) -> Iterator[Retired]:
        words = iter(events)
        for event in words:
            core = self._core
            if event == Event.SAMPLE:
                cycle, sample = next(words), Sample._make(islice(words, _SAMPLE_WORDS))
                if retired := self._gatherers[core].take(sample, cycle):
                    if self._reads:
                        retired.core, retired.reads = core, self._reads[core]
                        self._reads[core] = Reads()
                    yield retired
            elif event == Event.CORE:
                self._core = next(words)
            elif event == Event.READ:
                self._reads[core].add(next(words), next(words))
            elif event == Event.LOCK:
                self._reads[core].lock()
            else:
                address, count = next(words), next(words)
                found = enumerate(islice(words, count), address)
                if event == Event.WORDS:
                    self._gatherers[core].collected(found)
                else:
                    self._reads[core].whole_heap.update(found)
