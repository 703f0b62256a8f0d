"""Finds the cause of every word that MRB did not free.

A cell is blamed on the line that first turned a white pointer to it black. When the collector
runs, and at the end, that blame is passed down to the cells below, and the dead ones are charged.
"""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum

from ....firmware.isa.commands import LARGEST_LISTED, Stop
from ....firmware.isa.image import Role
from ....firmware.isa.instructions import Instruction, Op
from ....firmware.isa.word import MRB, POINTER, VALUE_MASK, Cell
from ...model.state import Meaning, State, is_white_pointer
from .culprits import Culprit, Culprits
from .lines import Line
from .watched import REUSES, TERM_CELLS, Held, WatchedModel


class Why(StrEnum):
    """Only MULTIPLE is charged to the line at fault; the others, to the line that made the cell."""

    MULTIPLE = "multiple"
    UNBOUND = "unbound"  # a variable that was dropped before anything bound it
    UNREAD = "unread"  # a variable that was bound, but had no reader left; and its value
    CONSTANT = "constant"  # a variable bound to a constant term, whose pointer is always black
    SKIPPED = "skipped"  # no garbage: a bound variable that the collector removed unread
    CYCLE = "cycle"
    NOTE = "note"
    LARGE = "large"  # freed, but there is no free list of its size
    DROPPED = "dropped"  # any other term that was dropped and not freed


def marked_registers(i: Instruction) -> list[int]:
    operands = ((i.a, i.mark_a), (i.b, i.mark_b and not i.constant), (i.c, i.mark_c))
    return list(dict.fromkeys(register for register, marks in operands if marks))


