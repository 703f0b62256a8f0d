"""The allocators: a last-in first-out free list for each small size, and a frontier behind them."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import LARGEST_LISTED


class Allocator(wiring.Component):
    """A request takes or frees a cell of `extent + 1` words. `ready` and the answers depend on
    the payload but not on `valid`, so a request may be looked at and then withdrawn. It is held
    up only if a cell of that very size was taken from its list in the cycle before.

    The lists are linked through the first word of each free cell, and 0 ends them; the user does
    those two accesses. It writes `link` into a cell that it frees. It reads the word at `top` when
    it takes a cell, and presents that on `next_link` in the next cycle.

    Whether the frontier may advance is not its business. `restart` empties all the lists.
    """

    def __init__(self, address_bits: int, lists: int = LARGEST_LISTED) -> None:
        self.address_bits = address_bits
        self.lists = lists
        request = data.StructLayout({"take": 1, "extent": address_bits, "address": address_bits})
        super().__init__(
            {
                "request": In(stream.Signature(request)),
                "cell": Out(address_bits),
                "advances": Out(1),  # `cell` is at the frontier
                "top": Out(address_bits),
                "link": Out(address_bits),
                "next_link": In(address_bits),
                "restart": In(1),
                "restart_at": In(address_bits),
                "frontier": Out(address_bits),
            }
        )
        self.tops = memory.Memory(shape=address_bits, depth=lists, init=[])
        self.filled = Signal(lists)
        # A list's top changes a cycle after the request, when a taken cell's link has arrived.
        self.change = Signal(
            data.StructLayout({"valid": 1, "list": range(lists), "taken": 1, "top": address_bits})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tops = self.tops
        request, change = self.request.payload, self.change
        index_bits = len(change.list)
        index, is_listed = request.extent[:index_bits], request.extent[index_bits:] == 0

        stored = self.tops.read_port(domain="comb")
        changing = change.valid & (change.list == index)
        has_cell = is_listed & (changing | self.filled.bit_select(index, 1))
        m.d.comb += [
            stored.addr.eq(index),
            self.top.eq(Mux(changing, change.top, stored.data)),
            self.link.eq(Mux(has_cell, self.top, 0)),
            self.cell.eq(Mux(has_cell, self.top, self.frontier)),
            self.advances.eq(~has_cell),
            self.request.ready.eq(~(is_listed & changing & change.taken)),
        ]

        accepted = self.request.valid & self.request.ready
        m.d.sync += [
            change.valid.eq(accepted & Mux(request.take, has_cell, is_listed)),
            change.list.eq(index),
            change.taken.eq(request.take),
            change.top.eq(request.address),
        ]
        with m.If(accepted & request.take & ~has_cell):
            m.d.sync += self.frontier.eq(self.frontier + request.extent + 1)

        update = self.tops.write_port()
        m.d.comb += [
            update.addr.eq(change.list),
            update.data.eq(Mux(change.taken, self.next_link, change.top)),
            update.en.eq(change.valid),
        ]
        with m.If(change.valid):
            m.d.sync += self.filled.bit_select(change.list, 1).eq(update.data != 0)

        with m.If(self.restart):
            m.d.sync += [self.filled.eq(0), change.valid.eq(0), self.frontier.eq(self.restart_at)]
        return m
