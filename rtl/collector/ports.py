"""The collector's tables, and the signatures between its parts."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.sharing import CHECK_BITS, check_share_rows
from ...firmware.isa.word import ADDRESS_BITS
from ..memory.ports import Ram
from ..word import Pair, Word

COLUMN_BITS = 5
ROW_WORDS = 1 << COLUMN_BITS

# Two bits for each heap word, in two planes: 0 if the word is dead. On a cell's first word they
# count the pointers to the cell, up to 3.
MarkRow = data.StructLayout({"low": ROW_WORDS, "high": ROW_WORDS})
ShareRow = data.StructLayout({"used": 1, "check": CHECK_BITS, "slot": ADDRESS_BITS})

MARKS = Ram("marks", MarkRow.size, words_per_row=ROW_WORDS)
# Where the first live word of each row of marks moves to.
OFFSETS = Ram("offsets", ADDRESS_BITS, words_per_row=ROW_WORDS)


def shares_ram(rows: int) -> Ram:
    return Ram("shares", ShareRow.size, rows=rows)


def collector_rams(share_rows: int) -> tuple[Ram, ...]:
    check_share_rows(share_rows)
    return (MARKS, OFFSETS, shares_ram(share_rows)) if share_rows else (MARKS, OFFSETS)


class HeapAccess(wiring.Signature):
    """The heap as the parts see it: `read_data` is registered, so it comes after two cycles.

    One word is written at a time: at `write_address` for mask `THIS`, after it for `NEXT`.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "read_address": Out(address_bits),
                "read_data": In(Pair),
                "write_address": Out(address_bits),
                "write_word": Out(Word),
                "write_mask": Out(2),
            }
        )


THIS, NEXT = 0b01, 0b10


class Extent(wiring.Signature):
    """The cells lie in [heap_start, frontier) and the roots in [stack, limit)."""

    def __init__(self, address_bits: int) -> None:
        names = ("heap_start", "frontier", "stack", "limit")
        super().__init__({name: Out(address_bits) for name in names})


class Lookup(wiring.Signature):
    """The walker offers a ground cell to the sharer. Its outputs are steady until `done`."""

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "start": Out(1),
                "pointer": Out(Word),
                "length": Out(address_bits),  # the words that follow the cell's first
                "before_slot": Out(address_bits),  # the pointer lies just after this address
                "done": In(1),
                "merged": In(1),
                "representative": In(address_bits),
            }
        )
