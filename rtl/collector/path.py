"""What the walker leaves in the heap to find its way back.

The pointer that it follows is replaced by a *reversed* word, which holds the way back from the
cell that it lies in and how far that cell's walk has come.
"""

from enum import IntEnum

from amaranth import Mux, Value
from amaranth.lib import data

from ...firmware.isa.word import (
    ADDRESS_BITS,
    ARITY_BITS,
    MUTABLE_ATOM,
    NAME_BITS,
    TAG_BITS,
    VALUE_BITS,
    Tag,
)
from ..word import Word

(REVERSED,) = set(range(1 << TAG_BITS)) - set(Tag)  # The machine leaves exactly one tag unused.
# The length of a vector or string has this tag while it is walked, to tell it from the elements.
OPEN_VECTOR = Tag.FREE
# The count of a bound RC cell has this tag while it names the slot of the cell's only pointer.
SEEN_ONCE = Tag.CODE


class Whereabouts(IntEnum):
    """What the walker is in. For any other cell, the site is the tag of the pointer to it."""

    STACK = 0
    CHAIN = 1  # It is in a bound variable that holds a REF.
    OWNER = 2  # It is in a bound RC cell that has shown only one pointer so far.
    ORPHAN = 3  # It is in a goal record that no pointer led to.
    SCAN = 4  # It is in no cell, but holds a pointer that the scan made for a goal record.


Context = data.StructLayout(
    {
        "site": TAG_BITS,
        "black": 1,  # This is the MRB of the pointer that led to the cell.
        "last": 1,  # The walk has come down to the cell's first word.
        "ground": 1,  # No word so far keeps the sharer from merging the cell.
    }
)
Reversed = data.StructLayout(
    {
        "back": ADDRESS_BITS,
        "context": Context,
        "spare": VALUE_BITS - ADDRESS_BITS - Context.size,
        "tag": TAG_BITS,
        "mrb": 1,
    }
)


def is_sequence(site: Value) -> Value:
    return site.matches(Tag.VECTOR, Tag.STRING)


def is_header(site: Value, candidate: Word) -> Value:
    """Whether a walk downwards has come to the first word of a cell that has a header."""
    return (
        (site == Tag.STRUCT) & candidate.has(Tag.FUNCTOR)
        | is_sequence(site) & candidate.has(OPEN_VECTOR)
        | site.matches(Tag.HOOK, Whereabouts.ORPHAN) & candidate.has(Tag.GOAL, Tag.NOTE)
    )


def is_mutable(pointer: Word, header: Word) -> Value:
    return pointer.has(Tag.STRUCT) & (header.value[-NAME_BITS:] == MUTABLE_ATOM)


def length_after(tag: Value, header: Word) -> Value:
    """How many words follow `header` in the cell of a pointer with this tag."""
    return Mux(is_sequence(tag), header.value[:ADDRESS_BITS], header.value[:ARITY_BITS])
