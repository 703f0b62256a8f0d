"""The operations that IEEE 754 defines exactly. Each rounds to the nearest, and a tie to even.

A fraction is two limbs, `high` and `low`. The three spare bits of `low` are the guard, round and
sticky bits of a result. A limb is two digits, whose product fits in a word with room for sums.
A `sign` is any integer: only whether it is negative counts.
"""

import math

from ..isa.floats import (
    BIAS,
    HALF,
    INFINITE_EXPONENT,
    LEAST_NORMAL_EXPONENT,
    LIMB_BITS,
    NAN_EXPONENT,
    ZERO_EXPONENT,
    Fields,
    fields_of,
)

LIMB = 1 << LIMB_BITS
LIMB_MASK = LIMB - 1
DIGIT_BITS = LIMB_BITS // 2
DIGIT_MASK = (1 << DIGIT_BITS) - 1
PRECISION = 53
LAST_PLACE = 1 << 2 * LIMB_BITS - PRECISION

ZERO, ONE, MINUS_ONE, NAN = map(fields_of, (0.0, 1.0, -1.0, math.nan))
LESS, EQUAL, GREATER, UNORDERED = 1, 2, 4, 8  # one bit each, so that a mask is a relation


def negate(x: Fields) -> Fields:
    return x if x[0] == NAN_EXPONENT else (-x[0], -x[1], -x[2])


def add(x: Fields, y: Fields) -> Fields:
    exponent, lesser = abs(x[0]), abs(y[0])
    if exponent < lesser:
        x, y, exponent, lesser = y, x, lesser, exponent
    if exponent >= INFINITE_EXPONENT:
        return NAN if x[0] == -y[0] else x
    if lesser == ZERO_EXPONENT:
        return y if exponent == ZERO_EXPONENT and y[1] > 0 else x
    sign = x[1]
    high, low = _shifted(abs(y[1]), abs(y[2]), exponent - lesser)
    if sign ^ y[1] >= 0:
        high, low = abs(sign) + high, abs(x[2]) + low
        if low >= LIMB:
            high, low = high + 1, low - LIMB
        if high >= LIMB:
            low = (high & 1) << LIMB_BITS - 1 | low >> 1 | low & 1
            high, exponent = high >> 1, exponent + 1
        return rounded(sign, exponent, high, low)
    high, low = abs(sign) - high, abs(x[2]) - low
    if high <= 0:
        if high | low == 0:
            return ZERO
        if high < 0 or low < 0:
            sign, high, low = -sign, -high, -low
    if low < 0:
        high, low = high - 1, low + LIMB
    if high < HALF:
        exponent, high, low = _normalised(exponent, high, low)
    return rounded(sign, exponent, high, low)


def subtract(x: Fields, y: Fields) -> Fields:
    return y if y[0] == NAN_EXPONENT else add(x, (-y[0], -y[1], -y[2]))


def multiply(x: Fields, y: Fields) -> Fields:
    sign, left, right = x[1] ^ y[1], abs(x[0]), abs(y[0])
    if max(left, right) >= INFINITE_EXPONENT:
        if max(left, right) == NAN_EXPONENT or min(left, right) == ZERO_EXPONENT:
            return NAN
        return infinity(sign)
    if min(left, right) == ZERO_EXPONENT:
        return zero(sign)
    exponent = left + right - BIAS
    x3, x1, y3, y1 = abs(x[1]), abs(x[2]), abs(y[1]), abs(y[2])
    x2, x0, y2, y0 = x3 & DIGIT_MASK, x1 & DIGIT_MASK, y3 & DIGIT_MASK, y1 & DIGIT_MASK
    x3, x1, y3, y1 = x3 >> DIGIT_BITS, x1 >> DIGIT_BITS, y3 >> DIGIT_BITS, y1 >> DIGIT_BITS
    column = lost = x0 * y0
    column = (column >> DIGIT_BITS) + x0 * y1 + x1 * y0
    lost |= column
    column = (column >> DIGIT_BITS) + x0 * y2 + x1 * y1 + x2 * y0
    lost |= column
    column = (column >> DIGIT_BITS) + x0 * y3 + x1 * y2 + x2 * y1 + x3 * y0
    lost |= column
    column = (column >> DIGIT_BITS) + x1 * y3 + x2 * y2 + x3 * y1
    low = column & DIGIT_MASK | min(lost & DIGIT_MASK, 1)
    column = (column >> DIGIT_BITS) + x2 * y3 + x3 * y2
    low |= (column & DIGIT_MASK) << DIGIT_BITS
    high = (column >> DIGIT_BITS) + x3 * y3
    if high < HALF:
        exponent, high, low = exponent - 1, high << 1, low << 1
        if low >= LIMB:
            high, low = high + 1, low - LIMB
    return rounded(sign, exponent, high, low)


