"""The subroutines against Python's floats: many values as Python, and fewer as instructions."""

import math
from fractions import Fraction

import pytest
from kl1.firmware.compiler.backend.floats import FLOAT_OPERATIONS
from kl1.firmware.floats import arithmetic
from kl1.firmware.isa.floats import fields_of, float_of
from kl1.firmware.isa.word import MAX_INT, MIN_INT
from support.floats import (
    CORRECTLY_ROUNDED,
    EDGES,
    bits_of,
    edge_operands,
    is_right,
    operands,
)
from support.running import run

each_operation = pytest.mark.parametrize("name, arity", FLOAT_OPERATIONS)


def computed(name, *values):
    fields = FLOAT_OPERATIONS[name, len(values)](*map(fields_of, values))
    assert fields_of(float_of(*fields)) == fields, "a float has only one form"
    return float_of(*fields)


@each_operation
@pytest.mark.parametrize("count", [400, pytest.param(20_000, marks=pytest.mark.slow)])
def test_results_are_pythons(name, arity, count):
    count *= 10 if name in CORRECTLY_ROUNDED else 1
    for values in (*edge_operands(arity), *operands(name, arity, count)):
        assert is_right(name, values, computed(name, *values)), values


@each_operation
@pytest.mark.parametrize("count", [20, pytest.param(600, marks=pytest.mark.slow)])
def test_the_instructions_give_the_same_bits(name, arity, count, monkeypatch):
    """Their integers have 32 bits, and one that overflowed would stop the run."""
    monkeypatch.setattr(
        "kl1.firmware.compiler.syntax.writer.float_text", lambda x, plain: repr(x).encode()
    )
    edges = edge_operands(arity)
    cases = [*edges[:: max(1, len(edges) // count // 4)], *operands(name, arity, count)]
    variables = ", ".join("XY"[:arity])
    program = f"""
        each([], Out) :- Out = [].
        each([{variables}|Rest], Out) :- Out = [$~('{name}'({variables}))|More], each(Rest, More).
        floats([], Out) :- Out = [].
        floats([S|Rest], Out) :- generic:new(float, F, S), Out = [F|More], floats(Rest, More).
        main(Out) :- floats([{", ".join(f'"{x!r}"' for case in cases for x in case)}], In),
            each(In, Out)."""
    result = run(program, "rtl", goal="main(Out)", heap=1 << 18)
    assert result.answers["Out"] == f"[{','.join(repr(computed(name, *c)) for c in cases)}]"


@pytest.mark.parametrize(
    "name, values, expected",
    [
        *((name, (0.0,), 1.0) for name in ("exp", "cos", "cosh")),
        *((name, (1.0,), 0.0) for name in ("log", "acos")),
        ("log", (math.e,), 1.0),
        ("exp", (1.0,), math.e),
        ("sin", (math.pi / 2,), 1.0),
        ("cos", (math.pi,), -1.0),
        ("acos", (-1.0,), math.pi),
        ("asin", (1.0,), math.pi / 2),
        ("atan", (1.0,), math.pi / 4),
        ("atan", (math.inf,), math.pi / 2),
        ("tanh", (40.0,), 1.0),
        ("pow", (6.25, 0.5), 2.5),
        ("pow", (16.0, -0.25), 0.5),
        # No float is nearer to a multiple of pi/2.
        ("cos", (math.ldexp(6381956970095103, 797),), -4.6871659242546276111e-19),
    ],
)
def test_exact_points(name, values, expected):
    assert bits_of(computed(name, *values)) == bits_of(expected)


def test_a_power_that_is_a_float_is_exact():
    cases = [(2.0, n) for n in range(-1074, 1024, 7)]
    cases += [(x / 4, n) for x in range(-44, 45) if x for n in range(-2, 34)]
    for x, n in cases:
        if (exact := Fraction(x) ** n) == float(exact):
            assert computed("pow", x, float(n)) == exact, (x, n)


def test_order():
    for x, y in (*edge_operands(2), *operands("order", 2, 2000)):
        expected = {arithmetic.LESS: x < y, arithmetic.EQUAL: x == y, arithmetic.GREATER: x > y}
        found = arithmetic.order(fields_of(x), fields_of(y))
        assert [found] == ([k for k, holds in expected.items() if holds] or [arithmetic.UNORDERED])
        assert found not in (arithmetic.LESS, arithmetic.GREATER) or (
            (fields_of(x) < fields_of(y)) == (x < y)
        ), "the walk through two terms relies on this"


def test_conversions():
    near_powers = [s * (1 << n) + d for n in range(31) for s in (1, -1) for d in (-1, 0, 1)]
    for n in (MIN_INT, MAX_INT, *near_powers):
        assert arithmetic.from_integer(n) == fields_of(float(n))
        assert arithmetic.to_integer(fields_of(n + math.copysign(0.75, n))) == n
    for x in EDGES:
        assert bits_of(float_of(*fields_of(x))) == bits_of(x)
