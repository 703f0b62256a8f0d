"""The collector and the sharer as one unit. docs/collector.md describes it."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.schemes import Reclaim, Share
from ...firmware.isa.word import VALUE_BITS, Cell
from ..memory.ports import HeapPort
from .arbiters import HeapArbiter, MarksArbiter
from .ports import Job, collector_rams
from .sharer import Sharer
from .slider import Slider
from .walker import Walker

__all__ = ["Collector", "collector_rams"]


class Collector(wiring.Component):
    """Does what `collect` of sim/model/collector.py does; `share_rows=0` leaves the sharer out.

    The inputs are steady from `start` until `busy` falls, and `heap_start` is at least 1.
    It reads only what it asks for by `read_mask` and `read_enable`, all of it below `limit`.
    It cannot wait for a memory, but it may be frozen whole, along with the data that it has read.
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
        bits = self.address_bits
        m.submodules.walker = walker = Walker(bits)
        m.submodules.slider = slider = Slider(bits)
        m.submodules.heap = heap = HeapArbiter(bits)
        m.submodules.marks = marks = MarksArbiter(bits)
        job = self._describe_job(m)
        wiring.connect(m, job, walker.job, slider.job)
        wiring.connect(m, walker.heap, heap.walker)
        wiring.connect(m, slider.heap, heap.slider)
        wiring.connect(m, heap.heap, wiring.flipped(self.heap))
        wiring.connect(m, walker.marks, marks.walker)
        wiring.connect(m, slider.marks, marks.slider)
        wiring.connect(m, marks.marks, wiring.flipped(self.rams.marks))
        wiring.connect(m, slider.offsets, wiring.flipped(self.rams.offsets))

        walking = Signal()
        m.d.comb += [
            heap.walking.eq(walking),
            marks.walking.eq(walking),
            walker.active.eq(walking),
            walker.sharing.eq(self.sharing),
            self.cells.eq(walker.cells),
            self.live_words.eq(slider.progress.moved),
        ]
        if self.share_rows:
            m.submodules.sharer = sharer = Sharer(bits, self.share_rows)
            wiring.connect(m, job, sharer.job)
            wiring.connect(m, walker.lookup, sharer.lookup)
            wiring.connect(m, slider.progress, sharer.slide)
            wiring.connect(m, sharer.heap, heap.sharer)
            wiring.connect(m, sharer.table, wiring.flipped(self.rams.shares))
            m.d.comb += [
                heap.comparing.eq(sharer.comparing),
                sharer.will_share.eq(self.share != Share.OFF),
                sharer.active.eq(self.sharing),
                sharer.start.eq(self.start),
                self.words_saved.eq(sharer.words_saved),
            ]
        self._sequence(m, walker, slider, walking)
        return m

    def _describe_job(self, m: Module) -> wiring.PureInterface:
        job = Job(self.address_bits).create()
        m.d.comb += [
            job.heap_start.eq(self.heap_start),
            job.stack.eq(self.stack),
            job.limit.eq(self.limit),
            job.goals.eq(self.goals),
        ]
        with m.If(self.busy):
            m.d.sync += [
                job.last_word.eq(self.new_frontier - 1),
                job.counting.eq(self.reclaim == Reclaim.LRC),
            ]
        return job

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
