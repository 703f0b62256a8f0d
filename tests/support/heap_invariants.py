"""What must hold after a collection, worked out without the model's code."""

from collections import Counter, defaultdict

from kl1.firmware.isa.schemes import Reclaim
from kl1.firmware.isa.word import MRB, MUTABLE_ATOM, POINTER, Cell, Tag, arity_of, name_of, tag_of
from kl1.firmware.isa.word import value_of as at

TERMS = (Tag.LIST, Tag.STRUCT, Tag.VECTOR, Tag.STRING)
KINDS = {Tag.LIST: Cell.LIST, Tag.TICKET: Cell.NOTE, Tag.REF: Cell.VARIABLE}


class View:
    """A heap as a program sees it: through bound variables, and past stale notes."""

    def __init__(self, heap, call):
        self.heap = heap
        self.call = call
        self.counting = call.reclaim == Reclaim.LRC
        self.roots = heap[call.stack : call.limit]

    def is_cell(self, word):
        return bool(word & POINTER) and at(word) >= self.call.heap_start

    def is_rc(self, word):
        return self.counting and tag_of(word) == Tag.REF and bool(word & MRB)

    def is_bound(self, word):
        is_variable = self.is_cell(word) and tag_of(word) == Tag.REF
        return is_variable and tag_of(self.heap[at(word)]) not in (Tag.UNBOUND, Tag.HOOK)

    def is_stale(self, word):
        is_note = tag_of(word) == Tag.HOOK and tag_of(self.heap[at(word)]) == Tag.NOTE
        return is_note and tag_of(self.heap[at(self.heap[at(word) + 3])]) == Tag.UNBOUND

    def meaning(self, word):
        """None for a ring of bound variables."""
        passed = set()
        while self.is_bound(word):
            if at(word) in passed:
                return None
            passed.add(at(word))
            word = self.heap[at(word)]
        while self.is_stale(word):
            word = self.heap[at(word) + 1]
        return word

    def has_count(self, pointer):
        return self.is_rc(pointer) or tag_of(pointer) == Tag.TICKET

    def words(self, pointer):
        """The cell's words, without any count."""
        first = self.heap[at(pointer)]
        size = {
            Tag.LIST: 2,
            Tag.STRUCT: 1 + arity_of(first),
            Tag.HOOK: 1 + arity_of(first),
            Tag.VECTOR: 1 + at(first),
            Tag.STRING: 1 + at(first),
        }.get(tag_of(pointer), 1)
        return self.heap[at(pointer) : at(pointer) + size]

    def has_identity(self, pointer):
        first = self.heap[at(pointer)]
        is_mutable = tag_of(pointer) == Tag.STRUCT and name_of(first) == MUTABLE_ATOM
        unfinished = any(tag_of(word) == Tag.UNBOUND for word in self.words(pointer))
        return tag_of(pointer) not in TERMS or is_mutable or unfinished

    def goals(self, frontier):
        cells = range(self.call.heap_start, frontier)
        return [Tag.HOOK << 32 | a for a in cells if tag_of(self.heap[a]) == Tag.GOAL]

    def pointers(self, frontier):
        """Every pointer that the roots and the goals hold or lead to, by its cell's address."""
        found, goals = defaultdict(list), self.goals(frontier)
        work = self.roots + goals
        while work:
            word = work.pop()
            if self.is_cell(word):
                if not found[at(word)]:
                    work.extend(self.words(word))
                found[at(word)].append(word)
        return found


def check_same_graph(before, after, frontier, merging):
    """The two heaps unfold alike, and only ground terms have lost their identity."""
    old_goals, new_goals = before.goals(before.call.frontier), after.goals(frontier)
    work = list(zip(before.roots + old_goals, after.roots + new_goals, strict=True))
    forward, backward = {}, {}
    while work:
        old, new = work.pop()
        old, new = before.meaning(old), after.meaning(new)
        if old is None:
            assert tag_of(new) == Tag.REF and tag_of(after.heap[at(new)]) == Tag.UNBOUND
            continue
        assert tag_of(old) == tag_of(new) and before.is_cell(old) == after.is_cell(new)
        if not before.is_cell(old):
            assert new == (old if old & POINTER else old & ~MRB)
            continue
        assert before.is_rc(old) == after.is_rc(new)
        if at(old) not in forward:
            work.extend(zip(before.words(old), after.words(new), strict=True))
        assert forward.setdefault(at(old), at(new)) == at(new)
        if backward.setdefault(at(new), at(old)) != at(old):
            assert merging and _is_ground(after, new)
    if not merging:
        assert sorted(forward) == sorted(forward, key=forward.get), "cells keep their order"


def _is_ground(view, pointer):
    work, seen = [pointer], set()
    while work:
        word = work.pop()
        if view.is_cell(word) and at(word) not in seen:
            seen.add(at(word))
            if view.has_identity(word):
                return False
            work.extend(view.words(word))
    return True


def check_cells(view, result):
    """Nothing is left to remove, and colours and counts are right."""
    compact = result.collections > result.sharings
    kinds, size = Counter(), 0
    for address, pointers in view.pointers(result.frontier).items():
        pointer, count = pointers[0], len(pointers)
        tag, black = tag_of(pointer), {bool(word & MRB) for word in pointers}
        size += len(view.words(pointer)) + view.has_count(pointer)
        kinds[_kind(view, pointer)] += 1
        assert not view.is_stale(pointer)
        assert all(word & POINTER or not word & MRB for word in view.words(pointer))
        if view.has_count(pointer):
            assert view.heap[address + 1] == count
        if view.is_bound(pointer):
            value = view.heap[address]
            assert view.is_rc(pointer) and count > 1
            assert view.is_cell(value) and not view.is_rc(value) and not view.is_bound(value)
        if tag in (Tag.HOOK, Tag.TICKET):
            assert black == {False}
        elif tag == Tag.REF:
            assert black == {view.is_rc(pointer) if view.counting else count > 2}
        elif count > 1:
            assert black == {True}
        elif compact and not view.counting:
            assert black == {False}
    garbage = 0 if compact else result.words_saved
    assert size + garbage == result.frontier - view.call.heap_start
    if compact:
        assert result.cells == [kinds[kind] for kind in Cell]


def _kind(view, pointer):
    if tag_of(pointer) == Tag.HOOK:
        return Cell.GOAL if tag_of(view.heap[at(pointer)]) == Tag.GOAL else Cell.NOTE
    return Cell.RC if view.is_rc(pointer) else KINDS.get(tag_of(pointer), Cell.STRUCTURE)


def check_collection(call, share_rows):
    heap, result = call.on_model(share_rows)
    assert heap[: call.heap_start] == call.heap[: call.heap_start]
    assert heap[call.frontier : call.stack] == call.heap[call.frontier : call.stack]
    after = View(heap, call)
    check_same_graph(View(call.heap, call), after, result.frontier, bool(result.sharings))
    check_cells(after, result)
    return result
