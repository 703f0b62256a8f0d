"""The allocator never hands out a word that is in use, and loses none.

It has two free lists, of one and two words, and a heap of six words. The user frees any words that
it holds, in blocks of any size, and writes what it likes into the words that it keeps.
"""

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.asserts import AnySeq
from amaranth.hdl import Assert, Assume, Cover
from kl1.rtl.units.allocator import Allocator, Forecast
from support.formal.prover import choose, implies

BITS, LISTS = 3, 2
LIMIT = (1 << BITS) - 1  # the frontier goes no further; address 0 is no cell's


def block(address, extent):
    """A bit for each word."""
    return Cat((word >= address) & (word <= address + extent) for word in range(LIMIT))


def harness(kind=Allocator):
    m = Module()
    m.submodules.allocator = unit = kind(BITS, LISTS)
    request, extent = unit.port.request.payload, unit.port.request.payload.extent
    choose(m, unit.port.request.valid, request, unit.restart, unit.restart_at)
    accepted = unit.port.request.valid & unit.port.request.ready
    takes, frees = accepted & request.take, accepted & ~request.take

    # Each word below the frontier is in use, on a list, or in a block too large for any.
    start, in_use, unlisted = Signal(BITS), Signal(LIMIT), Signal(LIMIT)
    lists = [[Signal(BITS) for _ in range((LIMIT - 1) // (size + 1))] for size in range(LISTS)]
    taken, freed = block(unit.port.cell, extent), block(request.address, extent)
    m.d.comb += [
        Assume(implies(start == 0, ~unit.port.request.valid)),  # a restart comes first
        Assume(unit.restart_at != 0),
        Assume(
            request.forecast.as_value() != Mux(extent == 0, Forecast.MORE_WORDS, Forecast.ONE_WORD)
        ),
        Assume(implies(takes & unit.port.advances, unit.frontier + extent < LIMIT)),
        Assume(implies(frees, (request.address + extent < LIMIT) & (freed & ~in_use == 0))),
    ]
    with m.If(takes):
        m.d.comb += Assert(
            (taken & in_use == 0) & (unit.port.cell >= start) & (unit.port.cell + extent < LIMIT)
        )
        m.d.comb += Assert(implies(extent >= LISTS, unit.port.advances))
        m.d.sync += in_use.eq(in_use | taken)
    with m.If(frees):
        m.d.sync += [in_use.eq(in_use & ~freed), unlisted.eq(unlisted | freed * (extent >= LISTS))]
    for size, cells in enumerate(lists):
        with m.If(takes & (extent == size)):
            m.d.comb += [
                Assert(unit.port.advances == (cells[0] == 0)),
                Assert(unit.port.cell == Mux(unit.port.advances, unit.frontier, cells[0])),
                Cover(cells[1] != 0),
            ]
            m.d.sync += Cat(cells).eq(Cat(cells[1:]))
        with m.If(frees & (extent == size)):
            m.d.sync += Cat(cells).eq(Cat(request.address, *cells))
    with m.If(unit.restart):
        m.d.sync += [start.eq(unit.restart_at), Cat(in_use, unlisted, *map(Cat, lists)).eq(0)]

    awaits_link = Signal()
    m.d.sync += awaits_link.eq(takes & ~unit.port.advances)
    m.d.comb += Assert(unit.port.request.ready | awaits_link)

    listed = [
        Mux(cell != 0, block(cell, size), 0) for size, cells in enumerate(lists) for cell in cells
    ]
    accounted = Const(0, LIMIT)
    for words in (in_use, unlisted, *listed):
        m.d.comb += Assert(accounted & words == 0)
        accounted |= words
    handed_out = Cat((word >= start) & (word < unit.frontier) for word in range(LIMIT))
    m.d.comb += [
        Assert(accounted == handed_out),
        Assert((start <= unit.frontier) & implies(start == 0, unit.frontier == 0)),
        Cover(unlisted.any() & takes),
        Cover(unit.port.request.valid & ~unit.port.request.ready),
    ]
    _links(m, unit, lists, in_use, takes, frees)
    return m


def _links(m, unit, lists, in_use, takes, frees):
    """The user's two accesses, and for the induction: tops and links spell out the lists."""
    request, change = unit.port.request.payload, unit.change
    links = Array(Signal(BITS) for _ in range(1 << BITS))
    for word in range(LIMIT):
        with m.If(in_use[word]):
            m.d.sync += links[word].eq(AnySeq(BITS))
    with m.If(frees):
        m.d.sync += links[request.address].eq(unit.port.link)
    m.d.sync += unit.port.next_link.eq(Mux(takes, links[unit.port.top], AnySeq(BITS)))

    for size, cells in enumerate(lists):
        stored = unit.tops.read_port(domain="comb")
        is_changing = change.valid & (change.list == size)
        changed = Mux(change.taken, unit.port.next_link, change.top)
        m.d.comb += [
            stored.addr.eq(size),
            Assert(cells[0] == Mux(is_changing, changed, Mux(unit.filled[size], stored.data, 0))),
            Assert(implies(unit.filled[size], stored.data != 0)),
            Assert(implies(is_changing & ~change.taken, change.top != 0)),
        ]
        for cell, following in zip(cells, [*cells[1:], 0], strict=True):
            m.d.comb += Assert(following == Mux(cell == 0, 0, links[cell]))
            m.d.comb += Assert(cell + size < LIMIT)
