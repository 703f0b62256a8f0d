"""What the walker leaves in the heap to find its way back.

The pointer that it follows is replaced by a *reversed* word, which holds the way back from the
cell that it lies in and how far that cell's walk has come.
"""

from enum import IntEnum

from amaranth import Mux, Value
from amaranth.lib import data

from ...firmware.isa.word import ADDRESS_BITS, ARITY_BITS, TAG_BITS, VALUE_BITS, Tag
from ..word import Word

REVERSED = 15  # the one tag that the machine does not use
OPEN_VECTOR = Tag.FREE  # on the length of a vector or string while it is walked
SEEN_ONCE = Tag.CODE  # on the count of a bound RC cell, which then says where its pointer lay


class Place(IntEnum):
    """Where the walker is, if not in a cell of the kind that a pointer's tag names."""

    STACK = 0
    CHAIN = 1  # a bound variable that holds a REF
    OWNER = 2  # a bound RC cell that has shown only one pointer so far
    ORPHAN = 3  # a goal record that no pointer led to
    NOWHERE = 4  # between two of those


Context = data.StructLayout(
    {
        "place": TAG_BITS,  # a Place or a pointer's tag
        "black": 1,  # the MRB of the pointer that led here
        "last": 1,  # the walk goes downwards, and this is the cell's first word
        "ground": 1,  # the sharer may merge this cell, going by the words so far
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


def is_sequence(place: Value) -> Value:
    return place.matches(Tag.VECTOR, Tag.STRING)


def is_header(place: Value, candidate: Word) -> Value:
    """Whether a walk downwards has come to the first word of a cell that has a header."""
    return (
        (place == Tag.STRUCT) & candidate.has(Tag.FUNCTOR)
        | is_sequence(place) & candidate.has(OPEN_VECTOR)
        | place.matches(Tag.HOOK, Place.ORPHAN) & candidate.has(Tag.GOAL, Tag.NOTE)
    )


def length_after(tag: Value, header: Word) -> Value:
    """How many words follow `header` in the cell of a pointer with this tag."""
    return Mux(is_sequence(tag), header.value[:ADDRESS_BITS], header.value[:ARITY_BITS])
