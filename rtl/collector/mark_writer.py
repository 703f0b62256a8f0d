"""The walker's way into the table of marks."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .ports import COLUMN_BITS, MARK_BITS, MARKS, ROW_WORDS, MarkRow
from .wires import columns_below, mark_at, wire


class MarkWriter(wiring.Component):
    """Keeps a copy of one row of marks, and writes it back with a run of them changed.

    `read` fetches the row of `read_address`, which `first` must equal from the next cycle on.
    The row and `mark`, the mark of `first`, are there after READ_LATENCY cycles, and stay.

    `write` gives `new_mark` to the words from `first` to `last`, as far as the row goes. It does
    not change the copy, so a second write to a row must cover the first.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "marks": Out(MARKS.port(address_bits)),
                "read": In(1),
                "read_address": In(address_bits),
                "mark": Out(MARK_BITS),
                "write": In(1),
                "first": In(address_bits),
                "last": In(address_bits),
                "new_mark": In(MARK_BITS),
                "one_row": Out(1),  # The run ends in the row where it begins.
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        marks = self.marks
        arriving = Signal()
        old, new = Signal(MarkRow, reset_less=True), MarkRow(marks.write_data)
        m.d.comb += [
            marks.read_address.eq(self.read_address[COLUMN_BITS:]),
            marks.read_enable.eq(self.read),
        ]
        m.d.sync += arriving.eq(self.read)
        with m.If(arriving):
            m.d.sync += [
                old.eq(marks.read_data),
                self.mark.eq(mark_at(marks.read_data, self.first)),
            ]

        row = self.first[COLUMN_BITS:]
        up_to_last = Cat(1, columns_below(self.last))[:ROW_WORDS]
        to_the_end = Mux(self.one_row, up_to_last, (1 << ROW_WORDS) - 1)
        run = wire(m, ~columns_below(self.first) & to_the_end, "run")
        m.d.comb += [
            self.one_row.eq(row == self.last[COLUMN_BITS:]),
            marks.write_address.eq(row),
            marks.write_enable.eq(self.write),
            new.low.eq(Mux(self.new_mark[0], old.low | run, old.low & ~run)),
            new.high.eq(Mux(self.new_mark[1], old.high | run, old.high & ~run)),
        ]
        return m
