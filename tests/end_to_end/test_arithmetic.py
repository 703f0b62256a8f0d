"""Every operator and comparison on the model and the RTL, in each way that it can be compiled."""

import io
from itertools import cycle, product

import pytest
from kl1.firmware.compiler.backend.build import compile_sources
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.isa.commands import Status, Stop
from kl1.firmware.isa.instructions import Op
from kl1.host.execution import execute
from kl1.host.machine import Options
from kl1.host.services.requests import Host
from kl1.sim.compiled.machine import Simulator
from kl1.sim.model.machine import Model
from support.arithmetic import (
    EDGES,
    MAX,
    MIN,
    OPERATORS,
    RELATIONS,
    STOPS,
    UNDEFINED,
    VALUES,
    pairs,
    result,
)
from support.running import each_machine, each_scheme, image_of, run

# Each is a predicate p(X, Y, Z). A body that waits gets its operands after it has started.
PLACES = {
    "guard": "{p}(X, Y, Z) :- R := {e} | Z = R.\notherwise.\n{p}(_, _, Z) :- Z = undefined.",
    "body": "{p}(X, Y, Z) :- Z := {e}.",
    "waiting": "{p}(A, B, Z) :- {p}(X, Y, Z, _), same(A, X), same(B, Y).\n"
    "{p}(X, Y, Z, _) :- Z := {e}.",
    "test": "{p}(X, Y, Z) :- {e} | Z = yes.\notherwise.\n{p}(_, _, Z) :- Z = no.",
}
OPERANDS = ("X {op} Y", "X {op} ({y})", "({x}) {op} Y", "({x}) {op} ({y})")
WAYS = list(product(("guard", "body", "waiting"), OPERANDS))


def written(operator, operands, x, y):
    if operator in ("min", "max"):
        return f"{operator}({operands.format(op=',', x=x, y=y)})"
    return operands.format(op=operator, x=x, y=y)


def program(cases):
    """For (place, expression, x, y): a loop for each expression, over the operands that it has."""
    operands = {}
    for place, expression, x, y in cases:
        operands.setdefault((place, expression), []).append(f"o({x}, {y})")
    clauses, switch, table = ["same(X, X2) :- X2 = X."], [], []
    for number, ((place, expression), listed) in enumerate(operands.items()):
        clauses.append(PLACES[place].format(p=f"p{number}", e=expression))
        switch.append(f"apply({number}, X, Y, Z) :- p{number}(X, Y, Z).")
        table.append(f"{number}-[{', '.join(listed)}]")
    loop = """
        each([], Out) :- Out = [].
        each([_-[]|Rest], Out) :- each(Rest, Out).
        each([N-[o(X, Y)|Os]|Rest], Out) :-
            apply(N, X, Y, Z), Out = [Z|Zs], each([N-Os|Rest], Zs).
    """
    return "\n".join([*clauses, *switch, loop, f"main(Out) :- each([{', '.join(table)}], Out)."])


def on_both(cases):
    """The machine's reason to stop, and the results in the order of the cases."""
    image, _ = compile_sources([Source("t.kl1", program(cases).encode())], "main(Out)")
    for machine in (Model(), Simulator()):
        host = Host(image.atoms, io.BytesIO(), io.BytesIO(), io.BytesIO())
        ended = execute(machine, image, Options(heap_words=1 << 14), host)
        yield machine.status()[Status.STOP], ended


def assert_results(expected):
    cases = sorted(expected)
    for _, ended in on_both(cases):
        assert ended.outcome == "success", ended.message
        found = dict(zip(cases, ended.answers["Out"][1:-1].split(","), strict=True))
        assert found == {case: str(value) for case, value in expected.items()}


def assert_stops(place, expression, x, y):
    for stop, ended in on_both([(place, expression, x, y)]):
        assert (stop, ended.status) == (Stop.ARITHMETIC, 1), (place, expression, x, y)


@pytest.mark.parametrize(
    "operator, x, y, value",
    [
        ("/", -7, 2, -3),
        ("/", 7, -2, -3),
        ("/", MIN, -1, STOPS),
        ("mod", -7, 2, -1),
        ("mod", 7, -2, 1),
        ("mod", MIN, -1, 0),
        ("*", 65536, -32768, MIN),
        ("*", 46341, 46341, STOPS),
        ("xor", MIN, -1, MAX),
        ("<<", -1, 31, MIN),
        ("<<", 1, 31, STOPS),
        ("<<", 0, 33, 0),
        (">>", -7, 1, -4),
        (">>", -1, 33, -1),
        (">>", MAX, 32, 0),
        (">>", 1, -1, STOPS),
        ("<", MIN, MAX, "yes"),
    ],
)
def test_the_expected_values_are_those_of_the_manual(operator, x, y, value):
    assert result(operator, x, y) == value


