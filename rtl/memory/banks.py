"""The memory unit: two adjacent words at any address, out of an even and an odd bank."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import WORD_BITS, Tag
from ..word import Pair
from .ports import HeapPort, RamPort


class MemoryUnit(wiring.Component):
    """Keeps the promises of `HeapPort` on banks that promise nothing when accesses collide.

    With `blacken` beside the read address, pointers come back black: that is how the parts of a
    shared cell are read. `unbound` and `hooked` describe the first word that was read.
    """

    def __init__(self, address_bits: int) -> None:
        bank = RamPort(address_bits - 1, WORD_BITS)
        super().__init__(
            {
                "heap": In(HeapPort(address_bits)),
                "blacken": In(1),
                "unbound": Out(1),
                "hooked": Out(1),
                "even": Out(bank),
                "odd": Out(bank),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        heap, even, odd = self.heap, self.even, self.odd

        # Writes wait a cycle in registers, as the banks are spread over the whole chip.
        writes_odd = heap.write_address[0]
        first, second = (heap.write_data[index].as_value() for index in range(2))
        m.d.sync += [
            even.write_address.eq(heap.write_address[1:] + writes_odd),
            even.write_data.eq(Mux(writes_odd, second, first)),
            even.write_enable.eq(Mux(writes_odd, heap.write_mask[1], heap.write_mask[0])),
            odd.write_address.eq(heap.write_address[1:]),
            odd.write_data.eq(Mux(writes_odd, first, second)),
            odd.write_enable.eq(Mux(writes_odd, heap.write_mask[0], heap.write_mask[1])),
        ]

        reads_odd = heap.read_address[0]
        m.d.comb += [
            even.read_address.eq(heap.read_address[1:] + reads_odd),
            odd.read_address.eq(heap.read_address[1:]),
        ]
        was_odd, blackening = Signal(), Signal()
        m.d.sync += [was_odd.eq(reads_odd), blackening.eq(self.blacken)]

        # A read of a row that was being written takes the word from the write instead. The rows
        # are compared while the banks are still answering.
        answers = []
        for name, bank in (("even", even), ("odd", odd)):
            read_row, written_row, written, was_writing = (
                Signal.like(signal, name=f"{name}_{signal_name}", reset_less=True)
                for signal_name, signal in (
                    ("read_row", bank.read_address),
                    ("written_row", bank.write_address),
                    ("written", bank.write_data),
                    ("was_writing", bank.write_enable),
                )
            )
            m.d.sync += [
                read_row.eq(bank.read_address),
                written_row.eq(bank.write_address),
                written.eq(bank.write_data),
                was_writing.eq(bank.write_enable),
            ]
            answers.append(Mux(was_writing & (read_row == written_row), written, bank.read_data))
        found = Signal(Pair)
        for index in range(2):
            m.d.comb += [
                found[index].eq(Mux(was_odd, answers[1 - index], answers[index])),
                heap.read_data[index].eq(found[index].marked(blackening)),
            ]

        m.d.comb += [
            self.unbound.eq(found[0].has(Tag.UNBOUND)),
            self.hooked.eq(found[0].has(Tag.HOOK)),
        ]
        return m