class Garbage:
    def __init__(self, model: WatchedModel) -> None:
        self.model = model
        self.words: Counter[tuple[Why, Line]] = Counter()
        self._culprits = Culprits(model)
        self._words_by_culprit: Counter[Culprit] = Counter()
        self._blamed: dict[int, Culprit] = {}  # by cell, oldest first
        self._live: set[int] = set()
        self._others: dict[int, tuple[Why, Line]] = {}
        for address, i in enumerate(model.image.code):
            if marked_registers(i):
                model.wrap(address, self._watch_marks)
        for address in model.addresses_of(Op.MARK_ELEMENT):
            model.wrap(address, self._watch_element)
        model.on_released.append(self._released)
        model.before_collection.append(self._prepare)
        model.after_collection.append(self._collected)

    def finish(self) -> None:
        """Charges what is left when the machine has stopped."""
        model = self.model
        where = model.image.where[model.state.pc]
        arguments = 0
        if model.stop != Stop.FINISHED and where.routine is not None and where.role != Role.POP:
            arguments = model.image.routines[where.routine].key.arity
        self._prepare(arguments)
        self._charge([cell for cell in model.cells if cell not in self._live])

    def culprits(self) -> list[dict]:
        """What made the multiple references, from the most words to the fewest."""
        return [
            self._culprits.figures(culprit) | {"words": words}
            for culprit, words in self._words_by_culprit.most_common()
        ]

    def _watch_marks(self, meaning: Meaning) -> Meaning:
        def wrapped(m: State, i: Instruction) -> int | None:
            words = {register: m.registers[register] for register in marked_registers(i)}
            if (branch := meaning(m, i)) is None:
                for register, word in words.items():
                    if is_white_pointer(word):
                        self._blame(word & VALUE_MASK, register)
            return branch

        return wrapped

    def _watch_element(self, meaning: Meaning) -> Meaning:
        def wrapped(m: State, i: Instruction) -> int | None:
            word = m.follow_a(i)  # the instruction's first act, which does nothing a second time
            if is_white_pointer(word):
                self._blame(word & VALUE_MASK, i.a)
            return meaning(m, i)

        return wrapped

    def _blame(self, cell: int, register: int) -> None:
        model = self.model
        if cell in model.cells and cell not in self._blamed:
            self._blamed[cell] = culprit = self._culprits.of(register)
            model.figures[culprit.line]["made_multiple"] += 1

    def _released(self, cell: int, held: Held) -> None:
        self._blamed.pop(cell, None)
        model = self.model
        if held.words > LARGEST_LISTED and model.image.code[model.state.pc].op not in REUSES:
            self.words[Why.LARGE, held.line] += held.words

    def _prepare(self, arguments: int = 0) -> None:
        """Reads the heap before the collector overwrites it."""
        self._live = self.model.reachable(arguments)
        self._pass_blame_down()
        self._blame_variables()
        self._others = self._other_causes()

    def _pass_blame_down(self) -> None:
        """A white pointer is a cell's first path, so blame follows those before any black one."""
        for passes_black in (False, True):
            for cell, culprit in list(self._blamed.items()):
                pending = [cell]
                while pending:
                    for part in self._parts(pending.pop(), passes_black):
                        if part not in self._blamed:
                            self._blamed[part] = culprit
                            pending.append(part)

    def _blame_variables(self) -> None:
        """A variable that holds a black pointer looks shared to its reader, who leaves it."""
        heap = self.model.state.heap
        for cell, held in self.model.cells.items():
            if held.kind == Cell.VARIABLE and heap[cell] & POINTER and heap[cell] & MRB:
                if culprit := self._blamed.get(heap[cell] & VALUE_MASK):
                    self._blamed.setdefault(cell, culprit)

    def _parts(self, cell: int, with_black: bool = True) -> list[int]:
        model = self.model
        parts = (w & VALUE_MASK for w in model.pointers_in(cell) if with_black or not w & MRB)
        return [part for part in parts if model.cells[part].kind in TERM_CELLS]

    def _collected(self) -> None:
        """The collector has whitened each pointer that is single again, and ends its blame."""
        m = self.model.state
        memory, moved_to = m.memory, m.memory.moved_to
        self._charge([cell for cell in self.model.cells if cell not in moved_to])
        words = m.heap[memory.start : memory.frontier] + m.heap[memory.stack : memory.limit]
        black = {word & VALUE_MASK for word in words if word & POINTER and word & MRB}
        kept = (cell for cell in self._blamed if moved_to.get(cell) in black)
        self._blamed = {moved_to[cell]: self._blamed[cell] for cell in kept}

    def _charge(self, dead: Iterable[int]) -> None:
        cells = self.model.cells
        for cell in dead:
            if culprit := self._blamed.get(cell):
                cause = Why.MULTIPLE, culprit.line
                self._words_by_culprit[culprit] += cells[cell].words
            else:
                cause = self._others.get(cell) or (self._why_kept(cell), cells[cell].line)
            self.words[cause] += cells[cell].words

    def _why_kept(self, cell: int) -> Why:
        """For a cell that a goal could reach, and that the collector did without."""
        return Why.NOTE if self.model.cells[cell].kind == Cell.NOTE else Why.SKIPPED

    def _other_causes(self) -> dict[int, tuple[Why, Line]]:
        """Of the dead cells that bear no blame. Each takes the cause of the one at the top."""
        cells = self.model.cells
        dead = [cell for cell in cells if cell not in self._live and cell not in self._blamed]
        parts = {cell: self._parts(cell) for cell in dead}
        below = {part for some in parts.values() for part in some}
        causes: dict[int, tuple[Why, Line]] = {}
        for top in sorted(dead, key=lambda cell: cell in below):
            cause = Why.CYCLE if top in below else self._why_dropped(top), cells[top].line
            pending = [top]
            while pending:
                if (cell := pending.pop()) in parts and cell not in causes:
                    causes[cell] = cause
                    pending += parts[cell]
        return causes

    def _why_dropped(self, cell: int) -> Why:
        model = self.model
        kind, word = model.cells[cell].kind, model.state.heap[cell]
        if model.is_bound_variable(cell):
            is_constant = word & POINTER and word & VALUE_MASK < model.image.heap_start
            return Why.CONSTANT if is_constant else Why.UNREAD
        if kind == Cell.VARIABLE:
            return Why.UNBOUND
        return Why.NOTE if kind == Cell.NOTE else Why.DROPPED
