"""Guard methods, unnamed pairs, and the names and updates of conditionals."""

import pytest
from kl1.firmware.compiler.frontend.linker import load_program
from support.normal_form import sources_of
from support.running import PROGRAMS, each_machine, run, succeeds


@each_machine
@pytest.mark.parametrize("name", ["guard_method", "search_backwards", "taken_name", "unnamed_pair"])
def test_program(name, on):
    succeeds(PROGRAMS / "bugs" / f"{name}.kl1", on)


def output(text):
    result = run(text, "model")
    assert result.status == 0, result.message
    return result.output.decode().split()


@pytest.mark.parametrize(
    ("x", "y", "guard", "holds"),
    [
        ('"ab"', '"b"', "generic:less_than(X, Y)", True),
        ('"b"', '"b"', "generic:less_than(X, Y)", False),
        ('"b"', '"b"', "generic:not_less_than(X, Y)", True),
        ('"a"', "0", 'generic:less_than(X, "b"), generic:less_than(Y, 1)', True),
        ("1", "2", "generic:less_than(X, Y)", True),
        ("1", '"b"', "generic:less_than(X, Y) ; generic:not_less_than(X, Y)", False),
        ("{a, b}", "2", "generic:vector(X):N, N =:= Y", True),
        ('"abc"', "8", "generic:string(X):3:Y", True),
        ('"abc"', "98", "generic:element(X, 1):Y", True),
        ("{a}", "1", "generic:string(X):Y:8", False),
    ],
)
def test_guard_method(x, y, guard, holds):
    text = (
        f"main :- p({x}, {y}). p(X, Y) :- ({guard}) | print(yes). otherwise. p(_, _) :- print(no)."
    )
    assert output(text) == ["yes" if holds else "no"]


def test_each_unnamed_pair_is_one_of_its_own():
    text = """main :- p(1, A, 2, B), print([A, B]), q-_-_, ( true -> q-_-_ ).
        p-_-_.
        q(A, B, C, D) :- A = 1, B = 2, C = 3, D = 4."""
    assert output(text) == ["[1,2]"]


@pytest.mark.parametrize(
    "text",
    [
        "main :- 'p/0$1', 'p/0$1$', p. 'p/0$1' :- print(a). 'p/0$1$'. p :- ( true -> print(b) ).",
        "main :- '$start':'$start', print(b). :- module '$start'. '$start' :- print(a).",
        "main :- '$deferred':'line 1 #0'(X, _), Y := X + 1, p(Y). p(2) :- print(b). "
        ":- module '$deferred'. 'line 1 #0'(X, _) :- print(a), one(X). one(X) :- X = 1.",
        "main :- unix:exit(1, 2), 'unix (user)':exit(1, 2). :- module unix. exit(_, _) :- print(a)."
        " :- module 'unix (user)'. exit(_, _) :- print(b).",
    ],
)
def test_a_made_up_name_never_takes_a_written_one(text):
    assert output(text) == ["a", "b"]


def lost(text):
    _, warnings = load_program(sources_of(f"main. q(_). q(_, _). {text}"))
    return [w.message.split()[3] for w in warnings if "is lost" in w.message]


@pytest.mark.parametrize(
    ("clause", "names"),
    [
        (
            (PROGRAMS / "bugs" / "lost_update.kl1")
            .read_text()
            .splitlines()[-1]
            .replace("q(", "p("),
            "X",
        ),
        ("p(X, Y) :- ( true -> X <== 1, a => Y ; true -> X *= 2 ), q(X, Y).", "XY"),
        ("p(S) :- ( true -> S <= a ), S = [].", "S"),
        ("p(S) :- ( true -> ( true -> q-S ) ), q(S).", "S"),
        ("p(X) :- ( true -> ( true -> X += 1 ), q(X) ).", "X"),
        ("p-X :- ( true -> ( true -> X += 1 ), q(X) ), q(X).", ""),
        ("p(X) :- q(X), ( true -> X += 1, q(X) ; true -> q(X) ).", ""),
        ("p :- ( true -> S <= a, S = [] ), q(S).", ""),
        ("p :- ( true -> q-_ ), q(_).", ""),
    ],
)
def test_an_update_that_a_conditional_loses_is_warned_of(clause, names):
    assert lost(clause) == list(names)
