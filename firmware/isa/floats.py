"""The cell of a float, which holds exactly the values of an IEEE 754 double.

It is a structure whose name no atom has, and its arguments are three integers: an exponent, and the
high and low halves of a fraction from 1/2 up to 1. Its magnitude is

    (|high| * 2**28 + |low|) / 2**56 * 2 ** (|exponent| - BIAS)

All three have the float's sign, so that floats are ordered as their arguments are. The fraction of
a subnormal number is normalised too, and its last three bits are always 0. Zero, infinity and NaN
have exponents of their own and the fraction 1/2. There is one NaN, and it is positive.
"""

import math

from .word import NAME_BITS, Tag, header

Fields = tuple[int, int, int]

# Headers are ordered as signed numbers, so this name puts floats after all other structures.
FLOAT_NAME = (1 << NAME_BITS - 1) - 1
FLOAT_FIELDS = 3
FLOAT_HEADER = header(Tag.FUNCTOR, FLOAT_NAME, FLOAT_FIELDS)

LIMB_BITS = 28
HALF = 1 << LIMB_BITS - 1  # the least `high`

BIAS = 1074
ZERO_EXPONENT = 0
LEAST_NORMAL_EXPONENT = BIAS - 1021
INFINITE_EXPONENT = BIAS + 1025
NAN_EXPONENT = INFINITE_EXPONENT + 1


def fields_of(value: float) -> Fields:
    if math.isnan(value):
        return NAN_EXPONENT, HALF, 0
    sign = int(math.copysign(1, value))
    if value == 0 or math.isinf(value):
        return sign * (INFINITE_EXPONENT if value else ZERO_EXPONENT), sign * HALF, 0
    fraction, exponent = math.frexp(abs(value))
    high, low = divmod(int(math.ldexp(fraction, 2 * LIMB_BITS)), 1 << LIMB_BITS)
    return sign * (exponent + BIAS), sign * high, sign * low


def float_of(exponent: int, high: int, low: int) -> float:
    if exponent == NAN_EXPONENT:
        return math.nan
    if abs(exponent) in (ZERO_EXPONENT, INFINITE_EXPONENT):
        return math.copysign(math.inf if exponent else 0, high)
    return math.ldexp((high << LIMB_BITS) + low, abs(exponent) - BIAS - 2 * LIMB_BITS)
