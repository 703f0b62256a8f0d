"""The registers, goal stack, cells and free lists of the model, as the step-through draws them."""

from collections.abc import Iterable
from itertools import chain, islice

from ....firmware.compiler.listing import routine_name, show_word
from ....firmware.isa.registers import Register, register_name
from ....firmware.isa.word import MRB, POINTER, Tag, name_of, tag_of, value_of
from ...retired import Retired
from .watched import WatchedModel

_MOST_CELLS = 40
_MOST_WORDS = 8  # of a cell, of the stack and of a free list
_MOST_LETTERS = 32


class Pictures:
    """A cell seldom changes, so a picture names its cells by their index in `cells`."""

    def __init__(self, model: WatchedModel) -> None:
        self.model = model
        self.cells: list[dict] = []
        self._indexes: dict[str, int] = {}

    def take(self, registers: set[int], spent: set[int], retired: Retired) -> dict:
        m = self.model.state
        memory = m.memory
        held = {number: m.registers[number] for number in sorted(registers | spent)}
        stack = m.heap[memory.stack : min(memory.limit, memory.stack + _MOST_WORDS)]
        free = {size: cells[::-1][:_MOST_WORDS] for size, cells in enumerate(memory.free_lists)}
        sizes = {address: size for size, cells in free.items() for address in cells}
        changes = {block.address: "freed" for block in retired.freed}
        for block in retired.allocated:
            changes[block.address] = "reused" if block.address in changes else "taken"
        shown = self._choose(changes, [*held.values(), *retired.heap.values(), *stack], sizes)
        drawn = sorted({address + at for address in shown for at in range(_MOST_WORDS)})
        return {
            "registers": {register_name(n): self._word(word) for n, word in held.items()},
            "spent_registers": [register_name(number) for number in sorted(spent)],
            "written_registers": [register_name(number) for number in retired.registers],
            "written_words": [at for at in drawn if at in retired.heap],
            "stack": [self._word(word) for word in stack],
            "top_goal": self._word(m.registers[Register.NEXT])["text"].removeprefix("then "),
            "stack_words": memory.limit - memory.stack,
            "cells": [self._index(address, sizes.get(address, 0)) for address in shown],
            "cells_in_use": len(self.model.cells),
            "changes": {address: changes[address] for address in shown if address in changes},
            "free_lists": [
                {"size": size, "cells": cells, "length": len(memory.free_lists[size])}
                for size, cells in free.items()
                if cells
            ],
        }

    def _choose(self, changed: Iterable[int], roots: list[int], free: dict[int, int]) -> list[int]:
        """The cells nearest to the running goal; then the free ones; then the newest."""
        cells = self.model.cells
        near = [*changed, *(value_of(word) for word in roots if word & POINTER)]
        for address in near:  # the list grows meanwhile
            if address in cells and len(near) < _MOST_CELLS * 2 // 3:
                parts = islice(self.model.pointers_in(address), _MOST_WORDS)
                near += [value_of(word) for word in parts if value_of(word) not in near]
        wanted = dict.fromkeys(chain(near, free, islice(reversed(cells), _MOST_CELLS)))
        return sorted([at for at in wanted if at in cells or at in free][:_MOST_CELLS])

    def _index(self, address: int, free_size: int) -> int:
        held = self.model.cells.get(address)
        cell: dict = {"address": address, "kind": "free", "size": free_size, "words": []}
        if held:
            words = self.model.state.heap[address : address + min(held.words, _MOST_WORDS)]
            cell |= {"kind": held.kind.name.lower(), "size": held.words}
            cell["words"] = [self._word(word) for word in words]
        if (index := self._indexes.setdefault(repr(cell), len(self.cells))) == len(self.cells):
            self.cells.append(cell)
        return index

    def _word(self, word: int) -> dict:
        image = self.model.image
        if word & POINTER:
            is_constant = value_of(word) < image.heap_start
            text = (
                f"constant {Tag(tag_of(word)).name.lower()}"
                if is_constant
                else f"@{value_of(word)}"
            )
            return {"text": text, "to": value_of(word), "black": bool(word & MRB)}
        text = show_word(word, self.model.state.host.atoms)
        if tag_of(word) in (Tag.CODE, Tag.GOAL) and name_of(word) < len(image.where):
            routine = image.where[name_of(word)].routine
            text = "the system" if routine is None else routine_name(image.routines[routine])
            text = f"then {text}" if tag_of(word) == Tag.CODE else text
        return {"text": text if len(text) <= _MOST_LETTERS else text[:_MOST_LETTERS] + "…"}
