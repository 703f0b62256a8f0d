"""The sharer's hash table, which the model and the RTL must fill in the same way.

A row names the word that holds the first pointer to a representative, with the top bits of the
representative's hash as a check. The low bits of the hash give the first row to try.
"""

from collections.abc import Callable
from typing import Any

from .word import TAG_BITS, VALUE_BITS

SHARE_ROWS = 1024
PROBES = 8  # successive rows tried for a cell, which takes the first if none is free
INDEX_BITS = 12
CHECK_BITS = 12
HASH_BITS = INDEX_BITS + CHECK_BITS

_HASH_MASK = (1 << HASH_BITS) - 1
_HIGH_BITS = VALUE_BITS + TAG_BITS - HASH_BITS


def stir(state: Any, word: Any, fit: Callable[[Any], Any] = _HASH_MASK.__and__) -> Any:
    """The hash after one more word, whose MRB is ignored; for integers and Amaranth values alike.

    A cell's hash starts as the tag of the pointers to it. `fit` cuts a value to HASH_BITS.
    """
    high = word >> HASH_BITS & (1 << _HIGH_BITS) - 1
    state = fit(state ^ word ^ high << HASH_BITS - _HIGH_BITS)
    state = fit(state ^ state << 4)
    state = fit(state + (state << 9))
    return state ^ state >> 10


def check_share_rows(rows: int) -> None:
    if rows and not (PROBES <= rows <= 1 << INDEX_BITS and rows & (rows - 1) == 0):
        raise ValueError(
            f"the sharer's table needs 0 rows or a power of two from {PROBES} to "
            f"{1 << INDEX_BITS}, not {rows}"
        )
