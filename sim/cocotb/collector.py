"""The collector's cocotb testbench: every call must leave what the model leaves.

`check_calls` runs outside the simulator and `calls_match_the_model` inside it.
"""

import json
import os
import random
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, with_timeout

from ...firmware.isa.schemes import Reclaim, Share
from ...firmware.isa.word import Cell
from ..model.collector import Collection, collect
from .collector_harness import MEMORIES, Harness
from .runner import run_bench

PERIOD = 10  # ns
INPUTS = ("heap_start", "frontier", "stack", "limit", "goals", "wanted", "reclaim", "share")
_JOB = "KL1_COLLECTOR_JOB"


@dataclass
class Call:
    """A heap to collect. With `reset_after`, a first try is cut short after that many cycles.

    With `freezing`, the harness freezes the collector at random.
    """

    heap: list[int]
    heap_start: int
    frontier: int
    stack: int
    limit: int
    goals: int
    wanted: int = 0
    reclaim: Reclaim = Reclaim.MRB
    share: Share = Share.OFF
    reset_after: int = 0
    freezing: bool = False

    def on_model(self, share_rows: int) -> tuple[list[int], Collection]:
        heap = list(self.heap)
        inputs = {name: getattr(self, name) for name in INPUTS}
        return heap, collect(heap, **inputs, share_rows=share_rows)


@dataclass
class Cost:
    collector_cycles: int
    sharer_cycles: int
    live_words: int
    reads: dict[str, int]  # These are the words or rows that were read from each memory.
    writes: int  # These are the words and rows that were written to all of them.
    frozen_cycles: int = field(compare=False)


def check_calls(
    harness: Harness, calls: Sequence[Call], simulator: str = "verilator"
) -> list[Cost]:
    """Makes the calls one after another and gives their costs."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.json")
        job.write_text(json.dumps([harness.unit.share_rows, [vars(call) for call in calls]]))
        run_bench(harness, __name__, simulator, {_JOB: str(job)})
        return [Cost(**cost) for cost in json.loads(job.read_text())]


@cocotb.test()
async def calls_match_the_model(dut: Any) -> None:
    job = Path(os.environ[_JOB])
    share_rows, calls = json.loads(job.read_text())
    tables = [dut.marks, dut.offsets] + ([dut.shares] if share_rows else [])
    junk = random.Random(0)
    for name in ("start", "freezing", *INPUTS):
        getattr(dut, name).value = 0
    Clock(dut.clk, PERIOD, "ns", impl="gpi").start(start_high=False)
    await _reset(dut)
    costs = []
    for number, call in enumerate(Call(**fields) for fields in calls):
        # Every eighth call finds junk in the tables. The others find what earlier calls left.
        for table in tables if number % 8 == 0 else ():
            width = len(table[0])
            for row in range(len(table)):
                table[row].value = junk.getrandbits(width)
        if call.reset_after:
            await _start(dut, call)
            await ClockCycles(dut.clk, call.reset_after, FallingEdge)
            await _reset(dut)
        await _start(dut, call)
        await with_timeout(FallingEdge(dut.busy), PERIOD * 200 * (call.limit + 10), "ns")
        await ClockCycles(dut.clk, 4, FallingEdge)  # A late access would now count as stray.
        costs.append(_compare(dut, call, share_rows, f"call {number}"))
    job.write_text(json.dumps([asdict(cost) for cost in costs]))


async def _reset(dut: Any) -> None:
    dut.rst.value = 1
    await ClockCycles(dut.clk, 1)
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    assert not dut.busy.value


async def _start(dut: Any, call: Call) -> None:
    heap = dut.heap
    for address, word in enumerate(call.heap):
        heap[address].value = word
    for name in ("freezing", *INPUTS):
        getattr(dut, name).value = getattr(call, name)
    dut.start.value = 1
    await FallingEdge(dut.clk)
    dut.start.value = 0
    assert dut.busy.value


def _compare(dut: Any, call: Call, share_rows: int, name: str) -> Cost:
    assert int(dut.stray_reads.value) == 0, f"{name}: stray reads"
    assert int(dut.stray_writes.value) == 0, f"{name}: stray writes"
    heap, expected = call.on_model(share_rows)
    counts, width = int(dut.cells.value), len(dut.new_frontier)
    result = Collection(
        frontier=int(dut.new_frontier.value),
        cells=[counts >> kind * width & (1 << width) - 1 for kind in Cell],
        collections=int(dut.collections.value),
        live_words=int(dut.live_total.value),
        sharings=int(dut.sharings.value),
        words_saved=int(dut.words_saved.value),
    )
    assert result == expected, name
    memory = dut.heap
    for address in (*range(result.frontier), *range(call.stack, call.limit)):
        word = int(memory[address].value)
        assert word == heap[address], f"{name}: {word:#x} at {address}, not {heap[address]:#x}"
    sharer_cycles = int(dut.sharer_cycles.value)
    return Cost(
        collector_cycles=int(dut.cycles.value) - sharer_cycles,
        sharer_cycles=sharer_cycles,
        live_words=result.live_words,
        reads={each: int(getattr(dut, f"{each}_reads").value) for each in MEMORIES},
        writes=int(dut.writes.value),
        frozen_cycles=int(dut.frozen_cycles.value),
    )