def divide(x: Fields, y: Fields) -> Fields:
    """Long division. The integer divider guesses each digit, and never too high."""
    sign, above, below = x[1] ^ y[1], abs(x[0]), abs(y[0])
    if max(above, below) == NAN_EXPONENT:
        return NAN
    if above == INFINITE_EXPONENT or below == ZERO_EXPONENT:
        return NAN if above == below else infinity(sign)
    if above == ZERO_EXPONENT or below == INFINITE_EXPONENT:
        return zero(sign)
    exponent = above - below + BIAS
    high, low, y_high, y_low = abs(x[1]), abs(x[2]), abs(y[1]), abs(y[2])
    if high > y_high or high == y_high and low >= y_low:
        low = (high & 1) << LIMB_BITS - 1 | low >> 1
        high, exponent = high >> 1, exponent + 1
    y3, y2 = y_high >> DIGIT_BITS, y_high & DIGIT_MASK
    y1, y0 = y_low >> DIGIT_BITS, y_low & DIGIT_MASK
    rough = (y_high >> DIGIT_BITS - 3) + 1
    q3 = q2 = q1 = q0 = 0
    while q3 == 0:  # the first digit is at least a half
        digit = (high << 3) // rough
        middle = low - digit * y1
        low = ((middle & DIGIT_MASK) << DIGIT_BITS) - digit * y0
        high = ((high - digit * y3) << DIGIT_BITS) - digit * y2 + (middle >> DIGIT_BITS)
        if low < 0:
            high, low = high - 1, low + LIMB
        while high >= y_high and (high > y_high or low >= y_low):
            digit, high, low = digit + 1, high - y_high, low - y_low
            if low < 0:
                high, low = high - 1, low + LIMB
        q3, q2, q1, q0 = q2, q1, q0, digit
    low = q1 << DIGIT_BITS | q0 | min(high | low, 1)
    return rounded(sign, exponent, q3 << DIGIT_BITS | q2, low)


def sqrt(x: Fields) -> Fields:
    """One bit at a time. `rest` is what the root's square lacks, doubled for each bit so far."""
    exponent, rest_high, rest_low = x
    if exponent < 0:
        return NAN
    if exponent == ZERO_EXPONENT or exponent >= INFINITE_EXPONENT:
        return x
    if (exponent - BIAS) & 1 == 0:
        rest_high, rest_low = rest_high << 1 | rest_low >> LIMB_BITS - 1, rest_low << 1 & LIMB_MASK
    high = low = bit_low = 0  # twice the root so far
    bit_high = HALF
    while bit_low != LAST_PLACE >> 2:
        left_high, left_low = rest_high - high - bit_high, rest_low - low - bit_low
        if left_low < 0:
            left_high, left_low = left_high - 1, left_low + LIMB
        if left_high >= 0:
            rest_high, rest_low = left_high, left_low
            high, low = high + (bit_high << 1), low + (bit_low << 1)
            if low >= LIMB:
                high, low = high + 1, low - LIMB
        rest_high, rest_low = rest_high << 1, rest_low << 1
        if rest_low >= LIMB:
            rest_high, rest_low = rest_high + 1, rest_low - LIMB
        if bit_high == 0:
            bit_low >>= 1
        elif bit_high == 1:
            bit_high, bit_low = 0, HALF
        else:
            bit_high >>= 1
    low = (high & 1) << LIMB_BITS - 1 | low >> 1 | min(rest_high | rest_low, 1)
    return rounded(0, (exponent + BIAS + 1) >> 1, high >> 1, low)


def floor(x: Fields) -> Fields:
    whole_bits = abs(x[0]) - BIAS
    if whole_bits >= PRECISION or x[0] == ZERO_EXPONENT:
        return x
    if whole_bits <= 0:
        return ZERO if x[0] > 0 else MINUS_ONE
    high = abs(x[1]) & -LIMB >> whole_bits
    low = abs(x[2]) & -LIMB >> max(whole_bits - LIMB_BITS, 0)
    if x[0] > 0:
        return x[0], high, low
    return x if x[1] == -high and x[2] == -low else add((x[0], -high, -low), MINUS_ONE)


