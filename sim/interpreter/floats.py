"""Python's floats, with C's results where Python raises an exception."""

import math
import operator
from collections.abc import Callable


def _total(function: Callable[[float], float], is_odd: bool = False) -> Callable[[float], float]:
    def result(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(math.inf, x) if is_odd else math.inf
        except ValueError:
            return -math.inf if x == 0 else math.nan  # only the logarithm refuses 0

    return result


def _whole(function: Callable[[float], int]) -> Callable[[float], float]:
    return lambda x: math.copysign(function(x), x) if math.isfinite(x) else x


def _divide(x: float, y: float) -> float:
    return x / y if y else x * math.copysign(math.inf, y)


def _power(x: float, y: float) -> float:
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        if x < 0 and not y.is_integer():
            return math.nan
        return math.copysign(math.inf, x) if abs(y) % 2 == 1 else math.inf


_FUNCTIONS = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh".split()
OPERATIONS: dict[tuple[str, int], Callable[..., float]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): _divide,
    ("pow", 2): _power,
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("floor", 1): _whole(math.floor),
    ("ceil", 1): _whole(math.ceil),
    **{(name, 1): _total(getattr(math, name), is_odd=name == "sinh") for name in _FUNCTIONS},
}
