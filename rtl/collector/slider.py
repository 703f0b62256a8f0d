"""The passes over the table of marks: clearing it, and sliding the live words down.

A word's new address is its row's offset plus the live words before it in the row. So one pass
both moves the words and updates the pointers among them, at one word a cycle.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import ADDRESS_BITS, Tag
from ..word import Word, word
from .ports import COLUMN_BITS, MARKS, OFFSETS, ROW_WORDS, THIS, Extent, HeapAccess, MarkRow
from .wires import columns_below, mark_at, wire

# The stages that a word passes through, one a cycle.
READ, ARRIVE, LOOK_UP, SELECT, WRITE = STAGES = range(5)


def population(bits: Value) -> Value:
    if len(bits) == 1:
        return bits
    half = len(bits) // 2
    return population(bits[:half]) + population(bits[half:])


def index_of(one_hot: Value) -> Value:
    columns = range(ROW_WORDS)
    return Cat(
        (one_hot & sum(1 << column for column in columns if column >> bit & 1)).any()
        for bit in range(COLUMN_BITS)
    )


class Slider(wiring.Component):
    def __init__(self, address_bits: int) -> None:
        self.address_bits = address_bits
        super().__init__(
            {
                "heap": Out(HeapAccess(address_bits)),
                "marks": Out(MARKS.port(address_bits)),
                "offsets": Out(OFFSETS.port(address_bits)),
                "extent": In(Extent(address_bits)),
                "counting": In(1),  # lazy reference counting
                "clear": In(1),
                "slide": In(1),
                "done": Out(1),
                "new_frontier": Out(address_bits),
                "moving": Out(1),  # a word of the heap or the stack is written,
                "moved": Out(address_bits),  # and this many were before it
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        extent, bits = self.extent, self.address_bits
        planes = MarkRow(self.marks.read_data)
        live = wire(m, planes.low | planes.high, "live")

        row = Signal(bits - COLUMN_BITS, reset_less=True)  # the next to be read
        asked_row = Signal.like(row)
        asked = Signal()  # its marks are here
        exhausted = Signal()
        pending = Signal(ROW_WORDS, reset_less=True)  # its live words that are still to be read
        summing = Signal(2)  # a row is in the stages SELECT and WRITE, to find the next offset
        holds = Signal(len(STAGES))  # which stages hold a word
        source = Signal(bits, reset_less=True)
        destination = Signal(bits, reset_less=True)

        rest = wire(m, (pending & pending - 1)[:ROW_WORDS], "rest")
        lowest = wire(m, pending ^ rest, "lowest")
        # Starting a word early gives an empty heap a row too.
        first_row = wire(m, (extent.heap_start - 1)[COLUMN_BITS:bits], "first_row")
        last_row = wire(m, (extent.frontier - 1)[COLUMN_BITS:bits], "last_row")

        def rewind() -> None:
            m.d.sync += [row.eq(first_row), exhausted.eq(0)]

        def next_row() -> None:
            m.d.sync += [asked_row.eq(row), row.eq(row + 1), exhausted.eq(row == last_row)]

        def read(address: Value) -> None:
            m.d.sync += [source.eq(address), holds[READ].eq(1)]

        m.d.sync += [holds.eq(holds << 1), summing.eq(summing << 1), asked.eq(0)]
        m.d.comb += [self.heap.read_address.eq(source), self.marks.write_address.eq(row)]
        base = self._update(m, holds, summing, live, row, asked_row, destination)

        with m.FSM():
            with m.State("IDLE"):
                with m.If(self.clear):
                    rewind()
                    m.next = "CLEAR"
                with m.Elif(self.slide):
                    rewind()
                    m.d.sync += [
                        base.eq(extent.heap_start),
                        destination.eq(extent.heap_start),
                        self.moved.eq(0),
                    ]
                    m.next = "SUM"
            with m.State("CLEAR"):
                m.d.comb += self.marks.write_enable.eq(1)
                next_row()
                with m.If(row == last_row):
                    m.next = "FINISH"
            with m.State("SUM"):
                with m.If(exhausted):
                    rewind()
                    m.next = "SEEK"
                with m.Else():
                    next_row()
                    m.d.sync += summing[0].eq(1)
            with m.State("SEEK"):
                m.d.sync += pending.eq(live)
                with m.If(asked & live.any()):
                    m.next = "EMIT"
                with m.Elif(exhausted):
                    m.next = "DRAIN"
                with m.Elif(~holds[LOOK_UP]):  # that stage has the table's read port first
                    next_row()
                    m.d.sync += asked.eq(1)
            with m.State("EMIT"):
                read(Cat(index_of(lowest), asked_row))
                m.d.sync += pending.eq(rest)
                with m.If(rest == 0):
                    m.next = "SEEK"
            with m.State("DRAIN"), m.If(holds == 0):
                m.d.sync += [
                    self.new_frontier.eq(destination),
                    destination.eq(extent.stack),
                    source.eq(extent.stack - 1),
                ]
                m.next = "ROOTS"
            with m.State("ROOTS"):
                with m.If(source + 1 == extent.limit):
                    m.next = "FINISH"
                with m.Else():
                    read(source + 1)
            with m.State("FINISH"), m.If(holds == 0):
                m.d.comb += self.done.eq(1)
                m.next = "IDLE"
        return m

    def _update(
        self,
        m: Module,
        holds: Value,
        summing: Value,
        live: Value,
        row: Value,
        asked_row: Value,
        destination: Signal,
    ) -> Signal:
        """The last three stages. Returns the offset that the population count is added to."""
        address_bits = min(self.address_bits, ADDRESS_BITS)
        looked_up = self.heap.read_data[0]
        target = looked_up.value[:address_bits]
        m.d.comb += [
            self.marks.read_address.eq(Mux(holds[LOOK_UP], target[COLUMN_BITS:], row)),
            self.offsets.read_address.eq(target[COLUMN_BITS:]),
        ]

        selected = Signal(Word, reset_less=True)
        in_heap = Signal(reset_less=True)
        with m.If(holds[LOOK_UP]):
            m.d.sync += [
                selected.eq(looked_up),
                in_heap.eq(looked_up.is_pointer() & (target >= self.extent.heap_start)),
            ]

        written = Signal(Word, reset_less=True)
        relocate = Signal(reset_less=True)
        pointers = Signal(2, reset_less=True)
        before = Signal(ROW_WORDS, reset_less=True)
        base = Signal(address_bits, reset_less=True)
        with m.If(holds[SELECT]):
            m.d.sync += [
                written.eq(selected),
                relocate.eq(in_heap),
                pointers.eq(mark_at(self.marks.read_data, selected.value)),
                before.eq(live & columns_below(selected.value)),
                base.eq(self.offsets.read_data),
            ]
        with m.Elif(summing[0]):
            m.d.sync += [before.eq(live), self.offsets.write_address.eq(asked_row)]

        new_address = Signal(address_bits)
        with m.If(holds[WRITE] | summing[1]):  # spares a simulator the count while idle
            m.d.comb += new_address.eq(base + population(before))
        m.d.comb += [self.offsets.write_data.eq(base), self.offsets.write_enable.eq(summing[1])]
        with m.If(summing[1]):
            m.d.sync += base.eq(new_address)

        black = Signal()
        with m.If(written.has(Tag.REF)):
            m.d.comb += black.eq(Mux(self.counting, written.mrb, pointers == 3))
        with m.Elif(~written.has(Tag.HOOK, Tag.TICKET)):
            m.d.comb += black.eq(pointers[1] | self.counting & written.mrb)
        unmoved = word(written.tag, written.value, written.mrb & written.is_pointer())
        m.d.comb += [self.moving.eq(holds[WRITE]), self.heap.write_address.eq(destination)]
        with m.If(relocate):
            m.d.comb += self.heap.write_word.eq(word(written.tag, new_address, black))
        with m.Else():
            m.d.comb += self.heap.write_word.eq(unmoved)
        with m.If(self.moving):
            m.d.comb += self.heap.write_mask.eq(THIS)
            m.d.sync += [destination.eq(destination + 1), self.moved.eq(self.moved + 1)]
        return base
