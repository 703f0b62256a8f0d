"""The collector's tables, and the signatures between its parts."""

from enum import IntEnum

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.sharing import CHECK_BITS, check_share_rows
from ...firmware.isa.word import ADDRESS_BITS
from ..memory.ports import Ram
from ..word import Pair, Word

COLUMN_BITS = 5
ROW_WORDS = 1 << COLUMN_BITS


class Mark(IntEnum):
    """Every word of a live cell has a mark. That of the first counts the pointers to the cell."""

    DEAD = 0
    ONE = 1
    TWO = 2
    MANY = 3
    # The sharer's walk does not count. It gives a cell ONE, and this once the cell proves ground.
    GROUND = TWO


MARK_BITS = 2
# A row holds the low bits of its marks, and then the high bits.
MarkRow = data.StructLayout({"low": ROW_WORDS, "high": ROW_WORDS})
ShareRow = data.StructLayout({"used": 1, "check": CHECK_BITS, "slot": ADDRESS_BITS})

MARKS = Ram("marks", MarkRow.size, words_per_row=ROW_WORDS)
# An offset is the address that the first live word of a row of marks moves to.
OFFSETS = Ram("offsets", ADDRESS_BITS, words_per_row=ROW_WORDS)


def shares_ram(rows: int) -> Ram:
    return Ram("shares", ShareRow.size, rows=rows)


def collector_rams(share_rows: int) -> tuple[Ram, ...]:
    check_share_rows(share_rows)
    return (MARKS, OFFSETS, shares_ram(share_rows)) if share_rows else (MARKS, OFFSETS)


THIS, NEXT, BOTH = 0b01, 0b10, 0b11  # A mask picks the word at an address, the next, or both.
READ_LATENCY = 2  # A read spends one cycle in the memory and one on its way into a register.


class BufferedHeapPort(wiring.Signature):
    """The heap as the collector's parts see it. They write one word at a time.

    Each word of `read_data` comes READ_LATENCY cycles after `read_mask` asked for it, and stays
    until a later read replaces it.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "read_address": Out(address_bits),
                "read_mask": Out(2),
                "read_data": In(Pair),
                "write_address": Out(address_bits),
                "write_word": Out(Word),
                "write_mask": Out(2),
            }
        )


class Job(wiring.Signature):
    """The cells lie in [heap_start, last_word] and the roots in [stack, limit).

    The cells include `goals` goal records. `counting` stands for lazy reference counting.
    """

    def __init__(self, address_bits: int) -> None:
        names = ("heap_start", "last_word", "stack", "limit", "goals")
        super().__init__({name: Out(address_bits) for name in names} | {"counting": Out(1)})


class Progress(wiring.Signature):
    """While `moving`, the slider writes a live word or a root, and has written `moved` before."""

    def __init__(self, address_bits: int) -> None:
        super().__init__({"moving": Out(1), "moved": Out(address_bits)})


class Lookup(wiring.Signature):
    """The walker offers a ground cell to the sharer. Its outputs are steady until `done`."""

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "start": Out(1),
                "pointer": Out(Word),
                "length": Out(address_bits),  # So many words follow the cell's first.
                "before_slot": Out(address_bits),  # The pointer lies just after this address.
                "done": In(1),
                "merged": In(1),
                "representative": In(address_bits),
            }
        )
