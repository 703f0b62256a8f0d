"""Seeded floats of every kind, and what C's operations give for them."""

import math
import random
import struct
import sys
from itertools import product

from kl1.sim.interpreter.floats import EXACT_OPERATIONS

_LEAST_NORMAL = sys.float_info.min
_POSITIVE_EDGES = [
    *(0.0, 5e-324, 1.5e-323, math.nextafter(_LEAST_NORMAL, 0), _LEAST_NORMAL, 1e-200, 2.0**-54),
    *(0.5, math.nextafter(1, 0), 1.0, math.nextafter(1, 2), 1.5, 2.0, 3.0, 10.0, math.pi),
    *(709.78, 710.4, 745.13, 1075.0, 2.0**53 - 1, 2.0**53, 1e22, sys.float_info.max, math.inf),
]
EDGES = [*_POSITIVE_EDGES, *(-x for x in _POSITIVE_EDGES), math.nan]

CORRECTLY_ROUNDED = {name for name, _ in EXACT_OPERATIONS}


def _total(function, is_odd):
    """With C's results where Python raises an exception."""

    def result(x):
        try:
            return function(x)
        except OverflowError:
            return math.copysign(math.inf, x) if is_odd else math.inf
        except ValueError:
            return -math.inf if x == 0 else math.nan  # only the logarithm refuses 0

    return result


def _power(x, y):
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError):
        if x < 0 and not y.is_integer():
            return math.nan
        return math.copysign(math.inf, x) if abs(y) % 2 == 1 else math.inf


_FUNCTIONS = "exp log sin cos tan asin acos atan sinh cosh tanh".split()
_PYTHONS = {
    **EXACT_OPERATIONS,
    ("pow", 2): _power,
    **{(name, 1): _total(getattr(math, name), name == "sinh") for name in _FUNCTIONS},
}


def bits_of(x):
    """As an integer that counts the floats in order, with a step between the two zeros."""
    (bits,) = struct.unpack("<q", struct.pack("<d", x))
    return bits if bits >= 0 else -1 - (bits & (1 << 63) - 1)


def _any_bits(rng):
    return struct.unpack("<d", rng.randbytes(8))[0]


def _runs_of_bits(rng):
    """Long runs of ones and zeros make ties and carries."""
    fraction = (1 << 53) - (1 << rng.randrange(53)) ^ (1 << rng.randrange(53)) - 1
    exponent = rng.choice([rng.randint(-60, 10), rng.randint(-1130, -1060), rng.randint(-560, 970)])
    return math.ldexp(fraction, exponent) * rng.choice([-1, 1])


_KINDS = [
    _any_bits,
    _runs_of_bits,
    lambda rng: rng.uniform(-1, 1),
    lambda rng: rng.uniform(-4, 4),
    lambda rng: rng.uniform(-750, 750),
    lambda rng: float(rng.randint(-40, 40)),
    lambda rng: rng.uniform(-1, 1) * 2.0 ** rng.randint(-70, 70),
    lambda rng: rng.choice([-1, 1]) + rng.uniform(-1, 1) * 2.0 ** -rng.randrange(53),
    lambda rng: rng.randrange(1 << rng.randrange(1, 40)) * math.pi / 2,
]


def operands(name, arity, count):
    """Random ones. Some pairs nearly cancel, and some powers are near the ends of the range."""
    rng = random.Random(name)
    for _ in range(count):
        values = [rng.choice(_KINDS)(rng) for _ in range(arity)]
        if arity == 2 and rng.random() < 0.3 and 0 < abs(values[0]) < math.inf:
            x = values[0] = abs(values[0])
            near = rng.choice([-x, x]) * (1 + rng.uniform(-1, 1) * 2.0 ** -rng.randrange(55))
            values[1] = rng.uniform(-1080, 1030) / (math.log2(x) or 1) if name == "pow" else near
        yield tuple(values)


def edge_operands(arity):
    return list(product(EDGES, repeat=arity))


def is_right(name, values, result):
    """The others may be 2 units in the last place from Python's, but not at 0 or infinity."""
    expected = _PYTHONS[name, len(values)](*values)
    if math.isnan(expected) or math.isnan(result):
        return math.isnan(expected) and math.isnan(result)
    is_exact = name in CORRECTLY_ROUNDED or expected == 0 or math.isinf(expected)
    return abs(bits_of(result) - bits_of(expected)) <= (0 if is_exact else 2)
