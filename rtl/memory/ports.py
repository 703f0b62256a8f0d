"""The shapes and signatures that the units share. Signatures are seen from the initiator."""

from dataclasses import dataclass

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..word import Pair


class RamPort(wiring.Signature):
    """A block RAM with one read port and one write port.

    `read_data` answers the last cycle's `read_address`. It is undefined if that row was written in
    the same cycle, and no row is defined before its first write.
    """

    def __init__(self, address_bits: int, width: int) -> None:
        super().__init__(
            {
                "read_address": Out(address_bits),
                "read_enable": Out(1),
                "read_data": In(width),
                "write_address": Out(address_bits),
                "write_data": Out(width),
                "write_enable": Out(1),
            }
        )


@dataclass(frozen=True)
class Ram:
    """A memory that lies outside the core, so that one simulator serves every heap size.

    It has one row for every `words_per_row` heap words, or else a fixed number of `rows`.
    """

    name: str
    width: int
    words_per_row: int = 0
    rows: int = 0

    def depth(self, heap_words: int) -> int:
        return self.rows or -(-heap_words // self.words_per_row)

    def port(self, heap_address_bits: int) -> RamPort:
        return RamPort(max(1, (self.depth(1 << heap_address_bits) - 1).bit_length()), self.width)


class HeapPort(wiring.Signature):
    """Two adjacent words an access, at any address; one read and one write a cycle.

    `read_data` answers the last cycle's `read_address`, and shows every write made in a cycle
    before that address was given. Bit 0 of `write_mask` is for the word at `write_address`, and
    bit 1 for the next. `read_data` comes late in the cycle: register it before much logic.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "read_address": Out(address_bits),
                "read_mask": Out(2),
                "read_data": In(Pair),
                "write_address": Out(address_bits),
                "write_data": Out(Pair),
                "write_mask": Out(2),
            }
        )
