"""What one instruction did. The RTL and the model report the same, apart from the cycle."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..firmware.isa.observation import CellChange
from ..firmware.isa.registers import SCRATCH
from ..firmware.isa.word import Cell


class Block(NamedTuple):
    cell: Cell
    address: int
    words: int


@dataclass(slots=True)
class Retired:
    """Writes give the last word written. Scratch registers, free-list links, the wait area and work
    stacks are left out. A collection lists every live word as written."""

    address: int
    registers: dict[int, int] = field(default_factory=dict)
    heap: dict[int, int] = field(default_factory=dict)
    allocated: list[Block] = field(default_factory=list)
    freed: list[Block] = field(default_factory=list)
    cycle: int | None = field(default=None, compare=False)


class TraceReader:
    """Gathers what the core's trace port shows, cycle by cycle, into instructions."""

    def __init__(self) -> None:
        self._current = Retired(0)

    def register(self, number: int, word: int) -> None:
        if number not in SCRATCH:
            self._current.registers[number] = word

    def heap(self, address: int, word: int) -> None:
        self._current.heap[address] = word

    def cell(self, change: int, cell: int, address: int, words: int) -> None:
        block = Block(Cell(cell), address, words)
        if change != CellChange.TAKEN:
            self._current.freed.append(block)
        if change != CellChange.FREED:
            self._current.allocated.append(block)

    def retire(self, address: int, cycle: int) -> Retired:
        retired, self._current = self._current, Retired(0)
        retired.address, retired.cycle = address, cycle
        return retired
