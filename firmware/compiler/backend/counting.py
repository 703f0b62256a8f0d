"""What lazy reference counting adds to guards and to the start of a body.

A shared term lies behind a counted cell, and the goal's register keeps pointing at that. So a guard
looks at a *view* of the term, and takes nothing from it until the clause has committed.
"""

from functools import partial
from typing import Any, Self

from ...isa.instructions import Op
from ...isa.registers import Register
from .code import Label, Literal, Operand, Virtual
from .fetching import Fetcher
from .references import References
from .row import Row
from .values import Argument, Part, Test, Value, loaded_from

_GIVE_HEADERS = (Op.WAIT_STRUCTURE, Op.WAIT_VECTOR, Op.WAIT_STRING, Op.WAIT_INDEXED)


class CountingFetcher(Fetcher):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.views: dict[Value, Virtual] = {}

    def fork(self) -> Self:
        twin = super().fork()
        twin.views = dict(self.views)
        return twin

    def subject(self, value: Value, row: Row) -> Operand:
        is_element = loaded_from(value) is not None
        if not (is_element or isinstance(value, Argument)) or value in self.integers:
            return self.operand(value, row)
        if value not in self.views:
            owner = self.element(value, row)
            self.views[value] = view = Virtual()
            self.writer.emit(Op.VIEW_ELEMENT if is_element else Op.VIEW, a=owner, d=view)
        return Operand(self.views[value])

    def followed(self, value: Value, row: Row) -> Operand:
        return self.subject(value, row)

    def forget(self) -> None:
        for value in self._reloaded:
            self.views.pop(value, None)
        super().forget()

    def _emit_test(self, test: Test, row: Row, failed: Label, waited: Label | None) -> None:
        # In a cluster a second view could find the list unshared, after its parts have changed.
        is_new_list = test.op == Op.WAIT_LIST and test.a not in self.views
        if is_new_list and isinstance(test.a, Argument) and not self.clustered:
            self._open_list(test, self.operand(test.a, row), failed, waited)
            return
        super()._emit_test(test, row, failed, waited)
        if test.op in _GIVE_HEADERS:
            header = self.values.get(Part, test.a, 0)
            self.views[header] = self.registers[header]

    def _open_list(self, test: Test, owner: Operand, failed: Label, waited: Label | None) -> None:
        """An unshared list needs no view: a counted cell makes `wait_list` take its exit."""
        writer, parts, opened = self.writer, self._outputs(self._results(test)), Label()

        def through_view() -> None:
            writer.emit(Op.VIEW, a=owner, d=(view := Virtual()))
            writer.emit(Op.WAIT_LIST, a=view, target=failed, extra=waited, **parts)
            writer.jump(opened)

        detour = writer.detour(through_view)
        writer.emit(Op.WAIT_LIST, a=owner, target=failed, extra=detour, **parts)
        writer.place(opened)


class Retrieval:
    """Gives the body a reference to each part that it uses.

    The parts of an unshared cell are simply taken. If the cell turns out to be shared, each used
    part is counted instead, and the registers of what was to be freed are cleared.
    """

    def __init__(self, references: References, fetcher: Fetcher) -> None:
        self.references = references
        self.row = references.row
        self.fetcher = fetcher
        self.writer = fetcher.writer
        self._emptied = set(references.emptied)
        self._freed = self._emptied.union(references.dropped)

    def emit(self) -> None:
        for index in range(len(self.row.clause.head)):
            self._retrieve(self.row.values.get(Argument, index))

    def _retrieve(self, value: Value) -> None:
        if value not in self._emptied:
            self._count_used_parts(value)
            return
        shared = self.writer.detour(partial(self._when_shared, value, retrieved := Label()))
        self.writer.emit(Op.RETRIEVE_ELEMENTS, a=self.fetcher.registers[value], target=shared)
        for part in self.references.parts(value):
            self._retrieve(part)
        self.writer.place(retrieved)

    def _count_used_parts(self, whole: Value) -> None:
        for part in self.references.used_below.get(whole, []):
            element = self.fetcher.element(part, self.row)
            self.writer.emit(Op.ADD_REF_STRUCT_ELEMENT, a=element, b=Literal(1))
            self.fetcher.forget()

    def _when_shared(self, cell: Value, retrieved: Label) -> None:
        self._count_used_parts(cell)
        self.writer.emit(Op.COLLECT_VALUE, a=self.fetcher.registers[cell])
        cleared = [cell]
        for value in cleared:
            self.writer.emit(Op.MOVE, b=Register.ZERO, d=self.fetcher.registers[value])
            if value in self._emptied:
                cleared += [part for part in self.references.parts(value) if part in self._freed]
        self.writer.jump(retrieved)
