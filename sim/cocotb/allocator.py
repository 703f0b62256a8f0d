"""The allocator's cocotb testbench: it must behave as a Python list for each size."""

from collections import defaultdict
from typing import Any

import cocotb

from ...firmware.isa.commands import LARGEST_LISTED
from ...rtl.units.allocator import Forecast, request_layout
from .pins import Pins

_INPUTS = (
    "port__request__valid",
    "port__request__payload",
    "port__next_link",
    "restart",
    "restart_at",
    "keeps_lists",
)


class _Heap:
    """The user's side, until the lists are emptied. Sizes are extents: one less than the words."""

    def __init__(self, pins: Pins) -> None:
        self.pins = pins
        self.frontier = pins.random.randrange(1, 1 << pins.width("port__cell") - 1)
        # A few sizes, so that requests meet; some too large for a list, and alike in the low bits.
        small = pins.random.sample(range(LARGEST_LISTED), 2)
        self.extents = [*small, *small, 0, LARGEST_LISTED - 1, LARGEST_LISTED]
        self.extents.append(small[0] + (LARGEST_LISTED << pins.junk(2)))
        self.in_use: dict[int, list[int]] = defaultdict(list)
        self.lists: dict[int, list[int]] = defaultdict(list)
        self.links: dict[int, int] = {}
        self.arriving: tuple[int, int] | None = None  # a list's extent, and its next link

    async def cycle(self) -> None:
        """At times the frontier also moves to a new piece of the heap, as it does in a cluster."""
        if self.pins.chance(0.03):
            piece = self.frontier + max(self.extents) + 1 + self.pins.junk(4)
            await self._request(restart=1, keeps_lists=1, restart_at=piece)
            self.frontier = piece
        else:
            await self._request(restart=0)

    async def _request(self, **inputs: int) -> None:
        pins, bits = self.pins, self.pins.width("port__cell")
        extent = pins.random.choice(self.extents)
        in_use, free = self.in_use[extent], self.lists[extent]
        take = not in_use or pins.chance(0.5)
        address = pins.junk(bits) if take else pins.random.choice(in_use)
        inputs["port__request__valid"] = 0
        arriving, self.arriving = self.arriving, None
        if arriving:
            inputs["port__next_link"] = arriving[1]
        known = Forecast.MORE_WORDS if extent else Forecast.ONE_WORD
        forecast = Forecast.UNKNOWN if pins.chance(0.2) else known
        if asks := pins.chance(0.9):
            inputs["port__request__valid"] = pins.chance(0.8)
            request = {"take": take, "extent": extent, "address": address, "forecast": forecast}
            inputs["port__request__payload"] = request_layout(bits).const(request).as_bits()
        await pins.cycle(**inputs)

        pins.expect(frontier=self.frontier)
        if not asks:
            return
        # A link holds a request up unless just one of the two is known to be for a single word.
        waits = bool(arriving and (forecast != known or bool(arriving[0]) == bool(extent)))
        pins.expect(port__request__ready=not waits)
        if waits:
            return
        if take:
            pins.expect(port__cell=free[-1] if free else self.frontier, port__advances=not free)
        if pins["port__request__valid"] and take:
            self._take(extent)
        elif pins["port__request__valid"]:
            in_use.remove(address)
            if extent < LARGEST_LISTED:
                pins.expect(port__link=free[-1] if free else 0)
                self.links[address] = pins["port__link"]
                free.append(address)

    def _take(self, extent: int) -> None:
        self.in_use[extent].append(self.pins["port__cell"])
        if free := self.lists[extent]:
            self.pins.expect(port__top=free[-1])
            self.arriving = extent, self.links.pop(free.pop())
        else:
            self.frontier += extent + 1


@cocotb.test()
async def cells_come_back_last_in_first_out(dut: Any) -> None:
    pins = Pins(dut, *_INPUTS)
    while pins.cycles_left > 0:
        heap = _Heap(pins)
        await pins.cycle(restart=1, keeps_lists=0, restart_at=heap.frontier)
        while not pins.resetting and not pins.chance(0.005):
            await heap.cycle()
