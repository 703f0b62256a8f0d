"""The surroundings of a core that follows the RTL: what it reads is what the RTL read."""

from array import array
from contextlib import AbstractContextManager, nullcontext

from ....firmware.isa.cluster import Special
from ....firmware.isa.word import tag_of
from ...retired import Reads
from ..memory import empty_heap
from ..state import NO_VALUE


class Replay:
    """`begin` sets it up for one instruction. A word that the RTL did not read is 0, so a model
    that needs one comes to differ. Whether the RTL's reads were right is checked apart."""

    def __init__(self, heap_words: int) -> None:
        self._heap_words = heap_words
        self._keeps_lock = False
        self._held: dict[int, int] = {}  # the unbound variables that it has read under the lock
        self.disturbed: int | None = None  # one of them that another core has changed
        self.begin(Reads(), 0)

    def begin(self, reads: Reads, result: int) -> None:
        """`result` is the word that the RTL's `get` gave."""
        self._reads, self._result = reads, result
        self._written: dict[int, int] = {}
        self._whole_heap: array[int] | None = None
        self.has_locked = False

    def __getitem__(self, address: int) -> int:
        if address in self._written:
            return self._written[address]
        if (word := self._read(address)) is None:
            return 0
        if self._held.get(address, word) != word:
            self.disturbed = address
        if (self.has_locked or self._keeps_lock) and tag_of(word) in NO_VALUE:
            self._held[address] = word
        return word

    def _read(self, address: int) -> int | None:
        locked, words = self._reads.locked, self._reads.unlocked.get(address)
        # What the model reads under the lock, the RTL must not have read before it had the lock.
        if not words or (self.has_locked and locked is not None):
            return (locked or {}).get(address)
        # Only an unbound variable can change between two reads.
        return words.pop(0) if words[1:] and tag_of(words[0]) in NO_VALUE else words[0]

    def __setitem__(self, address: int, word: int) -> None:
        self._written[address] = word
        self._held.pop(address, None)

    def whole_heap(self) -> "array[int]":
        if self._whole_heap is None:
            self._whole_heap = empty_heap(self._heap_words)
            for address, word in self._reads.whole_heap.items():
                self._whole_heap[address] = word
        return self._whole_heap

    def indivisibly(self) -> AbstractContextManager[None]:
        return nullcontext()

    def lock(self) -> None:
        self.has_locked = True

    def get(self, special: Special) -> int:
        return self._result

    def calls_for_attention(self, has_woken: bool) -> bool:
        return False

    def end_instruction(self, keeps_lock: bool) -> None:
        self._keeps_lock = keeps_lock
        if not keeps_lock:
            self._held.clear()

    def put(self, special: Special, value: int) -> None:
        pass

    def wait_while(self, mask: int, signals: int, timed: bool) -> None:
        pass
