"""What the units' testbenches share: a clock in Python's hands, and junk on every idle input."""

import os
from random import Random
from typing import Any

from cocotb.triggers import Timer

SEED, CYCLES = "KL1_BENCH_SEED", "KL1_BENCH_CYCLES"
_RESET_ODDS = 0.004


class Pins:
    """`inputs` names all the unit's inputs, apart from clock and reset."""

    def __init__(self, dut: Any, *inputs: str) -> None:
        self.random = Random(int(os.environ[SEED]))
        self.cycles_left = int(os.environ[CYCLES])
        self.resetting = False
        self._dut = dut
        self._inputs = {name: getattr(dut, name) for name in inputs}
        self._tick = Timer(5, "ns")
        self._is_first = True

    async def cycle(self, **values: int) -> None:
        """Clocks, drives these inputs, and lets the outputs settle. The other inputs get junk.

        Now and then it drives the reset too, which `resetting` then shows.
        """
        if not self._is_first:
            self._dut.clk.value = 1
            await self._tick
        self._is_first = False
        self.cycles_left -= 1
        self.resetting = self.chance(_RESET_ODDS)
        self._dut.clk.value = 0
        self._dut.rst.value = int(self.resetting)
        for name, pin in self._inputs.items():
            pin.value = int(values.pop(name)) if name in values else self.junk(len(pin))
        assert not values, f"{', '.join(values)}: no such input"
        await self._tick

    def __getitem__(self, name: str) -> int:
        return int(getattr(self._dut, name).value)

    def expect(self, **values: int) -> None:
        for name, value in values.items():
            assert self[name] == value, f"{name} is {self[name]:#x}, and should be {value:#x}"

    def width(self, name: str) -> int:
        return len(getattr(self._dut, name))

    def junk(self, bits: int) -> int:
        return self.random.getrandbits(bits)

    def chance(self, odds: float) -> bool:
        return self.random.random() < odds