@pytest.mark.parametrize("operator", [*OPERATORS, *RELATIONS])
def test_results(operator):
    """Constants in the code are tried at the edges, and those that are folded in one place."""
    expected, tried = {}, {OPERANDS[0]: VALUES, OPERANDS[-1]: (MIN, -7, 2, MAX)}
    for place, operands in product(["test"], OPERANDS) if operator in RELATIONS else WAYS:
        if operands == OPERANDS[-1] and place in ("body", "waiting"):
            continue
        for x, y in pairs(operator, tried.get(operands, EDGES)):
            value = result(operator, x, y)
            if value != STOPS and (value != UNDEFINED or place == "guard"):
                expected[place, written(operator, operands, x, y), x, y] = value
    assert_results(expected)


def test_unary_operators():
    expected = {}
    for (place, operands), x in product(WAYS, EDGES):
        operand = "X" if operands.startswith("X") else f"({x})"
        expected[place, f"\\({operand})", x, 0] = -1 - x
        expected[place, f"+({operand})", x, 0] = x
        if x != MIN:
            expected[place, f"-({operand})", x, 0] = 0 - x
            expected[place, f"abs({operand})", x, 0] = int(str(x).lstrip("-"))
    assert_results(expected)


@pytest.mark.parametrize("place", ["guard", "body", "waiting"])
def test_the_least_integer_has_no_negative(place):
    assert_stops(place, "-(X)", MIN, 0)


@pytest.mark.parametrize("place", ["guard", "body", "waiting"])
@pytest.mark.parametrize("operand", ["X", MIN])
def test_the_least_integer_has_no_absolute_value(operand, place):
    for _, ended in on_both([(place, f"abs({operand})", MIN, 0)]):
        assert ended.status == 1 and f"integer overflow in abs({MIN})" in ended.message


@each_machine
@each_scheme
def test_min_max_and_abs_are_still_free_as_names(reclaim, on):
    text = """
        main :- max(1, 2, A), abs(A), B = min(3, 4), print(B), clamp(A), clamp(-7).
        max(_, _, Z) :- Z = mine.
        abs(X) :- print(X).
        clamp(X) :- abs(X) > max(5, X) | print(~(min(max(X, -5), 5))).
        otherwise.
        clamp(_) :- print(no).
    """
    assert sorted(run(text, on, reclaim).output.split()) == [b"-5", b"min(3,4)", b"mine", b"no"]


def test_constants_are_folded():
    image = image_of("main :- X := abs(min(-3, 2)) + max(4, 5), print(X).")
    assert not {step.op for step in image.code} & {Op.MIN, Op.MAX, Op.ABS}


def stopping(operator, values):
    return [(x, y) for x, y in pairs(operator, values) if result(operator, x, y) == STOPS]


@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "<<", ">>"])
def test_overflow_stops_the_run(operator):
    """Each needs a run of its own, so the cases and the ways take turns."""
    cases = stopping(operator, EDGES)
    cases = cases[:: 1 + len(cases) // 12] + [(46341, 46341), (-46341, 46341)] * (operator == "*")
    for _, (x, y), (place, operands) in zip(
        range(max(len(cases), len(WAYS))), cycle(cases), cycle(WAYS)
    ):
        assert_stops(place, operands.format(op=operator, x=x, y=y), x, y)


@pytest.mark.slow
@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "<<", ">>"])
def test_every_overflow_stops_the_run(operator):
    for (x, y), (place, operands) in zip(stopping(operator, VALUES), cycle(WAYS)):
        assert_stops(place, operands.format(op=operator, x=x, y=y), x, y)


@pytest.mark.parametrize("operator", ["/", "mod"])
@pytest.mark.parametrize("place, operands", [way for way in WAYS if way[0] != "guard"])
def test_a_zero_divisor_in_a_body_is_a_failure(operator, place, operands):
    for _, ended in on_both([(place, operands.format(op=operator, x=7, y=0), 7, 0)]):
        assert (ended.outcome, ended.status) == ("failure", 1)
        assert "zero" in ended.message
