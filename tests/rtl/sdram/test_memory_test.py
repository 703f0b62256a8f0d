"""The test at power-up, on boards with long tracks and with dead pins."""

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped
from kl1.firmware.isa.caches import CLOCK_MHZ
from kl1.rtl.sdram.chip import COLUMN_WIDTH, ROW_BITS
from kl1.rtl.sdram.controller import READ_TIMING, Controller
from kl1.rtl.sdram.memory_test import MemoryTest
from kl1.sim.sdram.chip import CELLS, BrokenRule
from kl1.sim.sdram.wiring import Tracks, WiredChip
from support.stepper import compiled

LATENESSES = range(-1, 8)
FOUND = range(-1, 6)


class Boards(wiring.Component):
    """One build has every board: a chip for each lateness, of which `board` picks the one heard."""

    def __init__(self):
        super().__init__(
            {
                "board": In(range(len(LATENESSES))),
                "dead_data_pins": In(COLUMN_WIDTH),
                "dead_address_pins": In(ROW_BITS),
                "read_timing": Out(READ_TIMING),
                "done": Out(1),
                "failed": Out(1),
                "violation": Out(BrokenRule),
                "cells": Out(CELLS.port(0)),
            }
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.controller = controller = Controller(CLOCK_MHZ)
        m.submodules.test = test = MemoryTest()
        connect(m, test.bus, controller.bus)
        pins, chips = controller.pins, []
        for number, late in enumerate(LATENESSES):
            chip = WiredChip(CLOCK_MHZ, Tracks(late, self.dead_data_pins, self.dead_address_pins))
            chips.append(chip)
            m.d.comb += chip.pins.outputs.eq(pins.outputs)
            with m.If(self.board == number):
                m.d.comb += [pins.rising.eq(chip.pins.rising), pins.falling.eq(chip.pins.falling)]
        m.submodules += chips
        # All get the same commands, so the first one's cells serve them all.
        connect(m, chips[0].cells, flipped(self.cells))
        m.d.comb += [chip.cells.read_data.eq(self.cells.read_data) for chip in chips[1:]]
        m.d.comb += [
            controller.read_timing.eq(test.read_timing),
            self.read_timing.eq(test.read_timing),
            self.done.eq(test.done),
            self.failed.eq(test.failed),
            self.violation.eq(chips[0].violation),
        ]
        return m


@pytest.fixture(scope="module")
def after_test():
    power_up = compiled(Boards())

    def run(late=0, **dead_pins):
        board = power_up()
        board["board"] = LATENESSES.index(late)
        for name, pins in dead_pins.items():
            board[name] = pins
        board.tick(300 * CLOCK_MHZ)  # microseconds, of which the chip's own wait takes 200
        assert board["done"]
        return board

    return run


@pytest.mark.parametrize("late", FOUND)
def test_it_finds_the_timing_of_the_tracks(after_test, late):
    board = after_test(late)
    assert not board["failed"] and board["violation"] == BrokenRule.NONE
    half_cycles = 2 * board["read_timing_lateness"] - board["read_timing_starts_at_falling_edge"]
    assert half_cycles == late + 1


@pytest.mark.parametrize("late", [late for late in LATENESSES if late not in FOUND])
def test_tracks_that_are_too_long_fail(after_test, late):
    board = after_test(late)
    assert board["failed"] and board["violation"] == BrokenRule.NONE


@pytest.mark.parametrize("pin", range(COLUMN_WIDTH))
def test_a_dead_data_pin_fails(after_test, pin):
    assert after_test(dead_data_pins=1 << pin)["failed"]


@pytest.mark.parametrize("pin", range(ROW_BITS))
def test_a_dead_address_pin_fails(after_test, pin):
    assert after_test(dead_address_pins=1 << pin)["failed"]
