"""The allocator's cocotb testbench: it must behave as a Python list for each size."""

from collections import defaultdict
from typing import Any

import cocotb

from ...firmware.isa.commands import LARGEST_LISTED
from .pins import Pins

_INPUTS = ("request__valid", "request__payload", "next_link", "restart", "restart_at")


class _Heap:
    """The user's side, from one restart to the next. Sizes are extents: one less than the words."""

    def __init__(self, pins: Pins) -> None:
        self.pins = pins
        self.frontier = pins.random.randrange(1, 1 << pins.width("cell") - 1)
        # A few sizes, so that requests meet; some too large for a list, and alike in the low bits.
        small = pins.random.sample(range(LARGEST_LISTED), 2)
        self.extents = [*small, *small, 0, LARGEST_LISTED - 1, LARGEST_LISTED]
        self.extents.append(small[0] + (LARGEST_LISTED << pins.junk(2)))
        self.in_use: dict[int, list[int]] = defaultdict(list)
        self.lists: dict[int, list[int]] = defaultdict(list)
        self.links: dict[int, int] = {}
        self.arriving: tuple[int, int] | None = None  # a list's extent, and its next link

    async def cycle(self) -> None:
        pins, bits = self.pins, self.pins.width("cell")
        extent = pins.random.choice(self.extents)
        in_use, free = self.in_use[extent], self.lists[extent]
        take = not in_use or pins.chance(0.5)
        address = pins.junk(bits) if take else pins.random.choice(in_use)
        inputs = {"restart": 0, "request__valid": 0}
        arriving, self.arriving = self.arriving, None
        if arriving:
            inputs["next_link"] = arriving[1]
        if asks := pins.chance(0.9):
            inputs["request__valid"] = pins.chance(0.8)
            inputs["request__payload"] = take | extent << 1 | address << bits + 1
        await pins.cycle(**inputs)

        pins.expect(frontier=self.frontier)
        if not asks:
            return
        if not pins["request__ready"]:
            is_awaited = arriving and arriving[0] == extent
            assert is_awaited, "only a link on its way to the same list may hold it up"
            return
        if take:
            pins.expect(cell=free[-1] if free else self.frontier, advances=not free)
        if pins["request__valid"] and take:
            self._take(extent)
        elif pins["request__valid"]:
            in_use.remove(address)
            if extent < LARGEST_LISTED:
                pins.expect(link=free[-1] if free else 0)
                self.links[address] = pins["link"]
                free.append(address)

    def _take(self, extent: int) -> None:
        self.in_use[extent].append(self.pins["cell"])
        if free := self.lists[extent]:
            self.pins.expect(top=free[-1])
            self.arriving = extent, self.links.pop(free.pop())
        else:
            self.frontier += extent + 1


@cocotb.test()
async def cells_come_back_last_in_first_out(dut: Any) -> None:
    pins = Pins(dut, *_INPUTS)
    while pins.cycles_left > 0:
        heap = _Heap(pins)
        await pins.cycle(restart=1, restart_at=heap.frontier)
        while not pins.resetting and not pins.chance(0.005):
            await heap.cycle()
