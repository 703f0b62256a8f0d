"""The elementary functions. Their results for zeros, infinities and NaN are those of C."""

from collections.abc import Callable

from ..isa.floats import BIAS, HALF, INFINITE_EXPONENT, NAN_EXPONENT, ZERO_EXPONENT, Fields
from .arithmetic import (
    DIGIT_BITS,
    DIGIT_MASK,
    EQUAL,
    GREATER,
    NAN,
    ONE,
    PRECISION,
    floor,
    infinity,
    order,
    zero,
)
from .constants import (
    ATAN_OVER_X,
    ATANH_OVER_X,
    COSH,
    HALF_PI,
    LEADING_ZEROS,
    LN_2,
    LOG2_E,
    MINUS_UNITY,
    POWER_OF_TWO,
    ROOT_OF_HALF,
    SINH_OVER_X,
    TAN_EIGHTH_PI,
    TWO_OVER_PI,
    UNITY,
)
from .wide import (
    Wide,
    doubled,
    magnitude,
    narrowed,
    opposite,
    polynomial,
    product,
    quotient,
    reciprocal,
    root,
    shifted,
    small_integer,
    total,
)

_BEYOND_FLOATS = 4096  # an exponent that overflows, and whose opposite underflows
# No float is nearer than 2**-62 to a multiple of pi/2, so these leave over 70 good bits.
_FRACTION_DIGITS = 11


def exp(x: Fields) -> Fields:
    if x[0] == NAN_EXPONENT:
        return x
    return narrowed(0, _power_of_two(x[1], product(magnitude(x), LOG2_E)))


def log(x: Fields) -> Fields:
    if x[0] < 0:
        return NAN
    if x[0] == ZERO_EXPONENT:
        return infinity(-1)
    return x if x[0] >= INFINITE_EXPONENT else narrowed(0, product(_log2(magnitude(x)), LN_2))


def power(x: Fields, y: Fields) -> Fields:
    if y[0] == ZERO_EXPONENT or order(x, ONE) == EQUAL:
        return ONE
    if max(x[0], y[0]) == NAN_EXPONENT:
        return NAN
    is_extreme = 1 if x[0] == ZERO_EXPONENT or abs(x[0]) == INFINITE_EXPONENT else 0
    sign = 0
    if x[1] < 0 and abs(y[0]) - BIAS <= PRECISION:  # a larger y is even
        if _is_whole(y):
            sign = 0 if _is_whole((abs(y[0]) - 1, abs(y[1]), abs(y[2]))) else -1
        elif not is_extreme:
            return NAN
    if is_extreme:
        grows = y[1] if x[0] != ZERO_EXPONENT else -y[1]
        return infinity(sign) if grows > 0 else zero(sign)
    return narrowed(sign, _power_of_two(y[1], product(_log2(magnitude(x)), magnitude(y))))


