"""What the walker does with a pointer into the heap, once it has read what lies behind it."""

from amaranth import Cat, Mux, Value

from ...firmware.isa.word import NOTE_WORDS, Cell, Tag
from ..word import Word, word
from .painter import Painter
from .path import OPEN_VECTOR, REVERSED, SEEN_ONCE, Place, is_sequence, length_after
from .ports import NEXT, THIS
from .walker_datapath import Datapath
from .wires import wire

# While sharing, a mark of 1 says that the cell is being walked or cannot be merged.
GROUND = 2


class Visitor:
    def __init__(self, d: Datapath, painter: Painter, sharing: Value) -> None:
        self.m = m = d.m
        self.d = d
        self.painter = painter
        self.sharing = sharing
        self.seen_once = wire(m, d.is_rc & d.second.has(SEEN_ONCE), "seen_once")
        is_new = (painter.mark == 0) & ~self.seen_once
        is_bound = d.current.has(Tag.REF) & ~d.first.has(Tag.UNBOUND, Tag.HOOK)
        self.new_and_bound = wire(m, is_new & is_bound, "new_and_bound")

    def add_states(self) -> None:
        with self.m.State("VISIT"):
            self._visit()
        self._note_states()

    def _visit(self) -> None:
        """The first two words behind the current word are here, and their mark."""
        m, d = self.m, self.d
        marked = self.painter.mark != 0
        in_chain = d.context.place == Place.CHAIN
        bound = self.new_and_bound

        m.d.sync += d.follow.eq(0)
        d.go("SLOT")
        with m.If(bound & (d.first.tag == REVERSED)):
            d.replace(word(Tag.UNBOUND))  # the chain has closed on itself
        with m.Elif(bound & d.first.has(Tag.REF) & ~d.settled):
            d.descend_to_first_word(Place.CHAIN)
            with m.If(d.address_in(d.first) == d.target):
                d.replace(word(Tag.UNBOUND))
        with m.Elif(bound & ~(d.is_rc & d.first_in_heap)):
            d.replace(d.first)
            with m.If(in_chain):
                m.d.sync += d.follow.eq(0)
        with m.Elif(in_chain):
            pass  # its end is visited from the slot where the chain began
        with m.Elif(marked):
            self._visit_again()
        with m.Elif(self.seen_once):  # the RC cell stays after all: its first pointer goes back
            self._mark_cell()
            self._stamp(word(Tag.INT, 2))
            with m.If(d.first.tag != REVERSED):
                d.write(d.address_in(d.second), d.current)
        with m.Elif(bound & ~self.sharing):  # an RC cell, left unmarked until a second pointer
            d.descend_to_first_word(Place.OWNER)
            self._stamp(word(SEEN_ONCE, d.cursor))
        with m.Elif(d.stale):
            d.replace(d.second)
        with m.Elif(d.current.has(Tag.HOOK) & d.first.has(Tag.NOTE) & ~d.settled):
            d.move_peek(d.target, NOTE_WORDS - 1)
            m.d.sync += d.peeking.eq(1)
            d.go("NOTE", wait=2)
        with m.Else():
            self._mark_cell()
            self._enter()

    def _visit_again(self) -> None:
        m, d, mark = self.m, self.d, self.painter.mark
        with m.If(~self.sharing):
            m.d.comb += [self.painter.paint.eq(1), self.painter.level.eq(Mux(mark == 1, 2, 3))]
        with m.Elif(mark != GROUND):
            m.d.sync += d.context.ground.eq(0)
        with m.Elif(d.first.has(Tag.FREE)):  # merged away: its first word leads on
            m.d.sync += [d.current.value.eq(d.first.value), d.current.mrb.eq(1), d.changed.eq(1)]
        with m.If(d.has_count):
            self._stamp(word(Tag.INT, (d.address_in(d.second) + 1)[: d.address_bits]))

    def _mark_cell(self) -> None:
        m, d = self.m, self.d
        is_goal = d.current.has(Tag.HOOK) & d.first.has(Tag.GOAL)
        kinds = {
            Cell.VARIABLE: d.current.has(Tag.REF) & ~d.is_rc,
            Cell.LIST: d.current.has(Tag.LIST),
            Cell.STRUCTURE: d.current.has(Tag.STRUCT, Tag.VECTOR, Tag.STRING),
            Cell.RC: d.is_rc,
            Cell.GOAL: is_goal,
            Cell.NOTE: d.current.has(Tag.HOOK, Tag.TICKET) & ~is_goal,
        }
        m.d.comb += self.painter.paint.eq(1)
        m.d.sync += d.found.eq(Cat(kinds[kind] for kind in Cell))
        with m.If(~self.painter.one_row):
            m.d.sync += d.painting.eq(1)
            d.go("FETCH")

    def _enter(self) -> None:
        m, d = self.m, self.d
        tag = d.current.tag
        with m.If(d.current.has(Tag.LIST)):
            d.descend(tag, last=0, ground=self.sharing)
            d.take(d.second)
            d.keep_ahead()
            d.move_cursor(d.target, down=0)
        with m.Elif(d.current.has(Tag.REF, Tag.TICKET)):
            with m.If(d.first.is_pointer()):
                d.descend_to_first_word(tag)
            with m.Else():
                m.d.sync += d.context.ground.eq(0)
            with m.If(d.has_count):
                self._stamp(word(Tag.INT, 1))
        with m.Else():
            is_orphan = d.context.place == Place.NOWHERE
            ground = self.sharing & ~d.current.has(Tag.HOOK) & ~d.is_mutable()
            d.descend(Mux(is_orphan, Place.ORPHAN, tag), last=0, ground=ground)
            with m.If(is_orphan):
                m.d.comb += d.heap.write_mask.eq(0)
            d.move_peek(d.target, length_after(tag, d.first))
            d.move_cursor(d.next_peek)
            m.d.sync += [
                d.painting.eq(1),
                d.loading.eq(1),
                d.bottom.eq(0),
            ]
            d.go("FETCH")
            with m.If(is_sequence(tag)):
                self._stamp(word(OPEN_VECTOR, d.address_in(d.first)), THIS)

    def _stamp(self, value: Word, mask: int = NEXT) -> None:
        """Writes into the visited cell in the next cycle, as this one's write may be taken."""
        self.m.d.sync += [self.d.stamp.eq(value), self.d.stamp_mask.eq(mask)]
        self.d.go("STAMP")

    def _note_states(self) -> None:
        """Asks a note's ticket whether the goal has run, and then visits the note anew."""
        m, d = self.m, self.d
        with m.State("NOTE"):
            d.move_peek(d.address_in(d.first))
            d.go("TICKET", wait=2)
        with m.State("TICKET"):
            m.d.sync += [
                d.stale.eq(d.first.has(Tag.UNBOUND)),
                d.settled.eq(1),
                d.follow.eq(1),
                d.peeking.eq(0),
            ]
            d.go("SLOT")
