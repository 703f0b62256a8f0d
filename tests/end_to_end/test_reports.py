"""What a user is told about a run that did not succeed, and about a goal that did."""

import pytest
from support.running import MACHINES, PROGRAMS, SCHEMES, each_machine, run

LATER = "\nlater(X, V) :- give(X, V)@lower_priority.\ngive(X, V) :- X = V.\n"
COUNT = "\ncount(0, L) :- L = [].\ncount(N, L) :- N > 0, M := N - 1 | L = [N|T], count(M, T).\n"


def message(text, status, **options):
    """The report, which must be the same on every machine and under every scheme."""
    results = [run(text, on, reclaim, **options) for on in MACHINES for reclaim in SCHEMES]
    assert {(r.status, r.message) for r in results} == {(status, results[0].message)}
    return results[0].message


def test_a_failure_in_full():
    text = "main :- colour(sky, [_, X, X]).\ncolour(grass, _).\ncolour(snow, _).\n"
    assert message(text, 1).splitlines() == [
        "t.kl1:2:1: failure: no clause of colour/2 applies",
        "    colour(grass, _).",
        "    ^",
        "  goal: colour(sky,[_A,_B,_B])",
        "  also tried t.kl1:3: colour(snow, _).",
    ]


FAILURES = {
    "module": (
        "main :- m:p('A b', \"s\", {1}).\n:- module m.\np(1, _, _).",
        ["t.kl1:3:1:", "m:p/3", "m:p('A b',\"s\",{1})"],
    ),
    "many_clauses": ("main :- p(x).\n" + "".join(f"p({n}).\n" for n in range(50)), ["44 more"]),
    "after_waiting": ("main :- p(X), later(X, 2).\np(1)." + LATER, ["goal: p(2)"]),
    "zero_divisor_in_guard": (
        "main :- p(7, 0).\np(X, Y) :- X / Y > 1 | true.",
        ["p(7,0)", "division by zero would make the guard at t.kl1:2:"],
    ),
    "conditional": (
        "main :- p(5, b).\np(N, M) :-\n  ( N < 0 -> true ; M = a -> true ).",
        ["t.kl1:3:", "no branch of this conditional applies", "N = 5, M = b"],
    ),
    "operand": (
        "main :- p(1 + 2).\np(X) :- _ := 3 * X.",
        ["t.kl1:2:9:", "the operand 1+2 is not an integer", ":=3*(1+2)"],
    ),
    "late_zero": ("main :- _ := 7 mod X, later(X, 0)." + LATER, ["division by zero", "7 mod 0"]),
    "computed_zero": ("main :- p(2).\np(X) :- _ := 1 / (X - 2).", ["division by zero", "1/(2-2)"]),
    "priority": (
        "main :- p(high).\np(P) :- q(1)@priority(P).\nq(_).",
        ["t.kl1:2:", "the priority high is not an integer", "q(1)@priority(high)"],
    ),
    "overflow_in_guard": (
        "main :- p(2147483647, a).\np(X, _) :- X + 1 > 0 | true.",
        ["t.kl1:2:", "overflow in 2147483647 + 1", "goal: p(2147483647,a)"],
    ),
    "overflow_after_waiting": (
        "main :- _ := X * X, later(X, 65536)." + LATER,
        ["t.kl1:1:", "overflow in 65536 * 65536"],
    ),
    "overflow_in_division": (
        "main :- p(-2147483648, -1).\np(X, Y) :- _ := X / Y.",
        ["overflow in -2147483648 / -1"],
    ),
    "overflow_in_shift": ("main :- p(31).\np(N) :- _ := 1 << N.", ["overflow in 1 << 31"]),
    "negative_shift": ("main :- p(-1).\np(N) :- _ := 8 >> N.", ["negative shift count in 8 >> -1"]),
    "unification": ("main :- p(f(a), 3).\np(X, Y) :-\n  X = Y.", ["t.kl1:3:3:", "f(a) = 3"]),
    "unification_of_functors": (
        "main :- p(f(a), g(a)).\np(X, Y) :-\n  X = Y.",
        ["t.kl1:3:3:", "unification fails", "f(a) = g(a)"],
    ),
    "unification_deep_down": (
        "main :- p([1, f(a)], [1, f(b)]).\np(X, Y) :-\n  X = Y.",
        ["t.kl1:3:3:", "a = b"],
    ),
    "result_of_built_in": (
        "main :-\n  functor(f(a), _, 2).",
        ["t.kl1:2:3:", "a result of functor/3", "2 = 1"],
    ),
    "cyclic": ("main :- X = f(X, 1), p(X).\np(a).", ["goal: p(f(...,1))"]),
    "cyclic_list": ("main :- X = [1, 2|X], p(X).\np(a).", ["goal: p([1,2|...])"]),
    "long": ("main :- count(9000, L), p(L).\np(a)." + COUNT, ["p([9000,8999,", "8989|...])"]),
    "wide": ("main :- new_vector(V, 9000), p(V).\np(a).", ["p({0,0,", ",0,...})"]),
    "long_string": ("main :- new_string(S, 9000, 8), p(S).\np(a).", ['p("\\000', '...")']),
    "deep": (
        "main :- n(9000, a).\nn(N, T) :- N > 0, M := N - 1 | n(M, f(T, T)).",
        ["goal: n(0,f(f(f(", "..."],
    ),
    "atom_made_at_run_time": (
        'main :- atom_table:make_atom("new one", A), p(A).\np(a).',
        ["p('new one')"],
    ),
    "control_characters": ("main :- p('\\033[2J').\np(a).", ["p('\\x1b[2J')"]),
}


