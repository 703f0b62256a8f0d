"""The audit's own record of the cells in use, against which it checks free lists and counters."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ....firmware.isa.commands import LARGEST_LISTED
from ....firmware.isa.word import Cell, Tag, make, tag_of
from ...model.cluster.node import NodeMemory
from ...model.memory import Memory
from ...retired import Block
from .census import Violation, describe


class Accounts:
    """Runs from one collection to the next. It starts with the cells that the collector kept."""

    def __init__(self, memory: Memory, kept: Mapping[int, Block], merging: bool) -> None:
        self.memory, self.heap = memory, memory.whole_heap()
        self.cells = dict(kept)
        self.unlisted: list[tuple[int, int]] = []  # address and size of blocks that no list takes
        self.uncounted = [0] * len(Cell)  # duplicates that the sharer left for the next collection
        self.merged_words = 0
        # Whether some drop may have found the garbage stack full, and left its work undone.
        self.cramped = False
        self.words_just_freed = 0
        if merging:
            self._accept_duplicates()

    def take(self, block: Block) -> None:
        if block.address in self.cells:
            raise Violation("overlap", block.address, "it is handed out while in use")
        self.cells[block.address] = block
        if self.unlisted and self.unlisted[-1][0] == block.address:  # reused in place
            self.unlisted.pop()

    def release(self, block: Block, room: int) -> None:
        """The core that frees it has so much room for its garbage stack."""
        held = self.cells.pop(block.address, None)
        if held is None:
            raise Violation("freed twice", block.address, "it is freed, but is not in use")
        if held != block:
            found = f"a {describe(held)} is freed as a {describe(block)}"
            raise Violation("form", block.address, found)
        if block.words > LARGEST_LISTED:
            self.unlisted.append((block.address, block.words))
        self.words_just_freed += block.words
        self.cramped |= self.words_just_freed > room

    def check(self) -> int:
        """Returns the number of blocks, in use or free."""
        blocks = self._check_tiling([*self._free_blocks([self.memory])], self.memory.frontier)
        self._check_cell_counters()
        self._check_word_counter()
        return blocks

    def check_pieces(self, memories: Sequence[NodeMemory], frontier: int) -> int:
        """The same for a cluster, whose pieces end at `frontier`."""
        rests = [(m.frontier, m.piece_end - m.frontier) for m in memories]
        free = [*self._free_blocks(memories), *(rest for rest in rests if rest[1])]
        blocks = self._check_tiling(free, frontier, has_cleared_gaps=True)
        self._check_cell_counters()
        return blocks

    def _check_tiling(
        self, free: list[tuple[int, int]], frontier: int, has_cleared_gaps: bool = False
    ) -> int:
        """A core of a cluster leaves zeros in what it has not used of a piece."""
        used = [(address, block.words) for address, block in self.cells.items()]
        blocks = sorted([*used, *free, *self.unlisted])
        end = self.memory.start
        for address, size in [*blocks, (frontier, 0)]:
            if address < end:
                raise Violation("overlap", address, f"the block before it ends at {end}")
            if address > end and (not has_cleared_gaps or any(self.heap[end:address])):
                raise Violation("lost", end, f"the words up to {address} are neither used nor free")
            end = address + size
        return len(blocks)

    def _free_blocks(self, memories: Sequence[Memory]) -> Iterator[tuple[int, int]]:
        listed: set[int] = set()
        for size, free_list in (each for m in memories for each in enumerate(m.free_lists)):
            link = 0
            for address in free_list:
                if address in listed:
                    raise Violation("listed twice", address, "it is twice on the free lists")
                if address in self.cells:
                    raise Violation("overlap", address, "it is in use and on a free list")
                if self.heap[address] != make(Tag.FREE, link):
                    raise Violation("free list", address, "its link has been overwritten")
                listed.add(link := address)
                yield address, size

    def _check_cell_counters(self) -> None:
        memory = self.memory
        kinds = Counter(block.cell for block in self.cells.values())
        for kind in Cell:
            if (found := kinds[kind] + self.uncounted[kind]) != memory.in_use[kind]:
                counted = f"{memory.in_use[kind]} {kind.name.lower()} cells are counted"
                raise Violation("counters", memory.start, f"{counted}, but {found} are in use")

    def _check_word_counter(self) -> None:
        memory, words = self.memory, sum(block.words for block in self.cells.values())
        words += memory.start + self.merged_words + memory.limit - memory.stack
        if words != memory.words_in_use:
            counted = f"{memory.words_in_use} words are counted"
            raise Violation("counters", memory.start, f"{counted}, but {words} are in use")

    def _accept_duplicates(self) -> None:
        """Each gap between the kept cells starts with a duplicate's forwarding word."""
        memory, end = self.memory, self.memory.start
        for address in [*sorted(self.cells), memory.frontier]:
            if address > end and tag_of(self.heap[end]) == Tag.FREE:
                self.unlisted.append((end, address - end))
                self.merged_words += address - end
            end = address + (self.cells[address].words if address in self.cells else 0)
        if self.merged_words:
            kinds = Counter(block.cell for block in self.cells.values())
            for kind in (Cell.LIST, Cell.STRUCTURE):
                self.uncounted[kind] = memory.in_use[kind] - kinds[kind]
