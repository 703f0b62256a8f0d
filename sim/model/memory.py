"""The model's heap: cells grow up behind a frontier, and the goal stack grows down to meet them."""

from array import array
from typing import Protocol

from ...firmware.isa.commands import LARGEST_LISTED
from ...firmware.isa.word import Cell, Tag, make
from ..retired import Block, Retired
from .collector import Collection


class Watcher(Protocol):
    """Is told of each change in which cells are in use."""

    def taken(self, block: Block) -> None: ...

    def released(self, block: Block) -> None: ...

    def compacted(self) -> None: ...


def empty_heap(words: int) -> "array[int]":
    return array("Q", bytes(8 * (words + 1)))  # a pair may be read at the last word


class Memory:
    def __init__(
        self, start: int, limit: int, reserve: int, words: "array[int] | None" = None
    ) -> None:
        self.words = empty_heap(limit) if words is None else words
        self.start = self.frontier = start
        self.limit = self.stack = limit
        self.reserve = reserve
        self.free_lists: list[list[int]] = [[] for _ in range(LARGEST_LISTED + 1)]  # by size
        self.allocated = [0] * len(Cell)
        self.in_use = [0] * len(Cell)
        self.most_in_use = [0] * len(Cell)
        self.words_in_use = start
        self.most_words = start  # outside the gap between frontier and stack
        self.record: Retired | None = None
        self.watcher: Watcher | None = None
        self.moved_to: dict[int, int] = {}  # by the last collection

    def room(self) -> int:
        return self.stack - self.frontier - self.reserve

    def whole_heap(self) -> "array[int]":
        """For the collector, which no other core disturbs."""
        return self.words

    def write(self, address: int, word: int) -> None:
        self.words[address] = word
        if self.record:
            self.record.heap[address] = word

    def allocate(self, cell: Cell, *words: int, size: int = 0) -> int:
        """A cell that starts with `words`, and has no more than those unless `size` says so."""
        size = size or len(words)
        if size <= LARGEST_LISTED and self.free_lists[size]:
            address = self.free_lists[size].pop()
        else:
            address = self.frontier
            self.frontier += size
        self.in_use[cell] += 1
        self.most_in_use[cell] = max(self.most_in_use[cell], self.in_use[cell])
        self._grow(size)
        return self._fill(Block(cell, address, size), words)

    def reuse(self, cell: Cell, address: int, *words: int, size: int = 0) -> int:
        block = Block(cell, address, size or len(words))
        if self.record:
            self.record.freed.append(block)
        if self.watcher:
            self.watcher.released(block)
        return self._fill(block, words)

    def free(self, cell: Cell, address: int, size: int) -> None:
        link = 0
        if size <= LARGEST_LISTED:
            free_list = self.free_lists[size]
            link = free_list[-1] if free_list else 0
            free_list.append(address)
        self.words[address] = make(Tag.FREE, link)
        self.in_use[cell] -= 1
        self.words_in_use -= size
        if self.record:
            self.record.freed.append(Block(cell, address, size))
        if self.watcher:
            self.watcher.released(Block(cell, address, size))

    def push(self, top: int, under: int) -> None:
        self.stack -= 2
        self._grow(2)
        self.write(self.stack, top)
        self.write(self.stack + 1, under)

    def pop(self) -> tuple[int, int]:
        self.stack += 2
        self.words_in_use -= 2
        return self.words[self.stack - 2], self.words[self.stack - 1]

    def adopt(self, collection: Collection) -> None:
        """Takes over from the collector."""
        self.frontier, self.moved_to = collection.frontier, collection.moved_to
        self.in_use[:] = collection.cells
        self.words_in_use = self.frontier + self.limit - self.stack
        for free_list in self.free_lists:
            free_list.clear()
        if self.record:
            live = (*range(self.start, self.frontier), *range(self.stack, self.limit))
            words = self.whole_heap()
            self.record.heap.update((address, words[address]) for address in live)
        if self.watcher:
            self.watcher.compacted()

    def _grow(self, words: int) -> None:
        self.words_in_use += words
        self.most_words = max(self.most_words, self.frontier + self.limit - self.stack)
        assert self.frontier <= self.stack, "a reduction took more than was reserved"

    def _fill(self, block: Block, words: tuple[int, ...]) -> int:
        self.allocated[block.cell] += 1
        if self.record:
            self.record.allocated.append(block)
        if self.watcher:
            self.watcher.taken(block)
        for address, word in enumerate(words, block.address):
            self.write(address, word)
        return block.address
