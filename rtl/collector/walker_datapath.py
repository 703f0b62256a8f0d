"""The walker's registers, and the small steps that its states are made of."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from ...firmware.isa.word import ADDRESS_BITS, MUTABLE_ATOM, NAME_BITS, Cell, Tag
from ..word import Word, word
from .path import REVERSED, Context, Reversed, is_header, is_sequence
from .ports import NEXT
from .wires import wire


class Datapath:
    def __init__(
        self, m: Module, heap: wiring.PureInterface, heap_start: Value, counting: Value
    ) -> None:
        self.m = m
        self.heap = heap
        self.address_bits = bits = len(heap_start)
        self.first, self.second = heap.read_data[0], heap.read_data[1]

        # A slot is named by the address before it: a read there also brings the next to be walked.
        self.cursor = Signal(bits, reset_less=True)
        self.back = Signal(bits, reset_less=True)  # the slot that led to this cell
        self.context = Signal(Context, reset_less=True)
        self.current = Signal(Word, reset_less=True)  # the word of the cursor's slot
        self.follow = Signal()  # it is a pointer that has not been visited yet
        self.changed = Signal()  # it has to be written to its slot
        self.settled = Signal()  # the chain or the note behind it has been looked into
        self.stale = Signal()  # and that note is to be unlinked
        self.ahead = Signal(Word, reset_less=True)  # the word before it
        self.has_ahead = Signal()
        self.peek = Signal(bits, reset_less=True)  # read while `peeking`; else the last to paint
        self.peeking = Signal()
        self.stamp = Signal(Word, reset_less=True)  # a count or a length, on its way to the heap
        self.painting = Signal()  # the new cell is not marked to its end
        self.loading = Signal()  # the current word is still to be read
        self.bottom = Signal()  # and it is the first root
        self.stamp_mask = Signal(2)
        self.found = Signal(len(Cell))  # one bit for the kind of a cell that was just marked
        self.waiting = Signal(2)  # one bit for each cycle that the walker stands still

        self.target = self.address_in(self.current)
        # The cell's address, once the walk is at its first word.
        self.cell = wire(m, (self.cursor + 1)[:bits], "cell")
        self.in_heap, self.first_in_heap = (
            wire(m, pointer.is_pointer() & (self.address_in(pointer) >= heap_start), "in_heap")
            for pointer in (self.current, self.first)
        )
        self.is_rc = wire(m, counting & self.current.has(Tag.REF) & self.current.mrb, "is_rc")
        self.has_count = wire(m, self.is_rc | self.current.has(Tag.TICKET), "has_count")
        self.in_sequence = wire(m, is_sequence(self.context.place), "in_sequence")
        self._reversed = Signal(Reversed)
        m.d.comb += [
            self._reversed.back.eq(self.back),
            self._reversed.context.eq(self.context),
            self._reversed.tag.eq(REVERSED),
        ]

        # One adder for each of two registers, whichever state moves them.
        self._cursor_base, self._cursor_down = Signal(bits), Signal()
        self._peek_base, self._peek_offset = Signal(bits), Signal(bits)
        self._next_cursor = self._cursor_base - self._cursor_down
        self.next_peek = Signal(bits)
        m.d.comb += [
            self._cursor_base.eq(self.target),
            self._cursor_down.eq(1),
            self._peek_base.eq(self.target),
            self.next_peek.eq(self._peek_base + self._peek_offset),
            heap.write_address.eq(self.cursor),
            heap.write_word.eq(self.current),
        ]
        # The address comes from registers alone, so every state reads something.
        onward = Mux(self.context.last, self.back, self.cursor)
        m.d.comb += heap.read_address.eq(
            Mux(self.follow, self.target, Mux(self.peeking, self.peek, onward))
        )

    def address_in(self, pointer: Word) -> Value:
        return pointer.value[: min(self.address_bits, ADDRESS_BITS)]

    def go(self, state: str, wait: int = 0) -> None:
        """Moves on after `wait` idle cycles. This cycle's read is there after one."""
        self.m.next = state
        if wait:
            self.m.d.sync += self.waiting.eq((1 << wait) - 1)

    def write(self, address: Value, value: Word, mask: Value | int = NEXT) -> None:
        self.m.d.comb += [
            self.heap.write_address.eq(address),
            self.heap.write_word.eq(value),
            self.heap.write_mask.eq(mask),
        ]

    def move_cursor(self, base: Value, down: Value | int = 1) -> None:
        self.m.d.comb += [self._cursor_base.eq(base), self._cursor_down.eq(down)]
        self.m.d.sync += self.cursor.eq(self._next_cursor)

    def move_peek(self, base: Value, offset: Value | int = 0) -> None:
        self.m.d.comb += [self._peek_base.eq(base), self._peek_offset.eq(offset)]
        self.m.d.sync += self.peek.eq(self.next_peek)

    def take(self, value: Word) -> None:
        """Makes `value` the current word, not yet visited."""
        self.m.d.sync += [
            self.current.eq(value),
            self.follow.eq(value.is_pointer()),
            self.settled.eq(0),
            self.stale.eq(0),
        ]

    def replace(self, value: Word) -> None:
        self.take(value)
        self.m.d.sync += self.changed.eq(1)

    def step_to(self, value: Word, last: Value) -> None:
        self.take(value)
        self.m.d.sync += self.context.last.eq(last | is_header(self.context.place, value))

    def keep_ahead(self) -> None:
        self.m.d.sync += [self.ahead.eq(self.first), self.has_ahead.eq(1)]

    def descend(self, place: Value | int, last: Value | int, ground: Value | int = 0) -> None:
        """Enters the cell of the current word, and leaves the way back in its slot."""
        self.write(self.cursor, Word(self._reversed))
        self.m.d.sync += [
            self.back.eq(self.cursor),
            self.context.place.eq(place),
            self.context.black.eq(self.current.mrb),
            self.context.last.eq(last),
            self.context.ground.eq(ground),
        ]

    def descend_to_first_word(self, place: Value | int) -> None:
        self.descend(place, last=1)
        self.take(self.first)
        self.move_cursor(self.target)

    def point_at_cell(self, tag: Value | int) -> None:
        self.m.d.sync += self.current.eq(word(tag, self.cell, self.context.black))

    def is_mutable(self) -> Value:
        name = self.first.value[-NAME_BITS:]
        return self.current.has(Tag.STRUCT) & (name == MUTABLE_ATOM)
