"""The constants and Taylor series of the elementary functions, worked out from exact fractions."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial, floor

from ..isa.floats import LIMB_BITS
from .arithmetic import DIGIT_BITS, DIGIT_MASK, LIMB_MASK
from .wide import Fixed, Table, Wide

_BITS = 1300  # the largest float needs about 1,200 bits of 2/pi


def _inverse_tangent(n: int, sign: int) -> Fraction:
    """atan(1/n) if `sign` is -1, and atanh(1/n) if it is 1."""
    scaled, power, odd = 0, (1 << _BITS) // n, 1
    while power:
        scaled += sign ** (odd // 2) * (power // odd)
        power, odd = power // (n * n), odd + 2
    return Fraction(scaled, 1 << _BITS)


def _fixed(value: Fraction) -> Fixed:
    bits = floor(value * (1 << 3 * LIMB_BITS))
    return bits >> 2 * LIMB_BITS, bits >> LIMB_BITS & LIMB_MASK, bits & LIMB_MASK


def _wide(value: Fraction) -> Wide:
    """The value must be at least 1/2."""
    exponent = floor(value).bit_length()
    return exponent, *_fixed(value / (1 << exponent))


def _series(count: int, term: Callable[[int], Fraction]) -> Table:
    return [limb for n in reversed(range(count)) for limb in _fixed(term(n))]


_PI = 16 * _inverse_tangent(5, -1) - 4 * _inverse_tangent(239, -1)  # Machin's formula
_LN_2 = 2 * _inverse_tangent(3, 1)

UNITY: Wide = _wide(Fraction(1))
MINUS_UNITY: Wide = (0, *_fixed(Fraction(-1)))
HALF_PI, LN_2, LOG2_E = _wide(_PI / 2), _wide(_LN_2), _wide(1 / _LN_2)
# These two are high limbs, where a range is split.
ROOT_OF_HALF, TAN_EIGHTH_PI = _fixed(Fraction("0.70710678"))[0], _fixed(Fraction("0.41421356"))[0]

# On its range, each series is right to 62 bits or more. The logarithm's is right to 72, as `pow`
# multiplies its error by up to a thousand.
POWER_OF_TWO = _series(15, lambda n: _LN_2**n / factorial(n))  # 2**x, for |x| up to 1/2
# The others are series in x * x.
SINH_OVER_X = _series(9, lambda n: Fraction(1, factorial(2 * n + 1)))  # up to pi/4
COSH = _series(10, lambda n: Fraction(1, factorial(2 * n)))  # up to pi/4
ATANH_OVER_X = _series(14, lambda n: Fraction(1, 2 * n + 1))  # up to 0.172
ATAN_OVER_X = _series(23, lambda n: Fraction((-1) ** n, 2 * n + 1))  # up to tan(pi/8)

# The digits of 2/pi, after as many zeros as the reduction of a small angle reads.
LEADING_ZEROS = 6
TWO_OVER_PI: Table = [0] * LEADING_ZEROS + [
    floor((2 << DIGIT_BITS * n) / _PI) & DIGIT_MASK for n in range(1, 86)
]
