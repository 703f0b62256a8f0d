"""Looks up each ground cell that the walker finishes, and merges it with an equal one."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.sharing import HASH_BITS, INDEX_BITS, PROBES, stir
from ...firmware.isa.word import ADDRESS_BITS, Tag
from ..word import Word, word
from .ports import (
    NEXT,
    READ_LATENCY,
    THIS,
    BufferedHeapPort,
    Job,
    Lookup,
    Progress,
    ShareRow,
    shares_ram,
)
from .wires import wire


class Sharer(wiring.Component):
    """The table is emptied as the collector slides, a row for each word, at no cost in time.

    So the rows in use are the largest power of two that the live words reach.
    """

    def __init__(self, address_bits: int, rows: int) -> None:
        self.address_bits = address_bits
        super().__init__(
            {
                "heap": Out(BufferedHeapPort(address_bits)),
                "table": Out(shares_ram(rows).port(address_bits)),
                "lookup": In(Lookup(address_bits)),
                "job": In(Job(address_bits)),
                "slide": In(Progress(address_bits)),
                "comparing": Out(1),  # The sharer needs the heap's read port.
                "start": In(1),  # A call of the collector begins, so `words_saved` is cleared.
                "will_share": In(1),  # or else the table is left alone
                "active": In(1),
                "words_saved": Out(address_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lookup, heap, table, slide = self.lookup, self.heap, self.table, self.slide
        pointer_bits = min(self.address_bits, ADDRESS_BITS)
        cell, other = lookup.pointer.value[:pointer_bits], lookup.representative
        first, second = heap.read_data[0], heap.read_data[1]
        entry, new_entry = ShareRow(table.read_data), ShareRow(table.write_data)

        address = heap.read_address
        offset = Signal(self.address_bits, reset_less=True)
        hashed = Signal(HASH_BITS, reset_less=True)
        arriving = Signal(READ_LATENCY)  # Each bit is a word on its way to the hash.
        # The count wraps round, so a cell that finds no free row evicts the first that it tried.
        probes = Signal(range(PROBES), reset_less=True)
        row = Signal.like(table.read_address, reset_less=True)  # This row was probed last.
        row_mask = Signal.like(row)
        # The holder is the slot of the first pointer to `other`.
        before_holder = Signal(pointer_bits, reset_less=True)
        own = [Signal(len(first.as_value()) - 1, reset_less=True) for _ in range(2)]
        last_pair = offset[1:] == lookup.length[1:]
        has_second = ~last_pair | lookup.length[0]

        def read(mask: Value | int) -> None:
            m.d.comb += heap.read_mask.eq(mask)

        def probe(wanted: Value | int = 1) -> None:
            m.d.comb += table.read_enable.eq(wanted)
            m.d.sync += [row.eq(table.read_address), probes.eq(probes + 1)]

        def finish(state: str) -> None:
            m.d.sync += self.comparing.eq(0)
            m.next = state

        def unmarked(value: Word) -> Value:
            return value.as_value()[:-1]

        empties = slide.moving & self.will_share & (slide.moved[len(row) :] == 0)
        m.d.comb += [
            table.read_address.eq(hashed + probes & row_mask),
            table.write_address.eq(Mux(slide.moving, slide.moved, row)),
            table.write_enable.eq(empties),
            new_entry.used.eq(~slide.moving),
            new_entry.check.eq(hashed[INDEX_BITS:]),
            new_entry.slot.eq(lookup.before_slot),
        ]
        with m.If(slide.moving & (slide.moved & slide.moved + 1 == 0)):
            m.d.sync += row_mask.eq(slide.moved)
        with m.If(self.start):
            m.d.sync += self.words_saved.eq(0)
        m.d.sync += arriving.eq(arriving << 1)
        stirred = stir(
            hashed, unmarked(first), lambda value: wire(m, value[:HASH_BITS], "stirring")
        )
        with m.If(arriving[-1]):
            m.d.sync += hashed.eq(stirred)

        with m.If(self.active), m.FSM():
            with m.State("IDLE"), m.If(lookup.start):
                m.d.sync += [
                    self.comparing.eq(1),
                    address.eq(cell),
                    offset.eq(0),
                    hashed.eq(lookup.pointer.tag),
                    probes.eq(0),
                ]
                m.next = "HASH"
            with m.State("HASH"):
                read(THIS)
                m.d.sync += [address.eq(address + 1), offset.eq(offset + 1), arriving[0].eq(1)]
                with m.If(offset == lookup.length):
                    m.next = "HASH_END"
            with m.State("HASH_END"), m.If(arriving[:-1] == 0):
                m.next = "FIRST_PROBE"
            with m.State("FIRST_PROBE"):
                probe()
                m.next = "PROBE"
            with m.State("PROBE"):
                slot = entry.slot[:pointer_bits]
                m.d.sync += [address.eq(slot), before_holder.eq(slot), offset.eq(0)]
                with m.If(entry.used & (entry.check == new_entry.check)):
                    m.next = "READ_HOLDER"
                with m.Elif(entry.used):
                    probe(wanted=probes != 0)
                    with m.If(probes == 0):
                        finish("ENTER")
                with m.Else():
                    finish("ENTER")
            with m.State("READ_HOLDER"):
                read(NEXT)
                m.d.sync += address.eq(cell)
                m.next = "AWAIT_HOLDER"
            with m.State("AWAIT_HOLDER"):
                m.next = "TAKE_HOLDER"
            with m.State("TAKE_HOLDER"):
                candidate = second.value[:pointer_bits]
                m.d.sync += [other.eq(candidate), address.eq(candidate)]
                with m.If(second.tag == lookup.pointer.tag):
                    read(Cat(1, has_second))  # This is READ_OWN's work for the first pair.
                    m.next = "READ_OTHER"
                with m.Else():
                    finish("ENTER")
            with m.State("READ_OWN"):
                read(Cat(1, has_second))
                m.d.sync += address.eq(other + offset)
                m.next = "READ_OTHER"
            with m.State("READ_OTHER"):
                # The other cell may be a shorter one, at the very end of the memory.
                read(Cat(1, has_second & (address != self.job.last_word)))
                m.next = "KEEP_OWN"
            with m.State("KEEP_OWN"):
                m.d.sync += [own[0].eq(unmarked(first)), own[1].eq(unmarked(second))]
                m.next = "COMPARE"
            with m.State("COMPARE"):
                m.d.sync += [offset.eq(offset + 2), address.eq(cell + offset + 2)]
                with m.If((own[0] != unmarked(first)) | has_second & (own[1] != unmarked(second))):
                    finish("ENTER")
                with m.Elif(last_pair):
                    finish("FORWARD")
                with m.Else():
                    m.next = "READ_OWN"
            with m.State("ENTER"):
                m.d.comb += [table.write_enable.eq(1), lookup.done.eq(1)]
                m.next = "IDLE"
            with m.State("FORWARD"):
                m.d.comb += [
                    heap.write_address.eq(cell),
                    heap.write_word.eq(word(Tag.FREE, other)),
                    heap.write_mask.eq(THIS),
                    lookup.done.eq(1),
                    lookup.merged.eq(1),
                ]
                m.d.sync += self.words_saved.eq(self.words_saved + lookup.length + 1)
                m.next = "BLACKEN"
            with m.State("BLACKEN"):  # The walker is waiting for a read, and does not write.
                m.d.comb += [
                    heap.write_address.eq(before_holder),
                    heap.write_word.eq(word(lookup.pointer.tag, other, 1)),
                    heap.write_mask.eq(NEXT),
                ]
                m.next = "IDLE"
        return m
