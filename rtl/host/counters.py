"""The counters behind `--stats`."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import DATA_BITS, Status, Tally, tally_address
from ...firmware.isa.observation import CellChange
from ...firmware.isa.word import Cell
from ..config import Config
from ..layouts import among, cell_event_layout

_EVENTS = {
    Status.CYCLES: "cycle",
    Status.INSTRUCTIONS: "retired",
    Status.REDUCTIONS: "committed",
    Status.SUSPENSIONS: "suspended",
    Status.COLLECTIONS: "collected",
    Status.COLLECTOR_CYCLES: "collecting",
    Status.SHARINGS: "shared",
    Status.SHARER_CYCLES: "sharing",
}
EVENTS = data.StructLayout(dict.fromkeys(_EVENTS.values(), 1))


class Counters(wiring.Component):
    """`recount` replaces the cells and words in use: at the start, and after a collection.

    All stand still once the cycles have reached `max_cycles`, unless that is 0.
    """

    def __init__(self, config: Config) -> None:
        bits = config.address_bits
        super().__init__(
            {
                "max_cycles": In(DATA_BITS),
                "at_limit": Out(1),
                "events": In(EVENTS),
                "cell": In(cell_event_layout(config)),
                "pushed": In(1),
                "popped": In(1),
                "live_words": In(bits),  # with `events.collected`
                "recount": In(1),
                "cells": In(data.ArrayLayout(bits, len(Cell))),
                "words": In(bits),
                "words_saved": In(bits),
                "goals": Out(bits),
            }
        )
        self.readable: dict[int, Value] = {
            **{status: Signal(DATA_BITS, name=status.name.lower()) for status in _EVENTS},
            Status.LIVE_WORDS: Signal(DATA_BITS, name="live_total"),
            Status.WORDS_SAVED: Signal(DATA_BITS, name="saved_total"),
            Status.LONGEST_COLLECTION: Signal(32, name="longest"),
            Status.HEAP_PEAK: Signal(bits, name="heap_peak"),
        }
        for cell in Cell:
            for tally in Tally:
                width = DATA_BITS if tally == Tally.ALLOCATED else bits
                name = f"{cell.name}_{tally.name}".lower()
                self.readable[tally_address(cell, tally)] = Signal(width, name=name)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = self.readable
        with m.If(~self.at_limit):
            for status, event in _EVENTS.items():
                with m.If(self.events[event]):
                    m.d.sync += count[status].eq(count[status] + 1)
            with m.If(self.events.cycle & (count[Status.CYCLES] + 1 == self.max_cycles)):
                m.d.sync += self.at_limit.eq(1)
            self._count_collections(m)
            self._count_cells(m)
        m.d.comb += self.goals.eq(count[tally_address(Cell.GOAL, Tally.LEFT)])
        return m

    def _count_collections(self, m: Module) -> None:
        count, events = self.readable, self.events
        pause = Signal.like(count[Status.LONGEST_COLLECTION])
        m.d.sync += pause.eq(Mux(events.collecting | events.sharing, pause + 1, 0))
        _keep_most(m, count[Status.LONGEST_COLLECTION], pause)
        with m.If(events.collected):
            m.d.sync += count[Status.LIVE_WORDS].eq(count[Status.LIVE_WORDS] + self.live_words)
        with m.If(self.recount):
            m.d.sync += count[Status.WORDS_SAVED].eq(count[Status.WORDS_SAVED] + self.words_saved)

    def _count_cells(self, m: Module) -> None:
        count, event = self.readable, self.cell
        taken, freed = (event.change == change for change in (CellChange.TAKEN, CellChange.FREED))
        for cell in Cell:
            allocated, peak, left = (count[tally_address(cell, tally)] for tally in Tally)
            with m.If(event.cell == cell):
                with m.If(among(event.change, CellChange.TAKEN, CellChange.REUSED)):
                    m.d.sync += allocated.eq(allocated + 1)
                with m.If(taken | freed):
                    m.d.sync += left.eq(left + Mux(taken, 1, -1))
            with m.If(self.recount):
                m.d.sync += left.eq(self.cells[cell])
            _keep_most(m, peak, left)

        words = Signal.like(self.words)
        cells_change = Mux(taken, event.words, Mux(freed, -event.words, 0))
        stack_change = Mux(self.pushed, 2, Mux(self.popped, -2, 0))
        m.d.sync += words.eq(Mux(self.recount, self.words, words + cells_change + stack_change))
        _keep_most(m, count[Status.HEAP_PEAK], words)


def _keep_most(m: Module, most: Signal, value: Value) -> None:
    with m.If(value > most):
        m.d.sync += most.eq(value)