@pytest.mark.parametrize("name", FAILURES)
def test_failure(name):
    text, phrases = FAILURES[name]
    report = message(text, 1)
    assert all(phrase in report for phrase in phrases), report
    assert "library/" not in report and "$" not in report and len(report) < 1000


def test_a_deadlock_in_full():
    text = "main :- c(Y, _), b(X, Y), a(_, X).\na(go, _).\nb(go, _).\nc(go, _).\n"
    assert message(text, 3).splitlines()[:3] == [
        "deadlock: 3 goals are suspended, and nothing is left to run",
        "   1. a(_A,_B) waits for _A",
        "        t.kl1:2: a(go, _).",
    ]
    assert "b(_B,_C) waits for _B; goal 1 holds _B" in message(text, 3)
    assert message(text, 3).endswith("look first at goal 1: no goal that is left can bind _A")


OUT = "klicio:klicio([stdout(normal(S))])"
DEADLOCKS = {
    "cycle": (
        "main :- p(A, B), p(B, C), p(C, A).\np(go, _).",
        ["3 goals", "look first at goals 1, 2, 3: a cycle"],
    ),
    "several_variables": ("main :- p(_, _).\np(a, _).\np(_, b).", ["p(_A,_B) waits for _A or _B"]),
    "stale_note": (
        "main :- p(X, Y), later(X, a), q(Y).\np(a, _).\np(_, b).\nq(c)." + LATER,
        ["1 goal is", "q(_A) waits for _A"],
    ),
    "inside_a_term": ("main :- p(f([1|_])).\np(f([_, _])).", ["p(f([1|_A])) waits for _A"]),
    "all_wait": ("main :- p(X), p(X).\np(a).", ["2 goals", "no goal that is left can bind _A"]),
    "arithmetic": ("main :-\n  _ := 2 + _X.", ["_B:=2+_A waits for _A", "t.kl1:2:"]),
    "conditional": (
        "main :- p(_).\np(N) :- ( N > 0 -> true ).",
        ["the conditional with N = _A waits for _A", "t.kl1:2:"],
    ),
    "built_in": ("main :-\n  arg(_, f(a), _).", ["arg(_A,f(a),_B) waits for _A", "t.kl1:2:"]),
    "inside_a_built_in": ("main :-\n  new_vector(_, [a|_]).", ["new_vector/2 waits", "t.kl1:2:"]),
    "open_stream": (
        f"main :- S = [nl|_],\n  {OUT}.",
        ["the output stream of klicio:klicio/1", "t.kl1:2:", "never closed", "to []"],
    ),
    "open_merger": (
        "main :-\n  merge({[a], _}, _).",
        ["an input stream of merge/2", "never closed"],
    ),
    "putt": (
        f"main :- S = [putt(f(X))], p(_, X), {OUT}.\np(go, _).",
        ["2 goals", "2. putt, in the middle of a term", "goal 1 holds _B", "look first at goal 1"],
    ),
    "putc": (f"main :- S = [putc(_), nl], {OUT}.", ["at [putc(_A),nl], waits for _A"]),
    "print": ("main :- io:outstream([print([_])]).", ["print, in the middle of a term"]),
    "many": (
        "main :- chain(3000, _).\nchain(0, _).\n"
        "chain(N, X) :- N > 0, M := N - 1 | link(X, N, Y), chain(M, Y).\nlink(go, _, _).",
        ["3,000 goals", "1. link(_A,3000,_B)", "and 2,980 more", "look first at goal 1"],
    ),
    "one_big_term_for_all": (
        "main :- count(2000, L), fan(2000, f(L, _)).\nfan(0, _).\n"
        "fan(N, T) :- N > 0, M := N - 1 | p(T), fan(M, T).\np(f(_, go))." + COUNT,
        ["2,000 goals", "look first at goal 1"],
    ),
}


@pytest.mark.parametrize("name", DEADLOCKS)
@each_machine
def test_deadlock(name, on):
    text, phrases = DEADLOCKS[name]
    for reclaim in SCHEMES:
        result = run(text, on, reclaim)
        assert result.status == 3
        assert all(phrase in result.message for phrase in phrases), result.message
        assert "library/" not in result.message and "$" not in result.message
        assert result.message.count("\n") < 50


@each_machine
def test_a_deadlock_survives_collections(on):
    text = "main :- p(f(_), _), count(5, _).\np(f(a), _).\np(_, b)." + COUNT
    result = run(text, on, collect_always=True)
    assert "p(f(_A),_B) waits for" in result.message


