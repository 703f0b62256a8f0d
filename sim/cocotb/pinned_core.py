"""A core in someone else's cocotb test, reached through its ports alone, a clock at a time."""

from collections import deque
from collections.abc import Sequence
from typing import Any

from cocotb.task import resume
from cocotb.triggers import FallingEdge, ReadOnly

from ...firmware.isa.observation import Cause
from ...rtl.config import Config
from .compared import REPLY, SENT, TRACE, UNSEEN, ComparedCore, Event, Pause
from .ports import TracePort

_LARGEST_BATCH = 1 << 9


class PinnedCore(ComparedCore):
    """Its methods block, so they are called through cocotb's `bridge`, after a falling edge."""

    def __init__(self, dut: Any, config: Config) -> None:
        super().__init__(config, _LARGEST_BATCH)
        self._dut = dut
        self._field = TracePort(config).field
        self._words: deque[int] = deque()
        self._cycle = 0

    def _batch(
        self, cycles: int, commands: Sequence[int], words: Sequence[int]
    ) -> tuple[Pause, list[Event]]:
        self._words += words
        try:
            return resume(self._clock)(cycles, deque(commands))
        except ValueError:
            raise self._undefined() from None

    async def _clock(self, cycles: int, commands: deque[int]) -> tuple[Pause, list[Event]]:
        dut, is_commanded = self._dut, bool(commands)
        events: list[Event] = []
        dut.reply__ready.value = dut.sent__ready.value = 1
        for _ in range(cycles):
            offers = {"command": commands, "received": self._words}
            for stream, queue in offers.items():
                dut[f"{stream}__valid"].value = bool(queue)
                dut[f"{stream}__payload"].value = queue[0] if queue else 0
            await ReadOnly()
            pause = Pause(
                obeyed=not commands and bool(dut.command__ready.value),
                awaits_input=not self._words and bool(dut.starving.value),
                running=bool(dut.running.value),
                collecting=bool(dut.collecting.value),
            )
            for stream, queue in offers.items():
                if queue and dut[f"{stream}__ready"].value:
                    queue.popleft()
            self._watch(events)
            await FallingEdge(dut.clk)
            if pause.obeyed if is_commanded else pause.awaits_input or not pause.running:
                break
        return pause, events

    def _watch(self, events: list[Event]) -> None:
        for kind, stream in ((REPLY, "reply"), (SENT, "sent")):
            if self._dut[f"{stream}__valid"].value:
                events.append((kind, int(self._dut[f"{stream}__payload"].value), 0))
        if not self._dut.running.value:
            return
        trace = int(self._dut.trace.value)
        if self._field(trace, "cause") != Cause.UNCOUNTED:
            self._cycle += 1
            if self._field(trace, "collected"):
                events.append((UNSEEN, 0, 0))
            events.append((TRACE, trace, self._cycle))
