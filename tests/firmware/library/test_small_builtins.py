import re

import pytest
from support.everywhere import LATER, answer, complaint
from support.interpreting import run_text
from support.running import each_machine, each_scheme, run

PROGRAM = f"""
alike(X, Y, Depth, R) :- hash(X, Depth, H), hash(Y, Depth, H), H >= 0 | R = alike.
otherwise.
alike(_, _, _, R) :- R = unlike.

hashed(X, _, R) :- hash(X, 3, H) | R = H.
hashed(_, stop, R) :- R = stopped.

shown(X, R) :- display_console(X), X > 0 | R = positive.
otherwise.
shown(X, R) :- ( put_console(second) -> R = X ).
{LATER}
"""


@pytest.mark.parametrize(
    ("goal", "text"),
    [
        ("alike(f(1), f(2), 0, R)", "alike"),
        ("alike(f(1), g(1), 0, R)", "unlike"),
        ("alike(f(1), f(2), D, R), later(D, 1)", "unlike"),
        ("alike([a, b|_], [a, c|_], 1, R)", "alike"),
        ("alike({f(1, 2)}, {f(2, 1)}, 2, R)", "unlike"),
        ('alike(f(X), f([1, "s"]), 9, R), later(X, [1, "s"])', "alike"),
        ('alike("ab", "ba", 0, R)', "unlike"),
        ("alike(module#main, module#main, 4, R)", "alike"),
        ("alike(a, a, deep, R)", "unlike"),
        ("hashed(77, _, R)", "77"),
        ("hashed(f(_), S, R), later(S, stop)", "stopped"),
        ("timer:add(time(1, 86399, 999999), T, R), later(T, time(1, 86400, 1))", "time(4,0,0)"),
        ("timer:sub(time(0, 0, 0), time(0, 0, 1), R)", "time(-1,86399,999999)"),
        ("timer:compare(time(0, 5, 0), time(0, 5, 1), R)", "<"),
        ("R = [#[97], #[a], `(`(x)), ``(`(x))]", "[97,#[a],x,`(x)]"),
    ],
)
def test_answers(goal, text):
    assert answer(goal, PROGRAM) == text


def test_a_guards_errands_are_no_reductions():
    assert run(PROGRAM, "model", goal="alike(f(a), f(a), 2, _)").statistics["reductions"] == 1


def test_a_goal_that_has_run_an_errand_is_reported_as_written():
    message = complaint("p(f(1))", "p(X) :- hash(X, 1, H), H < 0 | true.")
    assert "no clause of p/1 applies" in message and "goal: p(f(1))" in message


@pytest.mark.parametrize(
    ("goal", "output"),
    [
        ("shown(X, positive), later(X, 1)", b"1\n"),
        ("shown(-1, -1)", b"-1\nsecond\n"),
        ("builtin:print(f(X), Done), shown(Done, _)", b"f(_0)[]\nsecond\n"),
        ("builtin:putc(C, Done), later(C, 65), shown(Done, _)", b"A[]\nsecond\n"),
    ],
)
def test_printing(goal, output):
    assert run(PROGRAM, "rtl", goal=goal).output == output
    assert run_text(PROGRAM, goal=goal)[1] == output


@pytest.mark.parametrize(
    ("typed", "number"),
    [("42\n", 42), (" \t-2147483648 m\n", -(2**31)), ("+7", 7), ("\n", 0), ("", 0), ("x1\n", 0)],
)
def test_readint_takes_one_line(typed, number):
    more = "9\n" * typed.endswith("\n")
    goal = "builtin:readint(A), builtin:readint(B)"
    result, _, prompts = run_text(LATER, goal=goal, stdin=(typed + more).encode())
    assert (result.answers, prompts) == ({"A": number, "B": 9 if more else 0}, b"> > ")


def test_a_measure_gives_the_time_that_it_prints():
    result = run(LATER, "model", goal="builtin:start_measure, builtin:report_measure(R)")
    assert re.fullmatch(r"\d+", result.answers["R"])
    assert result.output.decode() == f"{result.answers['R']} ms total\n"


@each_machine
@each_scheme
@pytest.mark.parametrize("pragma", ["", "@lower_priority"])
def test_gc_collects_once_and_gives_the_words(on, reclaim, pragma):
    program = f"""
    start(Before, After, Size) :-
        new_vector(_, 3000), new_vector(Kept, 1000), system_control:gc(Before, After){pragma},
        size(After, Kept, Size).
    size(After, Kept, Size) :- wait(After), vector(Kept, N) | Size = N.
    """
    result = run(program, on, reclaim, "start(Before, After, Size)")
    before, after, size = map(int, result.answers.values())
    assert (before // 200, after // 200, size) == (20, 5, 1000)
    assert result.statistics["collector"]["runs"] == 1


def test_the_interpreter_has_no_words_to_count():
    assert run_text(LATER, goal="system_control:gc(B, A)")[0].answers == {"B": 0, "A": 0}


@pytest.mark.parametrize(
    ("goal", "words"),
    [("builtin:putc(256, _)", "a byte is needed"), ("timer:add(1, 2, _)", "two times")],
)
def test_errors(goal, words):
    assert words in complaint(goal)


@pytest.mark.parametrize("module", ["timer", "generic"])
def test_a_programs_own_module_of_a_librarys_name_still_adds_integers(module):
    program = f":- module {module}. next(X, Y) :- add(X, 1, Y)."
    assert answer(f"{module}:next(1, R)", program) == "2"
