"""The allocator: a last-in first-out free list for each small size, and a frontier behind them."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, enum, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import LARGEST_LISTED


class Forecast(enum.Enum, shape=2):
    """What the user knows of a cell's size early in the cycle. It must not be wrong."""

    ONE_WORD = 0
    MORE_WORDS = 1
    UNKNOWN = 2


def request_layout(address_bits: int) -> data.StructLayout:
    return data.StructLayout(
        {"take": 1, "extent": address_bits, "address": address_bits, "forecast": Forecast}
    )


class AllocatorPort(wiring.Signature):
    """A request takes or frees a cell of `extent + 1` words.

    The answers depend on the payload but not on `valid`, so a request may be looked at and then
    withdrawn. `ready` depends on the payload's `forecast` alone, and so comes early. It is low only
    in the cycle after a cell was taken from a list that the request may need.

    The lists are linked through the first word of each free cell, and 0 ends them. The user makes
    those two accesses. It writes `link` into a cell that it frees. When it takes a cell from a
    list, it reads the word at `top`, and presents that on `next_link` in the next cycle.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "request": Out(stream.Signature(request_layout(address_bits))),
                "cell": In(address_bits),
                "advances": In(1),  # `cell` is at the frontier, and on no list
                "top": In(address_bits),
                "link": In(address_bits),
                "next_link": Out(address_bits),
            }
        )


class Allocator(wiring.Component):
    """The user must know that the frontier has room. `restart` moves it, and empties all the
    lists unless it `keeps_lists`."""

    def __init__(self, address_bits: int, lists: int = LARGEST_LISTED) -> None:
        super().__init__(
            {
                "port": In(AllocatorPort(address_bits)),
                "restart": In(1),
                "keeps_lists": In(1),
                "restart_at": In(address_bits),
                "frontier": Out(address_bits),
            }
        )
        # `tops`, `filled` and `change` are attributes because the proof's induction needs them.
        self.tops = memory.Memory(shape=address_bits, depth=lists, init=[])
        self.filled = Signal(lists)
        # A list's top changes a cycle after the request, when a taken cell's link has arrived.
        self.change = Signal(
            data.StructLayout({"valid": 1, "list": range(lists), "taken": 1, "top": address_bits})
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.tops = self.tops
        port, request, change = self.port, self.port.request.payload, self.change
        index_bits = len(change.list)
        index, is_listed = request.extent[:index_bits], request.extent[index_bits:] == 0

        stored = self.tops.read_port(domain="comb")
        changing = change.valid & (change.list == index)
        has_cell = is_listed & (changing | self.filled.bit_select(index, 1))
        is_other_list = Mux(
            change.list == 0,
            request.forecast == Forecast.MORE_WORDS,
            request.forecast == Forecast.ONE_WORD,
        )
        m.d.comb += [
            stored.addr.eq(index),
            port.top.eq(Mux(changing, change.top, stored.data)),
            port.link.eq(Mux(has_cell, port.top, 0)),
            port.cell.eq(Mux(has_cell, port.top, self.frontier)),
            port.advances.eq(~has_cell),
            port.request.ready.eq(~(change.valid & change.taken) | is_other_list),
        ]

        accepted = port.request.valid & port.request.ready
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
            update.data.eq(Mux(change.taken, port.next_link, change.top)),
            update.en.eq(change.valid),
        ]
        with m.If(change.valid):
            m.d.sync += self.filled.bit_select(change.list, 1).eq(update.data != 0)

        with m.If(self.restart):
            m.d.sync += self.frontier.eq(self.restart_at)
            with m.If(~self.keeps_lists):
                m.d.sync += [self.filled.eq(0), change.valid.eq(0)]
        return m
