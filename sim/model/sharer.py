"""The specification of the sharer, after Nguyen and Demoen's build and absorb.

It walks a heap that has just been collected, depth first, from the last root and from the last
word of each cell. A cell is looked up once its children have been, so two ground terms are equal
when their top cells hold the same words. The order matters only because the table is bounded.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ...firmware.isa.sharing import INDEX_BITS, PROBES, stir
from ...firmware.isa.word import MRB, MUTABLE_ATOM, Tag, make, name_of, tag_of, value_of
from .collector_cells import TERM_TAGS, Cells


def share_terms(cells: Cells, frontier: int, roots: range, share_rows: int) -> int:
    """Points equal ground terms at one representative. Returns the words that became garbage."""
    live_words = frontier - cells.heap_start + len(roots)
    # The RTL empties one row for each word that the collector moves.
    sharer = _Sharer(cells, min(share_rows, 1 << live_words.bit_length() >> 1))
    sharer.walk(roots)
    for address in range(cells.heap_start, frontier):
        if tag_of(cells.heap[address]) == Tag.GOAL and address not in sharer.ground:
            sharer.ground[address] = False
            sharer.walk(cells.span(make(Tag.HOOK, address)))
    return sharer.saved


@dataclass
class _OpenCell:
    slot: int  # The pointer that led to the cell lies here.
    remaining: Iterator[int]
    ground: bool


class _Sharer:
    def __init__(self, cells: Cells, rows: int) -> None:
        self.cells = cells
        self.heap = cells.heap
        self.table: list[tuple[int, int] | None] = [None] * rows  # A row is a check and a slot.
        self.ground: dict[int, bool] = {}  # A cell that was met is false until it is finished.
        self.saved = 0

    def walk(self, slots: range) -> None:
        path = [_OpenCell(0, reversed(slots), ground=False)]
        while path:
            cell = path[-1]
            slot = next(cell.remaining, None)
            if slot is None:
                path.pop()
                if cell.ground:
                    self.ground[value_of(self.heap[cell.slot])] = True
                    self._look_up(cell.slot)
                elif path:
                    path[-1].ground = False
                continue
            word = self.heap[slot]
            address = value_of(word)
            if not self.cells.in_heap(word):
                cell.ground &= tag_of(word) != Tag.UNBOUND
            elif address not in self.ground:
                self.ground[address] = False
                path.append(_OpenCell(slot, reversed(self.cells.span(word)), self._may_merge(word)))
            elif not self.ground[address]:
                cell.ground = False
            elif tag_of(self.heap[address]) == Tag.FREE:
                self.heap[slot] = make(tag_of(word), value_of(self.heap[address])) | MRB

    def _may_merge(self, pointer: int) -> bool:
        if tag_of(pointer) == Tag.STRUCT:
            return name_of(self.heap[value_of(pointer)]) != MUTABLE_ATOM
        return tag_of(pointer) in TERM_TAGS

    def _contents(self, pointer: int) -> list[int]:
        return [self.heap[address] & ~MRB for address in self.cells.span(pointer)]

    def _look_up(self, slot: int) -> None:
        """Merges the cell that `slot` points at with an equal one, or else enters it."""
        pointer = self.heap[slot]
        contents = self._contents(pointer)
        hashed = tag_of(pointer)
        for word in contents:
            hashed = stir(hashed, word)
        check = hashed >> INDEX_BITS
        for probe in range(PROBES):
            row = (hashed + probe) % len(self.table)
            entry = self.table[row]
            if entry is None:
                break
            if entry[0] == check:
                other = self.heap[entry[1]]
                if tag_of(other) != tag_of(pointer) or not self._holds(other, contents):
                    break
                self.heap[slot] = self.heap[entry[1]] = other | MRB
                # Further pointers to the duplicate find their way through its first word.
                self.heap[value_of(pointer)] = make(Tag.FREE, value_of(other))
                self.saved += len(contents)
                return
        else:
            row = hashed % len(self.table)
        self.table[row] = check, slot

    def _holds(self, pointer: int, contents: list[int]) -> bool:
        same_size = len(self.cells.span(pointer)) == len(contents)
        return same_size and self._contents(pointer) == contents
