"""What each operator must give, from exact fractions and strings of bits, with no part of kl1."""

from fractions import Fraction
from math import floor, trunc

MIN, MAX = -2147483648, 2147483647
STOPS, UNDEFINED = "stops", "undefined"

EDGES = (MIN, -7, -1, 0, 1, 2, MAX)
# 46341 is the least number whose square does not fit; 65536 * -32768 just fits.
VALUES = (*EDGES, MIN + 1, -46341, -32768, -2, 7, 46340, 46341, 65536, MAX - 1)
COUNTS = (0, 1, 30, 31, 32, 33, 64, MAX, -1, -32, MIN)


def _bitwise(ones):
    def operation(x, y):
        left, right = (format(n % 2**32, "032b") for n in (x, y))
        bits = [int(a + b in ones) for a, b in zip(left, right, strict=True)]
        return int("".join(map(str, bits[1:])), 2) + bits[0] * MIN

    return operation


def _shift(sign):
    return lambda x, y: STOPS if y < 0 else floor(x * Fraction(2) ** (sign * min(y, 100)))


OPERATORS = {
    "+": lambda x, y: sum((x, y)),
    "-": lambda x, y: sum((x, -y)),
    "*": lambda x, y: int(Fraction(x) * y),
    "/": lambda x, y: trunc(Fraction(x, y)) if y else UNDEFINED,
    "mod": lambda x, y: int(Fraction(x, y) * y - trunc(Fraction(x, y)) * y) if y else UNDEFINED,
    "/\\": _bitwise({"11"}),
    "\\/": _bitwise({"01", "10", "11"}),
    "xor": _bitwise({"01", "10"}),
    "<<": _shift(1),
    ">>": _shift(-1),
    "min": lambda x, y: sorted((x, y))[0],
    "max": lambda x, y: sorted((x, y))[1],
}
# The signs of x - y for which each holds.
RELATIONS = {"<": {-1}, "=<": {-1, 0}, "=:=": {0}, "=\\=": {-1, 1}, ">=": {0, 1}, ">": {1}}


def result(operator, x, y):
    if operator in RELATIONS:
        return "yes" if max(-1, min(1, x - y)) in RELATIONS[operator] else "no"
    value = OPERATORS[operator](x, y)
    return STOPS if isinstance(value, int) and not MIN <= value <= MAX else value


def pairs(operator, values):
    return [(x, y) for x in values for y in (COUNTS if operator in ("<<", ">>") else values)]