def sinh(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT or x[0] == NAN_EXPONENT:
        return x
    return narrowed(x[1], _sinh(magnitude(x)))


def cosh(x: Fields) -> Fields:
    if x[0] == NAN_EXPONENT:
        return x
    growing = _power_of_two(0, product(magnitude(x), LOG2_E))
    return narrowed(0, doubled(total(reciprocal(growing), growing), -1))


def tanh(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT or x[0] == NAN_EXPONENT:
        return x
    sine = _sinh(magnitude(x))
    return narrowed(x[1], quotient(sine, root(total(product(sine, sine), UNITY))))


def sin(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT:
        return x
    if abs(x[0]) >= INFINITE_EXPONENT:
        return NAN
    return narrowed(x[1], _sine(_reduced(magnitude(x)), 0))


def cos(x: Fields) -> Fields:
    if abs(x[0]) >= INFINITE_EXPONENT:
        return NAN
    return narrowed(0, _sine(_reduced(magnitude(x)), 1))


def tan(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT:
        return x
    if abs(x[0]) >= INFINITE_EXPONENT:
        return NAN
    sign, angle = x[1], _reduced(magnitude(x))
    cosine = _sine(angle, 1)
    if cosine[1] < 0:
        sign, cosine = -sign, opposite(cosine)
    return narrowed(sign, quotient(_sine(angle, 0), cosine))


def atan(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT or x[0] == NAN_EXPONENT:
        return x
    return narrowed(x[1], _atan(magnitude(x)))


def asin(x: Fields) -> Fields:
    if x[0] == ZERO_EXPONENT:
        return x
    if _is_beyond_one(x):
        return NAN
    sign, sine = x[1], magnitude(x)
    cosine = root(product(total(opposite(sine), UNITY), total(sine, UNITY)))
    return narrowed(sign, _atan(quotient(sine, cosine)))


def acos(x: Fields) -> Fields:
    if _is_beyond_one(x):
        return NAN
    cosine = magnitude(x) if x[1] > 0 else opposite(magnitude(x))
    half_tangent = root(quotient(total(opposite(cosine), UNITY), total(cosine, UNITY)))
    return narrowed(0, doubled(_atan(half_tangent), 1))


def _is_whole(x: Fields) -> int:
    return 1 if order(floor(x), x) == EQUAL else 0


def _is_beyond_one(x: Fields) -> int:
    return 1 if order((abs(x[0]), abs(x[1]), abs(x[2])), ONE) >= GREATER else 0


def _power_of_two(sign: int, w: Wide) -> Wide:
    """2 to the power `w`, or to its opposite if `sign` is negative."""
    if sign < 0:
        w = opposite(w)
    if w[0] > 12:
        return _BEYOND_FLOATS if w[1] > 0 else -_BEYOND_FLOATS, HALF, 0, 0
    whole = shifted(w[1:], DIGIT_BITS - w[0])[0] + (1 << DIGIT_BITS - 1) >> DIGIT_BITS
    return doubled(polynomial(POWER_OF_TWO, total(small_integer(-whole), w)), whole)


def _log2(w: Wide) -> Wide:
    """With a power of two taken out, w is near 1, and its logarithm is 2 atanh((w-1) / (w+1))."""
    whole = w[0] if w[1] >= ROOT_OF_HALF else w[0] - 1
    w = doubled(w, -whole)
    ratio = quotient(total(w, MINUS_UNITY), total(w, UNITY))
    half_log = product(polynomial(ATANH_OVER_X, product(ratio, ratio)), ratio)
    return total(doubled(product(half_log, LOG2_E), 1), small_integer(whole))


def _sinh(w: Wide) -> Wide:
    if w[0] < 0:  # below 1/2, where the two exponentials would cancel
        return product(polynomial(SINH_OVER_X, product(w, w)), w)
    growing = _power_of_two(0, product(w, LOG2_E))
    return doubled(total(opposite(reciprocal(growing)), growing), -1)


def _atan(w: Wide) -> Wide:
    """Of a positive number. The angle is first brought within an eighth of pi of 0."""
    eighths = 0  # of a turn
    if w[0] > 1:
        eighths, w = 2, reciprocal(w)
    if w[0] == 1 or w[0] <= 0 and shifted(w[1:], -w[0])[0] > TAN_EIGHTH_PI:
        w = quotient(total(w, MINUS_UNITY), total(w, UNITY))
        if eighths:
            w = opposite(w)
        eighths = 1
    elif eighths:
        w = opposite(w)
    angle = product(polynomial(ATAN_OVER_X, product(w, w)), w)
    return total(doubled(HALF_PI, eighths - 2), angle) if eighths else angle


def _sine(angle: tuple[int, int, int, int, int], more_quarters: int) -> Wide:
    """Of an angle from `_reduced`, with some more quarters of a turn."""
    quarters, rest = angle[0] + more_quarters, angle[1:]
    minus_square = opposite(product(rest, rest))
    if quarters & 1:
        value = polynomial(COSH, minus_square)
    else:
        value = product(polynomial(SINH_OVER_X, minus_square), rest)
    return opposite(value) if quarters & 2 else value


def _reduced(w: Wide) -> tuple[int, int, int, int, int]:
    """A positive angle as quarters of a turn and the rest, which is within pi/4 of 0.

    This is Payne and Hanek's method. Of the product with 2/pi, it works out only the digits round
    the point: those before them count whole turns. The digits are signed, so that a fraction near
    1 comes out as a small negative one, with all its precision.
    """
    if w[0] < 0 or w[0] == 0 and w[1] < HALF + HALF // 2:
        return 0, w[0], w[1], w[2], w[3]
    whole_digits = (w[0] + DIGIT_BITS - 1) // DIGIT_BITS
    high, middle, low = shifted(w[1:], whole_digits * DIGIT_BITS - w[0])
    place, column, fraction = _FRACTION_DIGITS, 0, small_integer(0)
    while True:
        at = LEADING_ZEROS + whole_digits + place - 2
        column += (high >> DIGIT_BITS) * TWO_OVER_PI[at] + (high & DIGIT_MASK) * TWO_OVER_PI[at - 1]
        column += (middle >> DIGIT_BITS) * TWO_OVER_PI[at - 2]
        column += (middle & DIGIT_MASK) * TWO_OVER_PI[at - 3]
        column += (low >> DIGIT_BITS) * TWO_OVER_PI[at - 4]
        if place == 0:
            fraction = product(fraction, HALF_PI)
            return column & 3, fraction[0], fraction[1], fraction[2], fraction[3]
        carry = column + (1 << DIGIT_BITS - 1) >> DIGIT_BITS
        fraction = total(small_integer(column - (carry << DIGIT_BITS)), fraction)
        fraction = fraction[0] - DIGIT_BITS, fraction[1], fraction[2], fraction[3]
        place, column = place - 1, carry


# By the name and arity that a program writes.
ELEMENTARY_FUNCTIONS: dict[tuple[str, int], Callable[..., Fields]] = {
    ("pow", 2): power,
    **{(f.__name__, 1): f for f in (exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh)},
}
