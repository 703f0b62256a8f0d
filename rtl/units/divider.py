"""Signed division, two bits a cycle, starting at the quotient's first digit."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import VALUE_BITS

_DIGITS = VALUE_BITS // 2


def _top_digit(value: Value) -> Value:
    """The position of the highest pair of bits that is not zero, found by halves."""
    if len(value) == 2:
        return Const(0, 0)
    low, high = value[: len(value) // 2], value[len(value) // 2 :]
    in_high = high.any()
    lower_bits = Mux(in_high, _top_digit(high), _top_digit(low)) if len(low) > 2 else Const(0, 0)
    return Cat(lower_bits, in_high)


def _negated_if(condition: Value, value: Value) -> Value:
    return Mux(condition, -value, value)[:VALUE_BITS]


class Divider(wiring.Component):
    """Works while `run` is high and the operands are steady, and is `done` until `run` falls.

    The quotient is rounded towards zero. For a zero divisor it raises `by_zero` and means nothing.
    """

    run: In(1)  # type: ignore[valid-type]
    a: In(VALUE_BITS)  # type: ignore[valid-type]
    b: In(VALUE_BITS)  # type: ignore[valid-type]
    wants_remainder: In(1)  # type: ignore[valid-type]
    done: Out(1)  # type: ignore[valid-type]
    result: Out(VALUE_BITS)  # type: ignore[valid-type]
    overflow: Out(1)  # type: ignore[valid-type]
    by_zero: Out(1)  # type: ignore[valid-type]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        started, negative = Signal(), Signal()
        remainder, quotient = (Signal(VALUE_BITS, reset_less=True) for _ in range(2))
        divisor = Signal(VALUE_BITS + 1, reset_less=True)
        digits_left = Signal(range(_DIGITS + 1))

        m.d.sync += [started.eq(self.run), self.by_zero.eq(self.run & (self.b == 0))]
        with m.If(~started):
            a, b = (_negated_if(operand[-1], operand) for operand in (self.a, self.b))
            # Negating is slow, so the operands' lengths are estimated from their complements.
            # The estimate may give the quotient a digit too many, but never one too few.
            rough_a, rough_b = (x ^ x[-1].replicate(VALUE_BITS) for x in (self.a, self.b))
            at_least_a = rough_a | Mux(self.a[-1], Cat(1, rough_a[:-1]), 0)
            lead = _top_digit(at_least_a) - _top_digit(rough_b)
            m.d.sync += [
                remainder.eq(a),
                divisor.eq(b << Cat(Const(0, 1), lead[:-1])),
                quotient.eq(0),
                digits_left.eq(Mux(lead[-1], 0, lead + 1)),
                negative.eq(self.a[-1] ^ (self.b[-1] & ~self.wants_remainder)),
            ]
        with m.Elif(digits_left != 0):
            left: Value = remainder
            bits: list[Value] = []
            for multiple in (divisor << 1, divisor):
                difference = left - multiple
                bits.insert(0, ~difference[-1])
                left = Mux(difference[-1], left, difference[:VALUE_BITS])
            m.d.sync += [
                remainder.eq(left),
                divisor.eq(divisor >> 2),
                quotient.eq(Cat(*bits, quotient)),
                digits_left.eq(digits_left - 1),
            ]

        m.d.comb += [
            self.done.eq(started & (digits_left == 0)),
            self.result.eq(_negated_if(negative, Mux(self.wants_remainder, remainder, quotient))),
            self.overflow.eq(quotient[-1] & ~negative),
        ]
        return m
