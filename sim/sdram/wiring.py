"""All that lies between the controller and the chip: the pins' registers and the board's tracks."""

from dataclasses import dataclass

from amaranth import Module, Signal, Value
from amaranth.hdl import Assert
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...rtl.sdram.chip import COLUMN_WIDTH, SdramPins
from .chip import BrokenRule, Chip

# The cycles that the ECP5's OFS1P3DX and ODDRX1F take.
_PLAIN_REGISTERS, _DDR_REGISTERS = 1, 3


@dataclass(frozen=True)
class Tracks:
    """How a board differs from one with no delays and no faults."""

    late_half_cycles: int = 0  # of the data that is read; -1 at the least
    dead_data_pins: int = 0  # each bit that is set is a pin that stays low
    dead_address_pins: int = 0


GOOD_TRACKS = Tracks()


class WiredChip(wiring.Component):
    """On good tracks a burst's columns are sampled a cycle and a half and two cycles after their
    READ reaches the pins. docs/memory.md works that out."""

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
        plain = _delayed(m, pins.outputs, _PLAIN_REGISTERS)
        ddr = _delayed(m, pins.outputs, _DDR_REGISTERS)
        late_cycles, is_half_late = divmod(tracks.late_half_cycles + 1, 2)
        burst = _delayed(m, chip.data, late_cycles)
        first, second = burst[:COLUMN_WIDTH], burst[COLUMN_WIDTH:]
        samples = (_delayed(m, second, 1), first) if is_half_late else (first, second)
        m.d.comb += [
            chip.inputs.eq(plain),
            chip.inputs.address.eq(plain.address & ~tracks.dead_address_pins),
            chip.inputs.drive.eq(ddr.drive),
            chip.inputs.data.eq(ddr.data),
            pins.rising.eq(samples[0] & ~tracks.dead_data_pins),
            pins.falling.eq(samples[1] & ~tracks.dead_data_pins),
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
