"""Heads with more parts than there are registers."""

import pytest
from kl1 import Source
from kl1.firmware.compiler.backend import predicate
from kl1.firmware.compiler.frontend.program import Origin
from kl1.firmware.isa.schemes import Reclaim
from kl1.sim.check.fuzz.campaign import Failure, try_program
from kl1.sim.check.fuzz.trial import Trial, check
from support.large import SUM, joined
from support.running import PROGRAMS, each_machine, each_scheme, succeeds

WIDTH = 300
TOTAL = sum(range(WIDTH))


def row(pattern, separator=","):
    return joined(pattern, WIDTH, separator)


def made(part):
    """A term whose parts are new cells, with a variable in each that is bound by then."""
    return f"main :- start(X), X = 1.\nstart(X) :- same(Y, X), go(Y).\ngo(X) :- p({part}).\n"


# Each is a program, and the number that it prints.
CASES = {
    "voids": (made(f"f({row('[X]')}, 7)") + f"p(f({row('_')}, A)) :- show(A).", 7),
    "voids in a vector": (made(f"{{7, {row('[X]')}}}") + f"p({{A, {row('_')}}}) :- show(A).", 7),
    "voids in a guard": (
        made(f"f({row('[X]')}, 7)") + f"p(T) :- T = f({row('_')}, A) | show(A).",
        7,
    ),
    "small cells": (
        made(f"f({row('g(X, [#])')}, 7)") + f"p(f({row('g(_, [#])')}, A)) :- show(A).",
        7,
    ),
    "voids in a list": (made(f"[{row('[X]')}, [7]]") + f"p([{row('_')}, [A]]) :- show(A).", 7),
    "names in a list": (
        made(f"f({row('#')})") + f"p(f({row('A#')})) :- sum([{row('A#')}], 0, S), show(S).",
        TOTAL,
    ),
    "names in goals": (
        made(f"f({row('[X]')})") + f"p(f({row('A#')})) :- {row('sum(A#, 0, _)')}, show(7).",
        7,
    ),
    "names tested twice": (
        made(f"f({row('#')})")
        + f"p(f({row('A#')})) :- {row('integer(A#)')}, S := {row('A#', '+')} | show(S).",
        TOTAL,
    ),
    "a whole that lives on": (
        made(f"f({row('[#]')})")
        + f"p(T) :- T = f({row('A#')}) | q(T, g({row('A#')})).\nq(T, U) :- arg(9, T, [A]), "
        "arg(300, U, [B]), S := A + B | show(S).",
        307,
    ),
    "a later clause": (
        made(f"f({row('X')})")
        + f"p(f({row('A#')})) :- {row('A# > 0')}, A7 > 1 | p(g({row('A#')})).\n"
        f"p(f(A, {row('_')[2:]})) :- A =:= 1 | show(A).",
        1,
    ),
}


@each_machine
@each_scheme
def test_a_void_needs_no_register(reclaim, on):
    succeeds(PROGRAMS / "bugs/wide_head.kl1", on, reclaim)


@pytest.mark.parametrize("reclaim", Reclaim, ids=lambda reclaim: reclaim.name)
@pytest.mark.parametrize("name", CASES)
def test_a_wide_head_runs_alike_on_every_machine(name, reclaim):
    text, answer = CASES[name]
    source = Source("t.kl1", f"{text}\nsame(A, B) :- A = B.{SUM}".encode())
    behaviour, _ = check(Trial((source,), None, reclaim, heap=1 << 14, thorough=False))
    assert (behaviour.outcome, behaviour.output) == ("success", b"%d\n" % answer)


@pytest.mark.parametrize("reclaim", Reclaim, ids=lambda reclaim: reclaim.name)
@pytest.mark.parametrize("programs", [2, pytest.param(100, marks=pytest.mark.slow)])
def test_random_programs_pass_with_every_part_reloaded(programs, reclaim, monkeypatch):
    """No random head is wide, so the compiler is made to treat each as if it were."""

    class Reloading(predicate._PredicateCompiler):
        def __init__(self, compiled, routine, context, reloading, floats):
            super().__init__(compiled, routine, context, compiled.origin == Origin.USER, floats)

    monkeypatch.setattr(predicate, "_PredicateCompiler", Reloading)
    for index in range(programs):
        result = try_program(Trial((), reclaim=reclaim), 1, index)
        assert not isinstance(result, Failure), f"{result.fault}\n{result.program}"
