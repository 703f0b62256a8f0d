"""Runs one goal on the interpreter and on the machines, which must agree."""

from kl1.firmware.compiler.syntax.writer import write_term
from support.interpreting import run_text
from support.running import run

# `later` binds its variable only when nothing else can run, so whoever needs it has to wait.
LATER = "later(X, Value) :- give(X, Value)@lower_priority.\ngive(X, Value) :- X = Value.\n"


def answer(goal, program=LATER, **options):
    """The text of R after a successful run of the goal."""
    interpreted, _, _ = run_text(program, goal=goal)
    assert interpreted.outcome == "success", interpreted.message
    text = write_term(interpreted.answers["R"]).decode()
    for reclaim in ("mrb", "lrc"):
        result = run(program, "rtl", reclaim, goal, **options)
        assert (result.status, result.answers.get("R")) == (0, text), result.message
        assert result.statistics["reductions"] == interpreted.reductions
    return text


def complaint(goal, program=LATER, status=1):
    """The machine's message for a goal that goes wrong."""
    interpreted, _, _ = run_text(program, goal=goal)
    result = run(program, "model", goal=goal)
    assert (interpreted.status, result.status) == (status, status), result.message
    return result.message
