"""The meanings of the guard instructions that look at whole terms. They free nothing inside."""

from ...firmware.isa.instructions import Instruction, Op
from ...firmware.isa.word import (
    MAX_INT,
    POINTER,
    VALUE_MASK,
    Tag,
    arity_of,
    integer_of,
    tag_of,
)
from .state import NO_VALUE, State, Unusable, means, same

HASH_FACTOR = 31


class _Walk:
    """Goes through two terms from the left. Its work stack lies in the free part of the heap."""

    def __init__(self, m: State, hashing: bool = False) -> None:
        self.m = m
        self.hashing = hashing
        self.hash = 0
        self.pending: list[tuple[int, int]] = []

    def order(self, x: int, y: int) -> int:
        while True:
            self.m.spend()
            x, y = self._peek(x), self._peek(y)
            if tag_of(x) != tag_of(y):
                return tag_of(x) - tag_of(y)
            if difference := self._visit(x, y):
                return difference
            if not self.pending:
                return 0
            x, y = self.pending.pop()

    def _peek(self, word: int) -> int:
        while tag_of(word) == Tag.REF:
            content = self.m.heap[word & VALUE_MASK]
            if tag_of(content) in NO_VALUE:
                self.m.wait_for(word & VALUE_MASK)
                raise Unusable
            word = content
        return word

    def _visit(self, x: int, y: int) -> int:
        """The order of their tops. If those are equal, their parts are pushed."""
        heap, tag = self.m.heap, tag_of(x)
        if not x & POINTER:
            return self._order_words(x, y)
        left, right = x & VALUE_MASK, y & VALUE_MASK
        if tag == Tag.LIST:
            offsets = range(2)
        elif tag == Tag.STRING:  # dictionary order: the lengths count last
            self._push(heap[left], heap[right])
            offsets = range(1, 1 + min(heap[left], heap[right]))
        elif difference := self._order_words(heap[left], heap[right]):
            return difference
        else:
            offsets = range(1, 1 + (arity_of(heap[left]) if tag == Tag.STRUCT else heap[left]))
        for offset in reversed(offsets):
            self._push(heap[left + offset], heap[right + offset])
        return 0

    def _order_words(self, x: int, y: int) -> int:
        self.hash = (self.hash * HASH_FACTOR + x) & MAX_INT
        return integer_of(x) - integer_of(y)

    def _push(self, x: int, y: int) -> None:
        if not self.hashing and not (x | y) & POINTER:
            if same(x, y):
                return
            self.pending.clear()  # the walk can get no further than this pair
        room = self.m.memory.room()
        if 2 * len(self.pending) + 2 > room:
            self.m.wanted = max(room, 0) + 1  # a resumed goal may start with none
            raise Unusable
        self.pending.append((x, y))


@means(Op.WAIT_EQUAL)
def wait_equal(m: State, i: Instruction) -> int | None:
    x, y = m.bound_a(i), m.bound_b(i)
    equal = _Walk(m).order(x, y) == 0 if x & POINTER else same(x, y)
    return None if equal else i.target


@means(Op.COMPARE)
def compare(m: State, i: Instruction) -> None:
    order = _Walk(m).order(m.bound_a(i), m.bound_b(i))
    m.set(i.d, (order > 0) - (order < 0) & VALUE_MASK)


@means(Op.HASH)
def hash_term(m: State, i: Instruction) -> None:
    term, walk = m.bound_a(i), _Walk(m, hashing=True)
    walk.order(term, term)
    m.set(i.d, walk.hash)
