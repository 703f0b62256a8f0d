"""What one instruction did. The RTL and the model report the same, apart from the cycle."""

from collections.abc import Iterable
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
class Reads:
    """What an instruction of a cluster's RTL read. Until it has the lock, another core may change
    a word between two reads."""

    unlocked: dict[int, list[int]] = field(default_factory=dict)
    locked: dict[int, int] | None = None  # the first word at each address, if it took the lock
    whole_heap: dict[int, int] = field(default_factory=dict)  # as a collection found it

    def add(self, address: int, word: int) -> None:
        if self.locked is None:
            self.unlocked.setdefault(address, []).append(word)
        else:
            self.locked.setdefault(address, word)

    def lock(self) -> None:
        self.locked = self.locked or {}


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
    core: int = 0
    reads: Reads | None = field(default=None, compare=False, repr=False)


class Sample(NamedTuple):
    """What an instruction's effects are gathered from: one cycle's fields of the trace port."""

    retired: int
    pc: int
    first_valid: int
    first_register: int
    first_word: int
    second_valid: int
    second_register: int
    second_word: int
    write_mask: int
    write_address: int
    write_data_0: int
    write_data_1: int
    cell_change: int
    cell_cell: int
    cell_address: int
    cell_words: int


class EffectGatherer:
    """Gathers what the processor's trace port shows, cycle by cycle, into instructions."""

    def __init__(self) -> None:
        self._current = Retired(0)

    def collected(self, words: Iterable[tuple[int, int]]) -> None:
        """Is told addresses and their words, as a collection has left them."""
        self._current.heap.update(words)

    def take(self, sample: Sample, cycle: int) -> Retired | None:
        """Gives the instruction that the cycle retires."""
        current = self._current
        if sample.first_valid and sample.first_register not in SCRATCH:
            current.registers[sample.first_register] = sample.first_word
        if sample.second_valid and sample.second_register not in SCRATCH:
            current.registers[sample.second_register] = sample.second_word
        if sample.write_mask & 1:
            current.heap[sample.write_address] = sample.write_data_0
        if sample.write_mask & 2:
            current.heap[sample.write_address + 1] = sample.write_data_1
        if change := sample.cell_change:
            block = Block(Cell(sample.cell_cell), sample.cell_address, sample.cell_words)
            if change != CellChange.TAKEN:
                current.freed.append(block)
            if change != CellChange.FREED:
                current.allocated.append(block)
        if not sample.retired:
            return None
        current.address, current.cycle, self._current = sample.pc, cycle, Retired(0)
        return current
