"""The cocotb test that drives rig.v. It runs the batches that arrive on its standard input."""

import os
from collections.abc import Mapping, Sequence
from functools import reduce
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, ValueChange

_INPUTS = (
    "rst",
    "go",
    "cycles",
    "commands",
    "words",
    "stalling",
    "memory_stalling",
    "seed",
    "cache_words",
)
_OUTPUTS = ("obeyed", "awaits_input", "running", "collecting", "violation")


@cocotb.test()
async def serve(dut: Any) -> None:
    link = Connection(os.dup(0))
    for name in _INPUTS:
        getattr(dut, name).value = 0
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    await FallingEdge(dut.clk)
    while True:
        try:
            request = link.recv()
        except EOFError:
            return
        link.send(await _batch(dut, **request))


async def _batch(
    dut: Any,
    inputs: Mapping[str, int],
    queues: Mapping[str, Sequence[int]],
    rows: Mapping[tuple[str, int], int],
) -> tuple[bytes, dict[str, int]]:
    """`rows` are written into memories inside the core, which are named by their paths."""
    for name, value in inputs.items():
        getattr(dut, name).value = value
    for name, items in queues.items():
        getattr(dut, name).value = len(items)
        if items:
            Path(f"{name}.hex").write_text("".join(f"{item:x}\n" for item in items))
    for (path, row), value in rows.items():
        reduce(getattr, path.split("."), dut.rig.processor)[row].value = value
    dut.go.value = not dut.done.value
    await ValueChange(dut.done)
    await FallingEdge(dut.clk)
    outputs = {name: _number(getattr(dut, name).value) for name in _OUTPUTS}
    return Path("events.txt").read_bytes(), outputs


def _number(value: Any) -> int:
    return int(value) if value.is_resolvable else 0
