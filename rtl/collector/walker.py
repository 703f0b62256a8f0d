"""The depth-first walk that marks for the collector and feeds the sharer.

It needs no stack: it reverses the pointers that it follows (path.py). It takes the roots from
the last to the first, and the words of a cell likewise, so that the header ends the cell.
docs/collector.md has a diagram of the states.

A *slot* is the place of one word in a cell or on the goal stack. The walker names a slot by the
address before it, because a read there brings both the slot's word and the next one to be walked.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import ADDRESS_BITS, NOTE_WORDS, Cell, Tag
from ..word import Word, word
from .cell_counter import CellCounter
from .mark_writer import MarkWriter
from .path import (
    OPEN_VECTOR,
    REVERSED,
    SEEN_ONCE,
    Context,
    Reversed,
    Whereabouts,
    is_header,
    is_mutable,
    is_sequence,
    length_after,
)
from .ports import (
    BOTH,
    COLUMN_BITS,
    MARKS,
    NEXT,
    READ_LATENCY,
    THIS,
    BufferedHeapPort,
    Job,
    Lookup,
    Mark,
)
from .wires import wire


class Walker(wiring.Component):
    def __init__(self, address_bits: int) -> None:
        self.address_bits = bits = address_bits
        super().__init__(
            {
                "heap": Out(BufferedHeapPort(bits)),
                "marks": Out(MARKS.port(bits)),
                "lookup": Out(Lookup(bits)),
                "job": In(Job(bits)),
                "sharing": In(1),  # This walk is the sharer's.
                "start": In(1),
                "active": In(1),  # It is high from `start` to `done`.
                "done": Out(1),
                "cells": Out(data.ArrayLayout(bits, len(Cell))),
            }
        )
        self.first, self.second = self.heap.read_data[0], self.heap.read_data[1]
        # The walker stands still for one cycle for each bit that is set here.
        self.waiting = Signal(READ_LATENCY - 1)

        # The walk is at the slot `cursor`, in a cell that it entered from the slot `back`.
        self.cursor = Signal(bits, reset_less=True)
        self.back = Signal(bits, reset_less=True)
        self.context = Signal(Context, reset_less=True)

        # `current` is the word of the cursor's slot, and these flags describe it.
        self.current = Signal(Word, reset_less=True)
        self.in_heap = Signal()  # It points at a cell, not at a constant.
        self.follow = Signal()  # It is a pointer that has not been visited yet.
        self.changed = Signal()  # It differs from what the slot holds.
        self.settled = Signal()  # The chain or the note that it points at has been looked into.
        self.stale = Signal()  # It points at a note whose goal has run.
        self.loading = Signal()  # It is still to be read.
        self.loading_last = Signal()  # It will be a list's head or the first root.

        # `ahead` is the word before the current one, if that came with the same read.
        self.ahead = Signal(Word, reset_less=True)
        self.ahead_in_heap = Signal()
        self.has_ahead = Signal()

        # `peek` is the last word of the cell being marked, or else where PEEK or the scan reads.
        self.peek = Signal(bits, reset_less=True)
        self.marking = Signal()  # The new cell has words that are not marked yet.
        # STAMP writes this count or length into the visited cell. LOOKUP keeps a length here.
        self.stamp = Signal(Word, reset_less=True)
        self.stamp_mask = Signal(2)

    def elaborate(self, platform: object) -> Module:
        m = self.m = Module()
        self._add_datapath()
        self._add_parts()
        states = {
            "START": self._start,
            "SLOT": self._slot,
            "FETCH": self._fetch,
            "LOAD": self._load,
            "VISIT": self._visit,
            "STAMP": self._stamp,
            "PEEK": self._peek,
            "NOTE": self._note,
            "TICKET": self._ticket,
            "OWNER": self._owner,
            "LOOKUP": self._lookup,
            "RETURN": self._return,
            "SCAN_START": self._scan_start,
            "SCAN": self._scan,
            "DONE": self._done,
        }
        # Standing still while idle also spares a simulator every decision of the states.
        with m.If(wire(m, self.waiting[0] | ~self.active, "still")):
            m.d.sync += self.waiting.eq(self.waiting >> 1)
        with m.Else(), m.FSM():
            for name, add_state in states.items():
                with m.State(name):
                    add_state()
        return m

    def _add_datapath(self) -> None:
        m, bits, job, current = self.m, self.address_bits, self.job, self.current
        self.target = self.address_in(current)
        # This is the cell's address once the walk has come down to its first word.
        self.cell = wire(m, (self.cursor + 1)[:bits], "cell")
        self.first_in_heap, self.second_in_heap = (
            wire(m, each.is_pointer() & (self.address_in(each) >= job.heap_start), "in_heap")
            for each in (self.first, self.second)
        )
        self.is_rc = wire(m, job.counting & current.has(Tag.REF) & current.mrb, "is_rc")
        self.has_count = wire(m, self.is_rc | current.has(Tag.TICKET), "has_count")

        self.way_back = Signal(Reversed)
        m.d.comb += [
            self.way_back.back.eq(self.back),
            self.way_back.context.eq(self.context),
            self.way_back.tag.eq(REVERSED),
        ]

        # `cursor` and `peek` have one adder each, whichever state moves them.
        self.cursor_base, self.cursor_down = Signal(bits), Signal(init=1)
        self.peek_base, self.peek_offset = Signal(bits), Signal(bits)
        self.next_cursor = self.cursor_base - self.cursor_down
        self.next_peek = wire(m, (self.peek_base + self.peek_offset)[:bits], "next_peek")

        # Each default is a value that some state gives too, which saves a multiplexer's input.
        m.d.comb += [
            self.cursor_base.eq(self.target),
            self.peek_base.eq(self.target),
            self.heap.read_address.eq(self.back),
            self.heap.write_address.eq(self.cursor),
            self.heap.write_word.eq(current),
        ]

        # A bit for each step of the scan moves through these, and leaves as the step's words come.
        self.scan_steps = Signal(READ_LATENCY)
        self.scan_reads = Signal(READ_LATENCY)  # The step did read, so the scan goes on.
        self.goals_missing = Signal()
        with m.If(self.active):
            m.d.sync += self.goals_missing.eq(self.cells[Cell.GOAL] < job.goals)

    def _add_parts(self) -> None:
        m = self.m
        m.submodules.marker = marker = self.marker = MarkWriter(self.address_bits)
        m.submodules.counter = counter = self.counter = CellCounter(self.address_bits)
        wiring.connect(m, marker.marks, wiring.flipped(self.marks))
        m.d.comb += [
            marker.read_address.eq(self.target),
            marker.last.eq(self.peek),
            marker.new_mark.eq(Mark.ONE),
            counter.clear.eq(self.start),
            counter.pointer.eq(self.current),
            counter.first_word.eq(self.first),
            counter.is_rc.eq(self.is_rc),
            self.cells.eq(counter.cells),
            self.lookup.pointer.eq(self.current),
            self.lookup.length.eq(self.stamp.value),
            self.lookup.before_slot.eq(self.back),
        ]
        m.d.sync += self.lookup.start.eq(0)

    # The states that move through the slots of one cell.

    def _start(self) -> None:
        job = self.job
        self.move_cursor(job.limit)
        self.m.d.sync += [
            self.context.site.eq(Whereabouts.STACK),
            self.context.last.eq(job.stack == job.limit),
            self.context.ground.eq(0),
            self.has_ahead.eq(0),
        ]
        self.m.next = "SLOT"

    def _slot(self) -> None:
        """Asks for the cell that the current word points at, or else moves past the word."""
        m = self.m
        m.d.sync += self.changed.eq(0)
        with m.If(self.context.last & is_sequence(self.context.site)):
            self.write(self.cursor, word(Tag.INT, self.current.value))  # It was an OPEN_VECTOR.
        with m.Elif(self.changed):
            self.write(self.cursor, self.current)

        with m.If(self.follow):
            self._ask_for_target()
        with m.Elif(self.context.last):
            self._leave_cell()
        with m.Else():
            self._step_down()

    def _ask_for_target(self) -> None:
        m = self.m
        is_pair = self.current.has(Tag.LIST) | self.has_count
        # A note's header and mark are still here from the visit that sent for its ticket.
        is_here = self.current.has(Tag.HOOK) & self.settled
        self.move_peek(self.target, is_pair)
        with m.If(self.in_heap):
            self.read_marks(self.target, when=~is_here)
            self.read(self.target, Cat(~is_here, is_pair | self.stale), then="VISIT")
        with m.Else():
            m.d.sync += self.follow.eq(0)

    def _step_down(self) -> None:
        m, site = self.m, self.context.site
        last = (site == Tag.LIST) | (site == Whereabouts.STACK) & (self.cursor == self.job.stack)
        self.move_cursor(self.cursor)
        m.d.sync += [self.has_ahead.eq(0), self.loading_last.eq(last)]
        with m.If(self.current.has(Tag.UNBOUND)):
            m.d.sync += self.context.ground.eq(0)
        with m.If(self.has_ahead):
            self.step_to(self.ahead, self.ahead_in_heap, last)
        with m.Else():
            m.d.sync += self.loading.eq(1)
            m.next = "FETCH"

    def _fetch(self) -> None:
        self.read(self.cursor, Cat(self.loading & ~self.loading_last, self.loading), then="LOAD")

    def _load(self) -> None:
        """Marks the rest of a new cell, a row at a time, and then takes what FETCH read."""
        m, marker = self.m, self.marker
        m.d.comb += marker.write.eq(self.marking)
        with m.If(self.marking & ~marker.one_row):
            self.read_marks(Cat(Const(0, COLUMN_BITS), marker.first[COLUMN_BITS:] + 1))
            self.await_read(then="LOAD")
        with m.Else():
            m.d.sync += [self.marking.eq(0), self.loading.eq(0)]
            with m.If(self.loading):
                self.step_to(self.second, self.second_in_heap, self.loading_last)
                self.keep_ahead()
            m.next = "SLOT"

    # The states that deal with a pointer into the heap.

    def _visit(self) -> None:
        """Decides by the first two words and the mark of the cell that `current` points at."""
        m, current, first, second = self.m, self.current, self.first, self.second
        marked = self.marker.mark != Mark.DEAD
        in_chain = self.context.site == Whereabouts.CHAIN
        seen_once = wire(m, self.is_rc & second.has(SEEN_ONCE), "seen_once")
        is_bound = current.has(Tag.REF) & ~first.has(Tag.UNBOUND, Tag.HOOK)
        bound = wire(m, is_bound & ~marked & ~seen_once, "new_and_bound")

        m.d.sync += self.follow.eq(0)
        m.next = "SLOT"
        with m.If(bound & (first.tag == REVERSED)):
            self.replace(word(Tag.UNBOUND), 0)  # The chain of variables has closed on itself.
        with m.Elif(bound & first.has(Tag.REF) & ~self.settled):
            self.descend_to_first_word(Whereabouts.CHAIN)
            with m.If(self.address_in(first) == self.target):
                self.replace(word(Tag.UNBOUND), 0)
        with m.Elif(bound & ~(self.is_rc & self.first_in_heap)):
            self.replace(first, self.first_in_heap)
            with m.If(in_chain):
                m.d.sync += self.follow.eq(0)
        with m.Elif(in_chain):
            pass  # The chain's end is visited later, from the slot where the chain began.
        with m.Elif(marked):
            self._visit_again()
        with m.Elif(seen_once):
            # The RC cell has a second pointer, so it stays, and its first pointer is put back.
            self._mark_cell()
            self.stamp_cell(word(Tag.INT, 2))
            with m.If(first.tag != REVERSED):
                self.write(self.address_in(second), current)
        with m.Elif(bound & ~self.sharing):
            # A bound RC cell is left unmarked until a second pointer comes.
            self.descend_to_first_word(Whereabouts.OWNER)
            self.stamp_cell(word(SEEN_ONCE, self.cursor))
        with m.Elif(self.stale):
            self.replace(second, self.second_in_heap)
        with m.Elif(current.has(Tag.HOOK) & first.has(Tag.NOTE) & ~self.settled):
            self.move_peek(self.target, NOTE_WORDS - 2)  # The ticket is in the note's last slot.
            m.next = "PEEK"
        with m.Else():
            self._mark_cell()
            self._enter_cell()

    def _visit_again(self) -> None:
        m, marker = self.m, self.marker
        with m.If(~self.sharing):
            self.write_mark(Mux(marker.mark == Mark.ONE, Mark.TWO, Mark.MANY))
        with m.Elif(marker.mark != Mark.GROUND):
            m.d.sync += self.context.ground.eq(0)
        with m.Elif(self.first.has(Tag.FREE)):  # The cell was merged, and names its equal.
            self.point_at_shared(self.first.value)
            m.d.sync += self.changed.eq(1)
        with m.If(self.has_count):
            count = (self.address_in(self.second) + 1)[: self.address_bits]
            self.stamp_cell(word(Tag.INT, count))

    def _mark_cell(self) -> None:
        m = self.m
        self.write_mark(Mark.ONE)
        m.d.comb += self.counter.count.eq(1)
        with m.If(~self.marker.one_row):
            m.d.sync += self.marking.eq(1)
            m.next = "FETCH"

    def _enter_cell(self) -> None:
        m, current, first, tag = self.m, self.current, self.first, self.current.tag
        with m.If(current.has(Tag.LIST)):
            self.descend(tag, last=0, ground=self.sharing)
            self.take(self.second, self.second_in_heap)
            self.keep_ahead()
            self.move_cursor(self.target, down=0)
        with m.Elif(current.has(Tag.REF, Tag.TICKET)):
            with m.If(first.is_pointer()):
                self.descend_to_first_word(tag)
            with m.Else():
                m.d.sync += self.context.ground.eq(0)
            with m.If(self.has_count):
                self.stamp_cell(word(Tag.INT, 1))
        with m.Else():
            is_orphan = self.context.site == Whereabouts.SCAN
            ground = self.sharing & ~current.has(Tag.HOOK) & ~is_mutable(current, first)
            self.descend(Mux(is_orphan, Whereabouts.ORPHAN, tag), last=0, ground=ground)
            with m.If(is_orphan):
                m.d.comb += self.heap.write_mask.eq(0)  # No slot led here.
            self.move_peek(self.target, length_after(tag, first))
            self.move_cursor(self.next_peek)
            m.d.sync += [self.marking.eq(1), self.loading.eq(1), self.loading_last.eq(0)]
            m.next = "FETCH"
            with m.If(is_sequence(tag)):
                self.stamp_cell(word(OPEN_VECTOR, self.address_in(first)), THIS)

    def _stamp(self) -> None:
        self.write(self.marker.first, self.stamp, self.stamp_mask)
        with self.m.If(self.marking):
            self.m.next = "FETCH"
        with self.m.Else():
            self.m.next = "SLOT"

    def _peek(self) -> None:
        """Reads into `second` alone, so that `first` keeps the note's header for the next visit."""
        with self.m.If(self.settled):
            self.read(self.peek, NEXT, then="TICKET")
        with self.m.Else():
            self.read(self.peek, NEXT, then="NOTE")

    def _note(self) -> None:
        """The note's pointer to its ticket is here."""
        self.move_peek(self.address_in(self.second), -1)
        self.m.d.sync += self.settled.eq(1)
        self.m.next = "PEEK"

    def _ticket(self) -> None:
        """The ticket's first word is here, and says whether the goal has run."""
        self.m.d.sync += [self.stale.eq(self.second.has(Tag.UNBOUND)), self.follow.eq(1)]
        self.m.next = "SLOT"

    # The states that leave a finished cell.

    def _leave_cell(self) -> None:
        """Makes the current word what the slot that led to the cell is to hold."""
        m, site, current = self.m, self.context.site, self.current
        self.move_peek(self.cursor, 1)
        with m.Switch(site):
            with m.Case(Whereabouts.STACK):
                self.scan_from(self.job.heap_start)
            with m.Case(Whereabouts.ORPHAN):
                self.scan_from(self.cursor, 2)
            with m.Case(Whereabouts.SCAN):
                self.scan_from(self.target, 1)
            with m.Case(Whereabouts.OWNER):
                self.read_marks(self.cell)
                self.await_read(then="OWNER")
            with m.Case(Whereabouts.CHAIN):
                needs_owner = self.in_heap & ~self.is_rc
                is_rc_cell = self.job.counting & self.context.black
                with m.If(current.has(Tag.UNBOUND) | is_rc_cell & needs_owner):
                    self.point_at_cell(Tag.REF)
                self.read_way_back()
            with m.Default():
                self.point_at_cell(site)
                length = Mux(site == Tag.LIST, 1, length_after(site, current))
                m.d.sync += self.stamp.value.eq(length[: self.address_bits])
                with m.If(self.context.ground & ~current.has(Tag.UNBOUND)):
                    self.read_marks(self.cell)
                    m.d.sync += self.lookup.start.eq(1)
                    m.next = "LOOKUP"
                with m.Else():
                    m.d.sync += self.context.ground.eq(0)
                    self.read_way_back()

    def _owner(self) -> None:
        """Unless a second pointer has marked the RC cell, the slot takes the cell's value."""
        with self.m.If(self.marker.mark != Mark.DEAD):
            self.point_at_cell(Tag.REF)
        self.read_way_back()

    def _lookup(self) -> None:
        with self.m.If(self.lookup.done):
            self.write_mark(Mark.GROUND)
            with self.m.If(self.lookup.merged):
                self.point_at_shared(self.lookup.representative)
            self.read_way_back()

    def _return(self) -> None:
        """The reversed word is here, and the word before it."""
        m, context = self.m, self.context
        saved = Reversed(self.second.as_value())
        self.write(self.back, self.current)
        self.keep_ahead()
        self.move_cursor(self.back, down=0)
        m.d.sync += [
            self.back.eq(saved.back),
            context.eq(saved.context),
            context.ground.eq(saved.context.ground & context.ground),
        ]
        with m.If(context.site == Whereabouts.CHAIN):
            visit = self.current.is_pointer() & (saved.context.site != Whereabouts.CHAIN)
            m.d.sync += [self.follow.eq(visit), self.settled.eq(1)]
        with m.Elif((saved.context.site == Tag.LIST) & ~saved.context.last):
            # Going straight from a list's tail to its head saves a cycle in SLOT.
            self.take(self.first, self.first_in_heap)
            self.move_cursor(self.back)
            m.d.sync += context.last.eq(1)
        m.next = "SLOT"

    # The states that look for goal records that no root led to, two words a cycle.

    def _scan_start(self) -> None:
        self._scan_step(found=Const(0))
        self.m.d.sync += [self.marker.first.eq(self.peek), self.scan_steps.eq(1)]
        self.m.next = "SCAN"

    def _scan(self) -> None:
        m, arrived = self.m, self.scan_steps[-1]
        here = self.marker.first  # The scan borrows this register for the address of `first`.
        self._scan_step(found=arrived & (self.first.has(Tag.GOAL) | self.second.has(Tag.GOAL)))
        with m.If(arrived):
            m.d.sync += here.eq(here + 2)
            with m.If(~self.scan_reads[-1]):
                m.next = "DONE"
            with m.Elif(self.first.has(Tag.GOAL)):
                self.take(word(Tag.HOOK, here), 1)
                m.d.sync += [self.context.site.eq(Whereabouts.SCAN), self.context.last.eq(1)]
                m.next = "SLOT"
            with m.Elif(self.second.has(Tag.GOAL)):
                self.move_peek(here, 1)
                m.next = "SCAN_START"

    def _scan_step(self, found: Value) -> None:
        # A goal record is longer than a word, so none begins at the last word of the cells.
        inside = self.peek < self.job.last_word
        wanted = wire(self.m, self.goals_missing & inside & ~found, "wanted")
        self.read(self.peek, Mux(wanted, BOTH, 0))
        self.move_peek(self.peek, 2)
        self.m.d.sync += [
            self.scan_steps.eq(Cat(1, self.scan_steps)),
            self.scan_reads.eq(Cat(wanted, self.scan_reads)),
        ]

    def _done(self) -> None:
        self.m.d.comb += self.done.eq(1)
        self.m.next = "START"

    # The actions that the states are made of.

    def read(self, address: Value, mask: Value | int, then: str | None = None) -> None:
        """Reads into `first` and `second`, and enters the state `then` as the words come."""
        self.m.d.comb += [self.heap.read_address.eq(address), self.heap.read_mask.eq(mask)]
        if then:
            self.await_read(then)

    def await_read(self, then: str) -> None:
        self.m.d.sync += self.waiting.eq(-1)
        self.m.next = then

    def read_way_back(self) -> None:
        self.read(self.back, BOTH, then="RETURN")

    def read_marks(self, address: Value, when: Value | int = 1) -> None:
        self.m.d.comb += [self.marker.read_address.eq(address), self.marker.read.eq(when)]
        self.m.d.sync += self.marker.first.eq(address)

    def write(self, address: Value, value: Word, mask: Value | int = NEXT) -> None:
        self.m.d.comb += [
            self.heap.write_address.eq(address),
            self.heap.write_word.eq(value),
            self.heap.write_mask.eq(mask),
        ]

    def write_mark(self, mark: Value | Mark) -> None:
        self.m.d.comb += [self.marker.write.eq(1), self.marker.new_mark.eq(mark)]

    def stamp_cell(self, value: Word, mask: int = NEXT) -> None:
        """Writes into the visited cell in the next cycle, as this cycle's write may be taken."""
        self.m.d.sync += [self.stamp.eq(value), self.stamp_mask.eq(mask)]
        self.m.next = "STAMP"

    def scan_from(self, base: Value, offset: int = 0) -> None:
        """Starts the scan after the same pause as follows every other finished cell."""
        self.move_peek(base, offset)
        self.await_read(then="SCAN_START")

    def move_cursor(self, base: Value, down: int = 1) -> None:
        self.m.d.comb += [self.cursor_base.eq(base), self.cursor_down.eq(down)]
        self.m.d.sync += self.cursor.eq(self.next_cursor)

    def move_peek(self, base: Value, offset: Value | int = 0) -> None:
        self.m.d.comb += [self.peek_base.eq(base), self.peek_offset.eq(offset)]
        self.m.d.sync += self.peek.eq(self.next_peek)

    def take(self, value: Word, in_heap: Value | int) -> None:
        """Makes `value` the current word, not yet visited."""
        self.m.d.sync += [
            self.current.eq(value),
            self.in_heap.eq(in_heap),
            self.follow.eq(value.is_pointer()),
            self.settled.eq(0),
            self.stale.eq(0),
        ]

    def replace(self, value: Word, in_heap: Value | int) -> None:
        self.take(value, in_heap)
        self.m.d.sync += self.changed.eq(1)

    def step_to(self, value: Word, in_heap: Value, last: Value) -> None:
        self.take(value, in_heap)
        self.m.d.sync += self.context.last.eq(last | is_header(self.context.site, value))

    def keep_ahead(self) -> None:
        self.m.d.sync += [
            self.ahead.eq(self.first),
            self.ahead_in_heap.eq(self.first_in_heap),
            self.has_ahead.eq(1),
        ]

    def descend(self, site: Value | int, last: int, ground: Value | int = 0) -> None:
        """Enters the cell that the current word points at, and leaves the way back in its slot."""
        self.write(self.cursor, Word(self.way_back))
        self.m.d.sync += [
            self.back.eq(self.cursor),
            self.context.site.eq(site),
            self.context.black.eq(self.current.mrb),
            self.context.last.eq(last),
            self.context.ground.eq(ground),
        ]

    def descend_to_first_word(self, site: Value | int) -> None:
        self.descend(site, last=1)
        self.take(self.first, self.first_in_heap)
        self.move_cursor(self.target)

    def point_at_cell(self, tag: Value | int) -> None:
        pointer = word(tag, self.cell, self.context.black)
        self.m.d.sync += [self.current.eq(pointer), self.in_heap.eq(1)]

    def point_at_shared(self, address: Value) -> None:
        self.m.d.sync += [self.current.value.eq(address), self.current.mrb.eq(1)]

    def address_in(self, pointer: Word) -> Value:
        return pointer.value[: min(self.address_bits, ADDRESS_BITS)]
