"""Counts the cells that a walk marks, by kind."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import Cell, Tag
from ..word import Word


class CellCounter(wiring.Component):
    """`count` adds the cell that `pointer` points at, and `cells` shows it two cycles later."""

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "clear": In(1),
                "count": In(1),
                "pointer": In(Word),
                "first_word": In(Word),  # It tells a goal record from a note.
                "is_rc": In(1),
                "cells": Out(data.ArrayLayout(address_bits, len(Cell))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pointer = self.pointer
        is_goal = pointer.has(Tag.HOOK) & self.first_word.has(Tag.GOAL)
        kinds = {
            Cell.VARIABLE: pointer.has(Tag.REF) & ~self.is_rc,
            Cell.LIST: pointer.has(Tag.LIST),
            Cell.STRUCTURE: pointer.has(Tag.STRUCT, Tag.VECTOR, Tag.STRING),
            Cell.RC: self.is_rc,
            Cell.GOAL: is_goal,
            Cell.NOTE: pointer.has(Tag.HOOK, Tag.TICKET) & ~is_goal,
        }
        found = Signal(len(Cell))  # This register keeps the counters off the walker's long path.
        m.d.sync += found.eq(0)
        with m.If(self.count):
            m.d.sync += found.eq(Cat(kinds[kind] for kind in Cell))
        for kind in Cell:
            with m.If(self.clear):
                m.d.sync += self.cells[kind].eq(0)
            with m.Elif(found[kind]):
                m.d.sync += self.cells[kind].eq(self.cells[kind] + 1)
        return m
