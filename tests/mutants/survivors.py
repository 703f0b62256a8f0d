"""Why no check can catch these. They still count as not caught."""

_ALU_ONLY = "The word goes only into the ALU, which reads no tag."
_NO_CELL = "Port C holds 0, which is no cell, so it takes one."
_NO_EXTRA = "No instruction that comes here has an `extra`, so that field is 0 too."
_STACK_TAG = "The tag of a work stack's top counts only after a pop, which makes it INT again."

EXPLAINED = {
    "argument+1: need_b INTEGER to BOUND": "The index is a constant or the result of `subtract`.",
    "cells+1: literal_tag 0 to 1": _ALU_ONLY,
    "cells+2: tag INT to NOTE": "The word serves only as an address.",
    "copy_cell+2: tag INT to NOTE": "The count is not 0, and counting it down makes it INT again.",
    "copy_counted: load PLAIN to THROUGH_A": "Only `lrc` comes here, and its loads never blacken.",
    "drop_element+5: tag INT to GOAL": _STACK_TAG,
    "drop_next+1: allocation FREE to FREE_IF_WHITE": "The step before has found the list white.",
    "drop_other+1: offset ZERO to EXTRA": _NO_EXTRA,
    "equal_cells: literal 0 to 1": "Only the tag of this word says who is asking.",
    "new_string+1: allocation TAKE to REUSE": _NO_CELL,
    "next_pair+1: load PLAIN to THROUGH_A": "Port A holds an address as an integer, never black.",
    "pop_garbage+2: literal_tag 0 to 1": _ALU_ONLY,
    "push_pair: tag INT to STRUCT": _STACK_TAG,
    "right_passes+2: literal_tag 0 to 1": _ALU_ONLY,
    "size_sized+1: literal_tag 0 to 1": _ALU_ONLY,
    "suspend: allocation TAKE to REUSE": _NO_CELL,
    "unify_at: offset ZERO to EXTRA": _NO_EXTRA,
    "unify_unusual+1: next unify_unusual+2 to unify_other": "It makes the carried move again.",
    "wait_list: offset ZERO to B": "This instruction has no `b`, so port B holds 0.",
    "words_differ+2: literal_tag 0 to 1": _ALU_ONLY,
    "alu.py elaborate: `2` to `3` in `product = Signal(2 * VALUE_BITS, reset_less=True)`": (
        "The further bits are copies of the sign."
    ),
    "divider.py _top_digit: `0` to `1` in `return Const(0, 0)`": "The constant has no bits.",
    "divider.py _top_digit: `len(low) > 2` to `len(low) >= 2` in "
    "`lower_bits = Mux(in_high, _top_digit(high), _top_digit(low)) if len...`": (
        "It chooses between two positions of no bits."
    ),
    "references.py __init__: `isinstance(node, Value) and (not self.is_atomic(node))` "
    "to `not self.is_atomic(node)`": "Other nodes have no whole, so the loop skips them.",
    "references.py __init__: `isinstance(n, Output) and (not self.uses[n])` "
    "to `not self.uses[n]`": "The only other output is a record that the library goes on to use.",
    "references.py is_atomic: `isinstance(node, Value) and self.row.is_one_of(node, ATOMIC)` "
    "to `self.row.is_one_of(node, ATOMIC)`": "A row knows no tags of any other node.",
}