def test_a_report_names_the_variables_of_the_goal():
    assert "p(In,Out) waits for In" in message("p(a, _).", 3, goal="p(In, Out)")


@each_machine
def test_the_limit_names_a_goal_wherever_it_falls(on):
    text = (
        "main :- ping(A, B), pong([0|B], A), spin(1, 2).\n"
        "ping([N|In], Out) :- Out = [N|Rest], spin(3, 4), ping(In, Rest).\n"
        "pong([N|In], Out) :- Out = [N|Rest], pong(In, Rest).\nspin(_, _)."
    )
    running = {
        run(text, on, max_cycles=most).message.split("running: ")[1] for most in range(30, 130)
    }
    assert {goal[:4] for goal in running} == {"ping", "pong", "spin"}
    assert "spin(3,4)" in running and not any("?" in goal for goal in running)


@each_machine
def test_the_limit_stops_a_comparison_that_never_ends(on):
    text = "main :- X = [a|X], Y = [a|Y], same(X, Y).\nsame(X, X)."
    result = run(text, on, max_cycles=5000)
    assert result.status == 5 and "same([a|...],[a|...])" in result.message


@each_machine
def test_out_of_memory_says_what_fills_the_heap(on):
    recursion = run("main :- p(0).\np(N) :- p(N), p(N).", on, heap=1024).message
    assert "heap of 1,024 words" in recursion and "--heap 2048" in recursion
    assert "goals that are ready" in recursion and "p/1 (t.kl1:2:1)" in recursion
    vector = run("main :- new_vector(_, 100000).", on).message
    assert "asks for 100,001 words" in vector and "--heap 262144" in vector
    assert "no higher" in run("main :- new_vector(_, 2000000000).", on).message


@pytest.mark.parametrize(
    "words, memory, hint",
    [
        (100_000, "block", "--heap 262144, or --memory sdram, which has 2,097,152 words"),
        (3_000_000, "block", "--heap 8388608"),
        (1_500_000, "block", "--heap 4194304, or --memory sdram, which has 2,097,152 words"),
        (1_500_000, "sdram", "--heap 2097152"),
        (3_000_000, "sdram", "no higher than 2097152 in SDRAM, so the program must keep less"),
    ],
)
def test_out_of_memory_advises_only_a_memory_that_could_do(words, memory, hint):
    result = run(f"main :- new_vector(_, {words}).", "model", memory=memory, heap=4096)
    assert result.message.endswith(hint)


ANSWERS = [
    ("X = 'a b', Y = \"s\", Z = {-1, a+b}", {"X": "'a b'", "Y": '"s"', "Z": "{-1,a+b}"}),
    ("X = f(Y, _, Y, Z)", {"X": "f(_A,_B,_A,_C)", "Y": "_A", "Z": "_C"}),
    ("X = f(X), Y = [1|Y]", {"X": "f(...)", "Y": "[1|...]"}),
    ("X = [a], Y = f(X, X)", {"X": "[a]", "Y": "f([a],[a])"}),
    ("count(20000, L)", {"L": str(list(range(20000, 0, -1))).replace(" ", "")}),
    ("nest(20000, a, T)", {"T": "f(" * 20000 + "a" + ")" * 20000}),
    ("count(3, _)", {}),
]


@each_machine
@pytest.mark.parametrize(("goal", "answers"), ANSWERS, ids=[goal for goal, _ in ANSWERS])
def test_answers_are_whole(goal, answers, on):
    nest = "nest(0, T, R) :- R = T.\nnest(N, T, R) :- N > 0, M := N - 1 | nest(M, f(T), R)."
    assert run(COUNT + nest, on, goal=goal).answers == answers


@each_machine
def test_answers_survive_collections(on):
    assert run(COUNT, on, goal="count(3, L)", collect_always=True).answers == {"L": "[3,2,1]"}


@pytest.mark.parametrize(
    "clause", ["u(X, X).", "u(X, Y) :- X @< Y | true.", "u(X, _) :- hash(X, _) | true."]
)
def test_a_guard_that_walks_a_cyclic_term_is_no_lack_of_memory(clause):
    text = (
        (PROGRAMS / "bugs" / "cyclic_guard.kl1")
        .read_text()
        .replace("u(X, X) :- print(same).", clause)
    )
    report = message(text, 1, heap=1024)
    assert "t.kl1:4:1: failure: a guard compares or hashes a cyclic term" in report
    assert "goal: u(f(...,g(...))," in report and "heap" not in report


def test_a_program_that_keeps_a_cyclic_term_can_still_lack_memory():
    text = "main :- c(X), grow(X, []). c(X) :- X = [a|X]. grow(X, L) :- grow(X, [a|L])."
    assert run(text, "model", heap=1024).status == 4


def test_many_goals_that_wait_for_one_variable():
    result = run(PROGRAMS / "bugs" / "many_waiting.kl1", "rtl", heap=262144)
    assert result.message.startswith("deadlock: 30,000 goals are suspended")
    assert result.message.endswith("no goal that is left can bind _A")
