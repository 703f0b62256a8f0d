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
    ("pow", 2): functions.power,
    **{(name, 1): getattr(arithmetic, name) for name in ("sqrt", "floor", "ceil")},
    **{
        (name, 1): getattr(functions, name)
        for name in "exp log sin cos tan asin acos atan sinh cosh tanh".split()
    },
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
