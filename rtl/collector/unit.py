"""The collector and the sharer as one unit. docs/collector.md describes it."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.schemes import Reclaim, Share
from ...firmware.isa.word import VALUE_BITS, Cell
from ..memory.ports import HeapPort
from ..word import Pair
from .ports import collector_rams
from .sharer import Sharer
from .slider import Slider
from .walker import Walker

__all__ = ["Collector", "collector_rams"]


class Collector(wiring.Component):
    """Does what `collect` of sim/model/collector.py does; `share_rows=0` leaves the sharer out.

    The inputs are steady from `start` until `busy` falls, and `heap_start` is at least 1.
    Reads may stray to any address; their data is then ignored.
    """

    def __init__(self, address_bits: int, share_rows: int) -> None:
        self.address_bits = address_bits
        self.share_rows = share_rows
        rams = {ram.name: Out(ram.port(address_bits)) for ram in collector_rams(share_rows)}
        super().__init__(
            {
                "heap": Out(HeapPort(address_bits)),
                "rams": Out(wiring.Signature(rams)),
                "start": In(1),
                "heap_start": In(address_bits),
                "frontier": In(address_bits),
                "stack": In(address_bits),
                "limit": In(address_bits),
                "goals": In(address_bits),
                "wanted": In(VALUE_BITS),
                "reclaim": In(Reclaim),
                "share": In(Share),
                "busy": Out(1),
                "new_frontier": Out(address_bits),
                "cells": Out(data.ArrayLayout(address_bits, len(Cell))),
                "collected": Out(1),
                "live_words": Out(address_bits),
                "sharing": Out(1),
                "shared": Out(1),
                "words_saved": Out(address_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.walker = walker = Walker(self.address_bits)
        m.submodules.slider = slider = Slider(self.address_bits)
        walking = Signal()
        counting = Signal(reset_less=True)
        read_data = Signal(Pair, reset_less=True)
        with m.If(self.busy):
            m.d.sync += [
                read_data.eq(self.heap.read_data),
                counting.eq(self.reclaim == Reclaim.LRC),
            ]

        for part in (walker, slider):
            m.d.comb += [
                part.heap.read_data.eq(read_data),
                part.marks.read_data.eq(self.rams.marks.read_data),
                part.counting.eq(counting),
                part.extent.heap_start.eq(self.heap_start),
                part.extent.frontier.eq(self.new_frontier),
                part.extent.stack.eq(self.stack),
                part.extent.limit.eq(self.limit),
            ]
        for name in ("read_address", "write_address", "write_data", "write_enable"):
            walkers, sliders = getattr(walker.marks, name), getattr(slider.marks, name)
            m.d.comb += getattr(self.rams.marks, name).eq(Mux(walking, walkers, sliders))
        wiring.connect(m, slider.offsets, wiring.flipped(self.rams.offsets))
        m.d.comb += [
            walker.active.eq(walking),
            walker.goals.eq(self.goals),
            walker.sharing.eq(self.sharing),
            self.cells.eq(walker.cells),
            self.live_words.eq(slider.moved),
        ]

        self._give_writes(m, walker.heap)
        with m.If(slider.moving):
            self._give_writes(m, slider.heap)
        m.d.comb += self.heap.read_address.eq(
            Mux(walking, walker.heap.read_address, slider.heap.read_address)
        )
        if self.share_rows:
            self._add_sharer(m, walker, slider, read_data)
        self._sequence(m, walker, slider, walking)
        return m

    def _give_writes(self, m: Module, access: wiring.PureInterface) -> None:
        m.d.comb += [
            self.heap.write_address.eq(access.write_address),
            self.heap.write_data[0].eq(access.write_word),
            self.heap.write_data[1].eq(access.write_word),
            self.heap.write_mask.eq(access.write_mask),
        ]

    def _add_sharer(self, m: Module, walker: Walker, slider: Slider, read_data: Value) -> None:
        m.submodules.sharer = sharer = Sharer(self.address_bits, self.share_rows)
        wiring.connect(m, walker.lookup, sharer.lookup)
        wiring.connect(m, sharer.table, wiring.flipped(self.rams.shares))
        m.d.comb += [
            sharer.heap.read_data.eq(read_data),
            sharer.moving.eq(slider.moving),
            sharer.moved.eq(slider.moved),
            sharer.active.eq(self.sharing),
            sharer.start.eq(self.start),
            self.words_saved.eq(sharer.words_saved),
        ]
        with m.If(sharer.reading):
            m.d.comb += self.heap.read_address.eq(sharer.heap.read_address)
        with m.If(sharer.heap.write_mask.any()):
            self._give_writes(m, sharer.heap)

    def _sequence(self, m: Module, walker: Walker, slider: Slider, walking: Signal) -> None:
        """A collector run is clear, walk, slide. A sharer run is clear, walk."""
        share_next = Signal()
        short_of_room = Signal(reset_less=True)
        m.d.sync += [
            slider.clear.eq(0),
            slider.slide.eq(0),
            walker.start.eq(0),
            short_of_room.eq((self.stack - self.new_frontier)[: self.address_bits] < self.wanted),
        ]

        def run_if(condition: Value) -> None:
            m.d.sync += [slider.clear.eq(condition), self.busy.eq(condition)]
            with m.If(condition):
                m.next = "CLEAR"
            with m.Else():
                m.next = "IDLE"

        with m.FSM():
            with m.State("IDLE"), m.If(self.start):
                m.d.sync += self.new_frontier.eq(self.frontier)
                if self.share_rows:
                    m.d.sync += share_next.eq(self.share != Share.OFF)
                run_if(self.start)
            with m.State("CLEAR"), m.If(slider.done):
                m.d.sync += [walker.start.eq(1), walking.eq(1)]
                m.next = "WALK"
            with m.State("WALK"), m.If(walker.done):
                m.d.sync += [walking.eq(0), self.sharing.eq(0)]
                with m.If(self.sharing):
                    m.d.comb += self.shared.eq(1)
                    run_if((self.share == Share.BETWEEN_GC) | short_of_room)
                with m.Else():
                    m.d.sync += slider.slide.eq(1)
                    m.next = "SLIDE"
            with m.State("SLIDE"), m.If(slider.done):
                m.d.comb += self.collected.eq(1)
                m.d.sync += [
                    self.new_frontier.eq(slider.new_frontier),
                    self.sharing.eq(share_next),
                    share_next.eq(0),
                ]
                run_if(share_next)
