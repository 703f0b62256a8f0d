"""The operators on floats. Those that IEEE 754 defines exactly are Python's.

The last bit of the others depends on who computes them, so the firmware's own functions do.
"""

import math
import operator
from collections.abc import Callable

from ...firmware.floats.functions import ELEMENTARY_FUNCTIONS
from ...firmware.isa.floats import Fields, fields_of, float_of


def _whole(function: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(function(x), x) if math.isfinite(x) else x


def _on_floats(function: Callable[..., Fields]) -> Callable[..., float]:
    return lambda *operands: float_of(*function(*map(fields_of, operands)))


EXACT_OPERATIONS: dict[tuple[str, int], Callable[..., float]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): lambda x, y: x / y if y else x * math.copysign(math.inf, y),
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("sqrt", 1): lambda x: math.nan if x < 0 else math.sqrt(x),
    ("floor", 1): _whole(math.floor),
    ("ceil", 1): _whole(math.ceil),
}
OPERATIONS = EXACT_OPERATIONS | {key: _on_floats(f) for key, f in ELEMENTARY_FUNCTIONS.items()}
