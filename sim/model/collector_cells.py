"""The heap as the collector and the sharer see it: cells, their sizes and their kinds."""

from collections.abc import MutableSequence
from dataclasses import dataclass

from ...firmware.isa.word import MRB, POINTER, Cell, Tag, arity_of, tag_of, value_of

TERM_TAGS = (Tag.LIST, Tag.STRUCT, Tag.VECTOR, Tag.STRING)


@dataclass
class Cells:
    heap: MutableSequence[int]
    heap_start: int
    counting: bool  # Under lazy reference counting, a black REF points at an RC cell.

    def in_heap(self, word: int) -> bool:
        """Whether `word` points at a cell, not at a constant."""
        return bool(word & POINTER) and value_of(word) >= self.heap_start

    def is_rc(self, pointer: int) -> bool:
        return self.counting and tag_of(pointer) == Tag.REF and bool(pointer & MRB)

    def is_bound(self, word: int) -> bool:
        """Whether `word` points at a bound variable or a bound RC cell."""
        return (
            tag_of(word) == Tag.REF
            and self.in_heap(word)
            and tag_of(self.heap[value_of(word)]) not in (Tag.UNBOUND, Tag.HOOK)
        )

    def has_count(self, pointer: int) -> bool:
        """Whether the cell's second word counts the pointers to it."""
        return tag_of(pointer) == Tag.TICKET or self.is_rc(pointer)

    def span(self, pointer: int) -> range:
        """The addresses of the cell's words."""
        tag, address = tag_of(pointer), value_of(pointer)
        if tag in (Tag.STRUCT, Tag.HOOK):
            size = 1 + arity_of(self.heap[address])
        elif tag in (Tag.VECTOR, Tag.STRING):
            size = 1 + value_of(self.heap[address])
        else:
            size = 2 if tag == Tag.LIST or self.has_count(pointer) else 1
        return range(address, address + size)

    def kind(self, pointer: int) -> Cell:
        tag = tag_of(pointer)
        if tag == Tag.REF:
            return Cell.RC if self.is_rc(pointer) else Cell.VARIABLE
        if tag in TERM_TAGS:
            return Cell.LIST if tag == Tag.LIST else Cell.STRUCTURE
        return Cell.GOAL if tag_of(self.heap[value_of(pointer)]) == Tag.GOAL else Cell.NOTE
