"""The controller on the chip's model, and a user that keeps its bus busy with random lines."""

import random
from typing import NamedTuple

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped
from kl1.rtl.sdram.bus import BEAT_BURSTS, BEAT_WIDTH, LINE_BEATS, SLOT_BITS, LineBus
from kl1.rtl.sdram.chip import BURST_WIDTH, OUTPUTS, WORST_TIMES, Operation
from kl1.rtl.sdram.controller import Controller
from kl1.sim.sdram.chip import BrokenRule
from kl1.sim.sdram.wiring import WiredChip

_GOOD_TIMING = {"lateness": 1, "starts_at_falling_edge": 1}
_LONGEST_WAIT = 12_000  # cycles; the power-up takes most of them


class ControllerOnChip(wiring.Component):
    def __init__(self, clock_mhz, times=WORST_TIMES, kind=Controller):
        self.controller, self.chip = kind(clock_mhz, times), WiredChip(clock_mhz)
        cells = self.chip.signature.members["cells"]
        super().__init__(
            {
                "bus": In(LineBus()),
                "outputs": Out(OUTPUTS.size),
                "violation": Out(BrokenRule),
                "cells": cells,
            }
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.controller = controller = self.controller
        m.submodules.chip = chip = self.chip
        connect(m, flipped(self.bus), controller.bus)
        connect(m, controller.pins, chip.pins)
        connect(m, chip.cells, flipped(self.cells))
        m.d.comb += [
            controller.read_timing.eq(controller.read_timing.shape().const(_GOOD_TIMING)),
            self.outputs.eq(controller.pins.outputs),
            self.violation.eq(chip.violation),
        ]
        return m


class Burst(NamedTuple):
    found: int
    expected: int | None  # if it has been written


class Traffic:
    """It keeps the `outputs` of each cycle, and all the `bursts` that it has read."""

    def __init__(self, design, seed):
        self.design, self.chance = design, random.Random(seed)
        self.outputs, self.bursts, self.written = [], [], {}
        # Neighbours in every bit of the address, and so in a row, in a bank and across banks.
        base = self.chance.getrandbits(SLOT_BITS)
        self.slots = [base, *(base ^ 1 << bit for bit in range(SLOT_BITS))]

    def run(self, lines):
        """Spells of full load, with and without fetches, alternate with spells that have pauses."""
        for line in range(lines):
            if line % 25 == 0:
                fetching, pause = self.chance.choice([0, 0.5, 0.5, 1]), self.chance.choice([1, 30])
            self._replace_line(self.chance.random() < fetching)
            for _ in range(self.chance.randrange(pause)):
                self._tick()
        return self

    @property
    def violation(self):
        return BrokenRule(self.design["violation"])

    @property
    def wrong_bursts(self):
        return [burst for burst in self.bursts if burst.expected not in (None, burst.found)]

    def cycles_of(self, command: Operation):
        field = OUTPUTS["command"]
        commands = (each >> field.offset & (1 << field.width) - 1 for each in self.outputs)
        return [cycle for cycle, each in enumerate(commands) if each == command.value]

    def _replace_line(self, fetches):
        design, chance = self.design, self.chance
        slot, victim = chance.sample(self.slots, 2)
        first_beat = chance.randrange(LINE_BEATS)
        bursts = range(chance.choice([1, 2, 3, BEAT_BURSTS, BEAT_BURSTS]))
        self._request(fetches=fetches, slot=slot, first_beat=first_beat, last_burst=bursts[-1])
        dirty = chance.choice([0, 0.5, 1, 1])
        for beat in range(LINE_BEATS):
            data, is_dirty = chance.getrandbits(BEAT_WIDTH), chance.random() < dirty
            self._set("bus_evicted", valid=is_dirty, slot=victim, beat=beat, data=data)
            if is_dirty:
                self.written |= {(victim, beat, each): _burst(data, each) for each in bursts}
            self._tick()
        design["bus_evicted_valid"] = 0
        for count in range(LINE_BEATS * fetches):
            self._await("bus_filled_valid")
            beat, data = (first_beat + count) % LINE_BEATS, design["bus_filled_data"]
            self.bursts += (
                Burst(_burst(data, each), self.written.get((slot, beat, each))) for each in bursts
            )

    def _request(self, **payload):
        self._set("bus_request_payload", **payload)
        self.design["bus_request_valid"] = 1
        self._await("bus_request_ready")
        self.design["bus_request_valid"] = 0
        junk = {"fetches": 1, "slot": SLOT_BITS, "first_beat": 2, "last_burst": 2}
        self._set("bus_request_payload", **{n: self.chance.getrandbits(w) for n, w in junk.items()})

    def _set(self, record, **fields):
        for name, value in fields.items():
            self.design[f"{record}_{name}"] = value

    def _await(self, port):
        for _ in range(_LONGEST_WAIT):
            self._tick(may_fill=port == "bus_filled_valid")
            if self.design[port]:
                return
        raise AssertionError(f"{port} never rose")

    def _tick(self, may_fill=False):
        self.design.tick()
        self.outputs.append(self.design["outputs"])
        assert may_fill or not self.design["bus_filled_valid"], "a beat came out of turn"


def _burst(beat, number):
    return beat >> number * BURST_WIDTH & (1 << BURST_WIDTH) - 1


def check_controller(traffic):
    assert traffic.violation == BrokenRule.NONE, traffic.violation.name
    assert not traffic.wrong_bursts
    assert sum(burst.expected is not None for burst in traffic.bursts) > len(traffic.bursts) / 2