def ceil(x: Fields) -> Fields:
    return negate(floor(negate(x)))


def order(x: Fields, y: Fields) -> int:
    if max(x[0], y[0]) == NAN_EXPONENT:
        return UNORDERED
    if x[0] != y[0]:
        return LESS if x[0] < y[0] else GREATER
    if x[0] == ZERO_EXPONENT:
        return EQUAL
    if x[1] != y[1]:
        return LESS if x[1] < y[1] else GREATER
    if x[2] != y[2]:
        return LESS if x[2] < y[2] else GREATER
    return EQUAL


def from_integer(n: int) -> Fields:
    if n == 0:
        return ZERO
    high, low = n >> LIMB_BITS, n & LIMB_MASK
    if n < 0:  # in limbs, as the least integer has no opposite
        high, low = -high - min(low, 1), -low & LIMB_MASK
    exponent, high, low = _normalised(BIAS + 2 * LIMB_BITS, high, low)
    return _signed(n, exponent, high, low)


def to_integer(x: Fields) -> int:
    """Toward zero. If the result does not fit, the instruction that makes it stops the run."""
    whole_bits = abs(x[0]) - BIAS
    if whole_bits <= LIMB_BITS:
        whole = abs(x[1]) >> LIMB_BITS - whole_bits
        return whole if x[0] > 0 else -whole
    whole = x[1] << whole_bits - LIMB_BITS
    last_bits = abs(x[2]) >> 2 * LIMB_BITS - whole_bits
    return whole + last_bits if x[0] > 0 else whole - last_bits


def hash_key(x: Fields) -> int:
    """The integer that has the same hash."""
    return to_integer(x) if abs(x[0]) - BIAS < 32 else x[1] ^ x[2]


def zero(sign: int) -> Fields:
    return _signed(sign, ZERO_EXPONENT, HALF, 0)


def infinity(sign: int) -> Fields:
    return _signed(sign, INFINITE_EXPONENT, HALF, 0)


def rounded(sign: int, exponent: int, high: int, low: int) -> Fields:
    """The float that is nearest to a normalised fraction with an exponent of any size."""
    if exponent < LEAST_NORMAL_EXPONENT:
        return _subnormal(sign, exponent, high, low)
    low = low + (LAST_PLACE // 2 - 1) + min(low & LAST_PLACE, 1) & -LAST_PLACE
    if low == LIMB:
        high, low = high + 1, 0
        if high == LIMB:
            exponent, high = exponent + 1, HALF
    if exponent >= INFINITE_EXPONENT:
        return infinity(sign)
    return _signed(sign, exponent, high, low)


def _subnormal(sign: int, exponent: int, high: int, low: int) -> Fields:
    high, low = _shifted(high, low, LEAST_NORMAL_EXPONENT - exponent)
    low = low + (LAST_PLACE // 2 - 1) + min(low & LAST_PLACE, 1) & -LAST_PLACE
    if low == LIMB:
        high, low = high + 1, 0
    if high | low == 0:
        return zero(sign)
    exponent, high, low = _normalised(LEAST_NORMAL_EXPONENT, high, low)
    return _signed(sign, exponent, high, low)


def _signed(sign: int, exponent: int, high: int, low: int) -> Fields:
    return (exponent, high, low) if sign >= 0 else (-exponent, -high, -low)


def _shifted(high: int, low: int, places: int) -> tuple[int, int]:
    """To the right. The sticky bit is set if any bit is lost."""
    while places >= LIMB_BITS:
        high, low = 0, high | min(low, 1)
        places = min(places - LIMB_BITS, LIMB_BITS)
    if places == 0:
        return high, low
    lost = (1 << places) - 1
    low = (high & lost) << LIMB_BITS - places | low >> places | min(low & lost, 1)
    return high >> places, low


def _normalised(exponent: int, high: int, low: int) -> tuple[int, int, int]:
    """The fraction must not be 0."""
    if high == 0:
        exponent, high, low = exponent - LIMB_BITS, low, 0
    while high < HALF >> 4:
        exponent, high = exponent - 5, high << 5 | low >> LIMB_BITS - 5
        low = (low & LIMB_MASK >> 5) << 5
    while high < HALF:
        exponent, high, low = exponent - 1, high << 1, low << 1
        if low >= LIMB:
            high, low = high + 1, low - LIMB
    return exponent, high, low
