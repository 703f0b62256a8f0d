"""Who uses the heap's ports in a cycle: the step, the dereference engine or the allocator."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.observation import CellChange
from ...firmware.isa.registers import WAIT_AREA
from ...firmware.isa.word import ARITY_BITS, Cell, Tag
from ...firmware.microcode.fields import Allocation, Base, Load, Offset, Size, Store
from ..config import Config
from ..layouts import STEP, among, cell_event_layout
from ..memory.ports import HeapPort
from ..units.allocator import Allocator
from ..units.dereference import DereferenceEngine
from ..word import Word, word


class HeapAccess(wiring.Component):
    """Holds the engine and the allocator, and makes the step's load, store and allocation.

    The engine's writes go first. They fall in cycles in which the step is waiting anyway, except
    for its free, which overlaps a step that neither stores nor allocates.
    """

    def __init__(self, config: Config) -> None:
        bits = config.address_bits
        self.engine = DereferenceEngine(bits)
        self.allocator = Allocator(bits)
        super().__init__(
            {
                "heap": Out(HeapPort(bits)),
                "blacken": Out(1),
                "counting": In(1),
                "step": In(STEP),
                "extra": In(config.encoding.code_bits),
                "ports": In(Word).array(3),
                "stack": In(bits),
                "home": In(bits),  # of port A's register
                "followed_home": In(bits),
                "waited": In(bits),
                "follows": In(1),  # the engine is wanted, so the read port is its
                "fire": In(1),
                "lists_wait": In(1),  # the engine's variable joins the wait area, at `waits`
                "waits": In(bits),
                "miss": In(1),
                "busy": Out(1),
                "address": Out(bits),
                "new_cell": Out(bits),
                "advances": Out(1),
                "extent": Out(bits),
                "event": Out(cell_event_layout(config)),
                "traced": Out(1),  # the write is one that the trace shows
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = engine = self.engine
        m.submodules.allocator = allocator = self.allocator
        step, heap = self.step, self.heap
        m.d.comb += [
            engine.content.eq(heap.read_data[0]),
            engine.replace.ready.eq(1),
            engine.free.ready.eq(1),
            allocator.next_link.eq(heap.read_data[0].value),
            self.address.eq(self._address(m)),
        ]
        frees = self._allocate(m)
        allocates = step.allocation != Allocation.NONE
        m.d.comb += self.busy.eq(
            engine.free.valid & (allocates | (step.store != Store.NONE))
            | allocates & self._may_await_link(m)
        )

        with m.If(self.follows):
            m.d.comb += heap.read_address.eq(engine.request.payload.reference.value)
        with m.Else():
            links = among(step.allocation, Allocation.TAKE, Allocation.REUSE)
            m.d.comb += [
                heap.read_address.eq(Mux(links, allocator.top, self.address)),
                self.blacken.eq((step.load == Load.THROUGH_A) & self.ports[0].mrb & ~self.counting),
            ]
        self._write(m, frees)
        return m

    def _may_await_link(self, m: Module) -> Value:
        """Whether the allocator may not be ready. Its own answer would come too late in the cycle,
        so this goes by the steps' size fields: one word is never the size in a first header."""
        size, change = self.step.size, self.allocator.change
        last_size = Signal.like(size)
        m.d.sync += last_size.eq(size)
        apart = (last_size != size) & ((last_size == Size.ONE) | (size == Size.ONE))
        return change.valid & change.taken & (~apart | (size == Size.EXTRA))

    def _address(self, m: Module) -> Value:
        step, (a, b, c) = self.step, self.ports
        base, offset = Signal.like(self.address), Signal.like(self.address)
        with m.Switch(step.base):
            for bases, value in (
                ((Base.A,), a.value),
                ((Base.C,), c.value),
                ((Base.PUSH, Base.POP), self.stack),
                ((Base.HOME,), self.home),
                ((Base.WAITED,), self.waited),
            ):
                with m.Case(*map(int, bases)):
                    m.d.comb += base.eq(value)
        with m.If(step.base == Base.PUSH):
            m.d.comb += offset.eq(-2)
        with m.Elif(step.offset <= Offset.THREE):
            m.d.comb += offset.eq(step.offset)
        with m.Else():
            m.d.comb += offset.eq(Mux(step.offset == Offset.EXTRA, self.extra, b.value))
        return base + offset

    def _allocate(self, m: Module) -> Value:
        """Gives whether the step frees a cell."""
        step, (a, b, c), event = self.step, self.ports, self.event
        freed_variable, allocator = self.engine.free, self.allocator
        request = allocator.request
        with m.Switch(step.size):
            with m.Case(int(Size.HEADER)):
                m.d.comb += self.extent.eq(Mux(b.has(Tag.INT), b.value, b.value[:ARITY_BITS]))
            with m.Case(int(Size.EXTRA)):
                m.d.comb += self.extent.eq(self.extra)
            with m.Default():
                m.d.comb += self.extent.eq(step.size == Size.TWO)

        may_reuse = step.allocation == Allocation.REUSE
        reuses = may_reuse & c.is_pointer() & ~c.mrb
        takes = (step.allocation == Allocation.TAKE) | may_reuse & ~reuses
        frees = (step.allocation == Allocation.FREE) | (
            (step.allocation == Allocation.FREE_IF_WHITE) & a.is_pointer() & ~a.mrb
        )
        m.d.comb += [
            self.new_cell.eq(Mux(reuses, c.value, allocator.cell)),
            self.advances.eq(takes & allocator.advances),
            event.words.eq(request.payload.extent + 1),
        ]
        with m.If(freed_variable.valid):
            m.d.comb += [
                request.valid.eq(1),
                request.payload.address.eq(freed_variable.payload),
                event.change.eq(CellChange.FREED),
                event.cell.eq(Cell.VARIABLE),
                event.address.eq(freed_variable.payload),
            ]
        with m.Else():
            change = Mux(
                reuses, CellChange.REUSED, Mux(takes, CellChange.TAKEN, frees * CellChange.FREED)
            )
            m.d.comb += [
                request.valid.eq(self.fire & (takes | frees)),
                request.payload.take.eq(takes),
                request.payload.extent.eq(self.extent),
                request.payload.address.eq(a.value),
                event.change.eq(Mux(self.fire, change, CellChange.NONE)),
                event.cell.eq(step.cell),
                event.address.eq(Mux(frees, a.value, self.new_cell)),
            ]
        return frees

    def _write(self, m: Module, frees: Value) -> None:
        step, (a, b, _), heap, engine = self.step, self.ports, self.heap, self.engine

        def write(address: Value, first: Value, mask: Value | int, traced: Value | int = 0) -> None:
            m.d.comb += [
                heap.write_address.eq(address),
                heap.write_data[0].eq(first),
                heap.write_mask.eq(mask),
                self.traced.eq(traced),
            ]

        link = word(Tag.FREE, self.allocator.link)
        m.d.comb += heap.write_data[1].eq(a)
        with m.If(engine.replace.valid):
            write(self.followed_home, engine.replace.payload, 1, traced=1)
        with m.Elif(engine.free.valid):
            write(engine.free.payload, link, 1)
        with m.Elif(among(step.allocation, Allocation.FREE, Allocation.FREE_IF_WHITE)):
            write(a.value, link, self.fire & frees)
        with m.Elif(step.store == Store.NONE):  # only such a step can have to wait
            waited = word(Tag.REF, engine.variable)
            write(WAIT_AREA + self.waits, waited, self.lists_wait & ~self.miss)
        with m.Else():
            tag = Mux(step.unbind, Tag.UNBOUND, b.tag)
            stored = word(tag, b.value, b.mrb | (step.store == Store.BIND) & a.mrb)
            mask = Mux(step.store == Store.B_THEN_A, 0b11, 0b01)
            address = Mux(step.base == Base.NEW, self.new_cell, self.address)
            write(address, stored, Mux(self.fire, mask, 0), traced=~step.quiet)
