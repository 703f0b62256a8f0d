"""Numbers of 84 bits, in which the elementary functions are worked out before their one rounding.

A `Fixed` is three limbs in two's complement, and the first counts units of 2**-28. A `Wide` is an
exponent with no bias and a `Fixed` from 1/2 up to 1, or from -1 up to -1/2. A number far below any
float stands for zero, so nothing here has a special case. Results are cut, not rounded, and
about 80 of their bits are right.
"""

from ..isa.floats import BIAS, HALF, LIMB_BITS, Fields
from .arithmetic import DIGIT_BITS, DIGIT_MASK, LAST_PLACE, LIMB, LIMB_MASK, rounded, sqrt

Fixed = tuple[int, int, int]
Wide = tuple[int, int, int, int]
Table = list[int]

_NOTHING: Wide = (-100_000, HALF, 0, 0)


def magnitude(x: Fields) -> Wide:
    return abs(x[0]) - BIAS, abs(x[1]), abs(x[2]), 0


def narrowed(sign: int, w: Wide) -> Fields:
    """The float that is nearest to `w`, or to its opposite if `sign` is negative."""
    sign ^= w[1]
    if w[1] < 0:
        w = opposite(w)
    return rounded(sign, w[0] + BIAS, w[1], w[2] | min(w[3], 1))


def small_integer(n: int) -> Wide:
    return _normalised(LIMB_BITS, (n, 0, 0))


def doubled(w: Wide, times: int) -> Wide:
    return w[0] + times, w[1], w[2], w[3]


def opposite(w: Wide) -> Wide:
    return _normalised(w[0], _plus((~w[1], w[2] ^ LIMB_MASK, w[3] ^ LIMB_MASK), (0, 0, 1)))


def total(v: Wide, w: Wide) -> Wide:
    if v[0] < w[0]:
        v, w = w, v
    return _normalised(v[0], _plus(shifted(w[1:], v[0] - w[0]), v[1:]))


def product(v: Wide, w: Wide) -> Wide:
    return _normalised(v[0] + w[0], _times(v[1:], w[1:]))


def reciprocal(w: Wide) -> Wide:
    """Of a positive number, by Newton's method: each round doubles the 13 bits of the guess."""
    guess = ((1 << 30) // ((w[1] >> 12) + 1) << DIGIT_BITS, 0, 0)
    rounds = 3
    while rounds > 0:
        high, middle, low = _times(w[1:], guess)
        guess = _times((2 * LIMB - 1 - high, middle ^ LIMB_MASK, low ^ LIMB_MASK), guess)
        rounds -= 1
    return _normalised(-w[0], guess)


def quotient(v: Wide, w: Wide) -> Wide:
    """The divisor must be positive."""
    return product(reciprocal(w), v)


def root(w: Wide) -> Wide:
    """Of a positive number: one round of Newton's method from the root of a float."""
    guess = magnitude(sqrt((BIAS + (w[0] & 1), w[1], w[2] & -LAST_PLACE)))
    guess = doubled(guess, w[0] >> 1)
    return doubled(total(quotient(w, guess), guess), -1)


def polynomial(terms: Table, w: Wide) -> Wide:
    """By Horner's rule, for a `w` below 1. Each term is a `Fixed`, and the highest is first."""
    x = shifted(w[1:], -w[0])
    value, at = (terms[0], terms[1], terms[2]), 3
    while at < len(terms):
        value = _plus(_times(value, x), (terms[at], terms[at + 1], terms[at + 2]))
        at += 3
    return _normalised(0, value)


def shifted(x: Fixed, places: int) -> Fixed:
    """To the right."""
    high, middle, low = x
    places = min(places, 4 * LIMB_BITS)
    while places >= LIMB_BITS:
        high, middle, low, places = high >> LIMB_BITS, high & LIMB_MASK, middle, places - LIMB_BITS
    leaving, back = (1 << places) - 1, LIMB_BITS - places
    low = (middle & leaving) << back | low >> places
    middle = (high & leaving) << back | middle >> places
    return high >> places, middle, low


def _plus(x: Fixed, y: Fixed) -> Fixed:
    high, middle, low = x[0] + y[0], x[1] + y[1], x[2] + y[2]
    if low >= LIMB:
        middle, low = middle + 1, low - LIMB
    if middle >= LIMB:
        high, middle = high + 1, middle - LIMB
    return high, middle, low


def _times(x: Fixed, y: Fixed) -> Fixed:
    """Both must be from -2 to 2, or a column might not fit. The lowest columns are left out."""
    x4, x2, x0 = x[0] & DIGIT_MASK, x[1] & DIGIT_MASK, x[2] & DIGIT_MASK
    x5, x3, x1 = x[0] >> DIGIT_BITS, x[1] >> DIGIT_BITS, x[2] >> DIGIT_BITS
    y4, y2, y0 = y[0] & DIGIT_MASK, y[1] & DIGIT_MASK, y[2] & DIGIT_MASK
    y5, y3, y1 = y[0] >> DIGIT_BITS, y[1] >> DIGIT_BITS, y[2] >> DIGIT_BITS
    column = x0 * y5 + x1 * y4 + x2 * y3 + x3 * y2 + x4 * y1 + x5 * y0
    column = (column >> DIGIT_BITS) + x1 * y5 + x2 * y4 + x3 * y3 + x4 * y2 + x5 * y1
    low = column & DIGIT_MASK
    column = (column >> DIGIT_BITS) + x2 * y5 + x3 * y4 + x4 * y3 + x5 * y2
    low |= (column & DIGIT_MASK) << DIGIT_BITS
    column = (column >> DIGIT_BITS) + x3 * y5 + x4 * y4 + x5 * y3
    middle = column & DIGIT_MASK
    column = (column >> DIGIT_BITS) + x4 * y5 + x5 * y4
    middle |= (column & DIGIT_MASK) << DIGIT_BITS
    return (column >> DIGIT_BITS) + x5 * y5, middle, low


def _normalised(exponent: int, x: Fixed) -> Wide:
    while x[0] >= LIMB or x[0] < -LIMB:
        exponent, x = exponent + 1, shifted(x, 1)
    high, middle, low = x
    if high | middle | low == 0:
        return _NOTHING
    while high < HALF and high >= -HALF:
        places = 1 if abs(high) >= HALF >> 4 else 4 if abs(high) >= HALF >> 14 else 14
        staying, back = LIMB_MASK >> places, LIMB_BITS - places
        high = high << places | middle >> back
        middle = (middle & staying) << places | low >> back
        exponent, low = exponent - places, (low & staying) << places
    return exponent, high, middle, low
