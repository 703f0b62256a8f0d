"""Choices among the cores, each of which has a bit."""

from collections.abc import Iterable

from amaranth import Cat, Const, Mux, Value


def lowest(bits: Value) -> Value:
    """The lowest bit that is set, alone."""
    return Cat(bit & ~bits[:at].any() for at, bit in enumerate(bits))


def next_after(last: Value, bits: Value) -> Value:
    """The first bit that is set after the bit `last`, going round."""
    later = Cat(bit & last[:at].any() for at, bit in enumerate(bits))
    return Mux(later.any(), lowest(later), lowest(bits))


def joined(bits: Value, values: Iterable[Value]) -> Value:
    """The or of the values whose bits are set."""
    result: Value = Const(0)
    for bit, value in zip(bits, values, strict=True):
        result |= Mux(bit, value, 0)
    return result
