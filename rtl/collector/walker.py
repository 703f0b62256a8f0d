"""The depth-first walk that marks for the collector and feeds the sharer.

It needs no stack: it reverses the pointers that it follows (path.py). It takes the roots from
the last to the first, and the words of a cell likewise, so that the header ends the cell.
"""

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import Cell, Tag
from ..word import word
from .painter import Painter
from .path import Place, Reversed, length_after
from .ports import COLUMN_BITS, MARKS, Extent, HeapAccess, Lookup
from .walker_datapath import Datapath
from .walker_visit import GROUND, Visitor
from .wires import wire


class Walker(wiring.Component):
    def __init__(self, address_bits: int) -> None:
        self.address_bits = address_bits
        super().__init__(
            {
                "heap": Out(HeapAccess(address_bits)),
                "marks": Out(MARKS.port(address_bits)),
                "lookup": Out(Lookup(address_bits)),
                "extent": In(Extent(address_bits)),
                "goals": In(address_bits),
                "counting": In(1),  # lazy reference counting
                "sharing": In(1),
                "start": In(1),
                "active": In(1),  # from `start` to `done`
                "done": Out(1),
                "cells": Out(data.ArrayLayout(address_bits, len(Cell))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = self.m = Module()
        d = self.d = Datapath(m, self.heap, self.extent.heap_start, self.counting)
        m.submodules.painter = painter = self.painter = Painter(self.address_bits)
        wiring.connect(m, painter.marks, wiring.flipped(self.marks))
        visitor = Visitor(d, painter, self.sharing)

        m.d.comb += [
            painter.preview_address.eq(d.target),
            painter.last.eq(d.peek),
            painter.level.eq(1),
            self.lookup.pointer.eq(d.current),
            self.lookup.length.eq(d.stamp.value),
            self.lookup.before_slot.eq(d.back),
        ]
        m.d.sync += [d.found.eq(0), self.lookup.start.eq(0)]
        for kind in Cell:
            with m.If(self.start):
                m.d.sync += self.cells[kind].eq(0)
            with m.Elif(d.found[kind]):
                m.d.sync += self.cells[kind].eq(self.cells[kind] + 1)

        # Standing still while idle also spares a simulator every decision of the states.
        with m.If(wire(m, d.waiting[0] | ~self.active, "still")):
            m.d.sync += d.waiting.eq(d.waiting >> 1)
        with m.Else(), m.FSM():
            with m.State("START"):
                self._enter_stack()
            with m.State("SLOT"):
                self._slot()
            with m.State("RETURN"):
                self._return()
            self._fetch_states()
            visitor.add_states()
            self._leaving_states()
            self._orphan_states()
        return m

    def _enter_stack(self) -> None:
        d, extent = self.d, self.extent
        d.move_cursor(extent.limit)
        self.m.d.sync += [
            d.context.place.eq(Place.STACK),
            d.context.last.eq(extent.stack == extent.limit),
            d.context.ground.eq(0),
            d.has_ahead.eq(0),
        ]
        d.go("SLOT")

    def _slot(self) -> None:
        """Asks for the cell behind the current word, or else moves past the word."""
        m, d = self.m, self.d
        place = d.context.place
        m.d.sync += d.changed.eq(0)
        with m.If(d.context.last & d.in_sequence):
            d.write(d.cursor, word(Tag.INT, d.current.value))
        with m.Elif(d.changed):
            d.write(d.cursor, d.current)

        with m.If(d.follow):
            m.d.comb += self.painter.preview.eq(1)
            m.d.sync += self.painter.first.eq(d.target)
            d.move_peek(d.target, d.current.has(Tag.LIST) | d.has_count)
            with m.If(d.in_heap):
                d.go("VISIT", wait=1)
            with m.Else():
                m.d.sync += d.follow.eq(0)
        with m.Elif(d.context.last):
            self._leave()
        with m.Else():
            last = (place == Tag.LIST) | (place == Place.STACK) & (d.cursor == self.extent.stack)
            d.move_cursor(d.cursor)
            m.d.sync += [d.has_ahead.eq(0), d.bottom.eq(last)]
            with m.If(d.current.has(Tag.UNBOUND)):
                m.d.sync += d.context.ground.eq(0)
            with m.If(d.has_ahead):
                d.step_to(d.ahead, last)
            with m.Else():
                m.d.sync += d.loading.eq(1)
                d.go("FETCH")

    def _fetch_states(self) -> None:
        m, d, painter = self.m, self.d, self.painter
        with m.State("STAMP"):
            d.write(painter.first, d.stamp, d.stamp_mask)
            with m.If(d.painting):
                d.go("FETCH")
            with m.Else():
                d.go("SLOT")
        with m.State("FETCH"):
            d.go("LOAD", wait=1)
        with m.State("LOAD"):
            m.d.comb += painter.paint.eq(d.painting)
            with m.If(d.painting & ~painter.one_row):
                next_row = painter.first[COLUMN_BITS:] + 1
                m.d.sync += painter.first.eq(Cat(Const(0, COLUMN_BITS), next_row))
                d.go("LOAD", wait=1)
            with m.Else():
                m.d.sync += [d.painting.eq(0), d.loading.eq(0)]
                with m.If(d.loading):
                    d.step_to(d.second, d.bottom)
                    d.keep_ahead()
                d.go("SLOT")

    def _leave(self) -> None:
        """The cell is finished. The current word becomes what its slot is to hold."""
        m, d = self.m, self.d
        place = d.context.place
        m.d.sync += self.painter.first.eq(d.cell)
        d.move_peek(d.cursor, 1)
        d.go("RETURN", wait=1)
        with m.Switch(place):
            with m.Case(Place.STACK):
                self._scan_from(self.extent.heap_start)
            with m.Case(Place.ORPHAN):
                self._scan_from(d.cursor, 2)
            with m.Case(Place.NOWHERE):
                self._scan_from(d.target, 1)
            with m.Case(Place.OWNER):
                d.go("OWNER", wait=2)
            with m.Case(Place.CHAIN):
                needs_owner = d.in_heap & ~d.is_rc
                with m.If(
                    d.current.has(Tag.UNBOUND) | self.counting & d.context.black & needs_owner
                ):
                    d.point_at_cell(Tag.REF)
            with m.Default():
                d.point_at_cell(place)
                length = Mux(place == Tag.LIST, 1, length_after(place, d.current))
                m.d.sync += d.stamp.value.eq(length[: self.address_bits])
                with m.If(d.current.has(Tag.UNBOUND)):
                    m.d.sync += d.context.ground.eq(0)
                with m.Elif(d.context.ground):
                    m.d.sync += self.lookup.start.eq(1)
                    d.go("LOOKUP")

    def _leaving_states(self) -> None:
        m, d, painter = self.m, self.d, self.painter
        with m.State("OWNER"):
            # Unless a second pointer has come, the slot takes the value and the RC cell is dead.
            with m.If(painter.mark != 0):
                d.point_at_cell(Tag.REF)
            d.go("RETURN")
        with m.State("LOOKUP"), m.If(self.lookup.done):
            m.d.comb += [painter.paint.eq(1), painter.level.eq(GROUND)]
            with m.If(self.lookup.merged):
                m.d.sync += [d.current.value.eq(self.lookup.representative), d.current.mrb.eq(1)]
            d.go("RETURN", wait=1)

    def _return(self) -> None:
        """The reversed word is here, and the word before it."""
        m, d = self.m, self.d
        saved = Reversed(d.second.as_value())
        from_chain = d.context.place == Place.CHAIN
        d.write(d.back, d.current)
        d.keep_ahead()
        d.move_cursor(d.back, down=0)
        m.d.sync += [
            d.back.eq(saved.back),
            d.context.eq(saved.context),
            d.context.ground.eq(saved.context.ground & d.context.ground),
        ]
        with m.If(from_chain):
            visit = d.current.is_pointer() & (saved.context.place != Place.CHAIN)
            m.d.sync += [d.follow.eq(visit), d.settled.eq(1)]
        with m.Elif((saved.context.place == Tag.LIST) & ~saved.context.last):
            d.take(d.first)  # straight from a list's tail to its head
            d.move_cursor(d.back)
            m.d.sync += d.context.last.eq(1)
        d.go("SLOT")

    def _scan_from(self, base: Value, offset: int = 0) -> None:
        self.d.move_peek(base, offset)
        self.m.d.sync += self.d.peeking.eq(1)
        self.d.go("SCAN_START")

    def _orphan_states(self) -> None:
        """Looks for goal records that are not marked yet, two words a cycle."""
        m, d, here = self.m, self.d, self.painter.first
        with m.State("SCAN_START"):
            m.d.sync += here.eq(d.peek)
            d.move_peek(d.peek, 2)
            d.go("SCAN_FILL")
        with m.State("SCAN_FILL"):
            d.move_peek(d.peek, 2)
            d.go("SCAN")
        with m.State("SCAN"):
            m.d.sync += here.eq(here + 2)
            d.move_peek(d.peek, 2)
            with m.If((self.cells[Cell.GOAL] >= self.goals) | (here >= self.extent.frontier)):
                m.d.sync += d.peeking.eq(0)
                d.go("DONE")
            with m.Elif(d.first.has(Tag.GOAL)):
                d.take(word(Tag.HOOK, here))
                m.d.sync += [
                    d.context.place.eq(Place.NOWHERE),
                    d.context.last.eq(1),
                    d.peeking.eq(0),
                ]
                d.go("SLOT")
            with m.Elif(d.second.has(Tag.GOAL)):
                self._scan_from(here, 1)
        with m.State("DONE"):
            m.d.comb += self.done.eq(1)
            d.go("START")
