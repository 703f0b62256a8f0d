"""All that lies between the controller and the chip: the pins' registers and the board's tracks."""

from dataclasses import dataclass

from amaranth import Module, Signal, Value
from amaranth.hdl import Assert
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...rtl.sdram.chip import SdramPins
from .chip import BrokenRule, Chip

_OUTPUT_REGISTERS = 3  # in the ECP5's ODDRX1F


@dataclass(frozen=True)
class Tracks:
    """How a board differs from one with no delays and no faults."""

    late_half_cycles: int = 0  # of the data that is read
    dead_data_pins: int = 0  # each bit that is set is a pin that stays low
    dead_address_pins: int = 0


GOOD_TRACKS = Tracks()


class WiredChip(wiring.Component):
    """Of the two samples a cycle, only the one at the right edge has the chip's data."""

    def __init__(
        self, clock_mhz: float, tracks: Tracks = GOOD_TRACKS, asserts: bool = False
    ) -> None:
        self.chip = Chip(clock_mhz)
        self.tracks = tracks
        self.asserts = asserts
        members = self.chip.signature.members
        super().__init__(
            {"pins": In(SdramPins()), "violation": Out(BrokenRule), "cells": members["cells"]}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.chip = chip = self.chip
        pins, tracks = self.pins, self.tracks
        wiring.connect(m, chip.cells, wiring.flipped(self.cells))
        outputs = _delayed(m, pins.outputs, _OUTPUT_REGISTERS)
        late_cycles, at_rising_edge = divmod(tracks.late_half_cycles, 2)
        data = _delayed(m, chip.data, 1 + late_cycles + at_rising_edge) & ~tracks.dead_data_pins
        right, wrong = (
            (pins.rising, pins.falling) if at_rising_edge else (pins.falling, pins.rising)
        )
        m.d.comb += [
            chip.inputs.eq(outputs),
            chip.inputs.address.eq(outputs.address & ~tracks.dead_address_pins),
            right.eq(data),
            wrong.eq(data ^ data >> 1 ^ 1),
            self.violation.eq(chip.violation),
        ]
        if self.asserts:
            with m.If(chip.violation != BrokenRule.NONE):
                m.d.sync += [
                    Assert(chip.violation != each, f"the SDRAM's rule {each.name} was broken")
                    for each in list(BrokenRule)[1:]
                ]
        return m


def _delayed(m: Module, value: Value, cycles: int) -> Value:
    for _ in range(cycles):
        later = Signal.like(value, name="delayed")
        m.d.sync += later.eq(value)
        value = later
    return value
