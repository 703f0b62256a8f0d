"""The subroutine behind each float operator and comparison."""

from ...floats import arithmetic, functions
from ...floats.arithmetic import EQUAL, GREATER, LESS, UNORDERED
from .translation import Function

FLOAT_OPERATIONS: dict[tuple[str, int], Function] = {
    ("+", 2): arithmetic.add,
    ("-", 2): arithmetic.subtract,
    ("*", 2): arithmetic.multiply,
    ("/", 2): arithmetic.divide,
    ("-", 1): arithmetic.negate,
    ("sqrt", 1): arithmetic.sqrt,
    ("floor", 1): arithmetic.floor,
    ("ceil", 1): arithmetic.ceil,
    **functions.ELEMENTARY_FUNCTIONS,
}
# The results of `order` for which each comparison passes.
FLOAT_RELATIONS = {
    "$<": LESS,
    "$>": GREATER,
    "$=<": LESS | EQUAL,
    "$>=": GREATER | EQUAL,
    "$=:=": EQUAL,
    "$=\\=": LESS | GREATER | UNORDERED,
}
