import pytest
from kl1.firmware.compiler.syntax.writer import write_term
from support.interpreting import run_text

SAY = "say(X) :- wait(X) | builtin:print(X).\n"


def printed(text):
    result, stdout, _ = run_text(f"{SAY}{text}")
    assert result.outcome == "success", result.message
    return stdout.decode().split()


def answer(clauses, goal):
    """X of the goal, or the outcome if that is no success."""
    result, _, _ = run_text(clauses, goal=goal)
    return write_term(result.answers["X"]).decode() if result.status == 0 else result.outcome


@pytest.mark.parametrize(
    ("expression", "a", "b", "in_body", "in_guard"),
    [
        ("A / B", -7, 2, "-3", "-3"),
        ("A mod B", -7, 2, "-1", "-1"),
        ("A mod B", 7, -2, "1", "1"),
        ("A mod B", -(2**31), -1, "0", "0"),
        ("A / B", -(2**31), -1, "failure", "failure"),
        ("A / B", 1, 0, "failure", "no"),
        ("A mod B", 1, 0, "failure", "no"),
        ("A + B", 1, "b", "failure", "no"),
        ("A + B", 1, "_", "deadlock", "deadlock"),
        ("A + B - B", 2**31 - 1, 1, "failure", "failure"),
        ("-A + B", -(2**31), 0, "failure", "failure"),
        ("A << B", -1, 31, "-2147483648", "-2147483648"),
        ("A << B", 1, 31, "failure", "failure"),
        ("A << B", 1, 2**31 - 1, "failure", "failure"),
        ("A << B", 0, 99, "0", "0"),
        ("A >> B", -5, 99, "-1", "-1"),
        ("A >> B", 5, -1, "failure", "failure"),
        (r"\(A) xor B", 5, 1, "-5", "-5"),
    ],
)
def test_arithmetic(expression, a, b, in_body, in_guard):
    goal = f"p({a}, {b}, X)"
    assert answer(f"p(A, B, X) :- X := {expression}.", goal) == in_body
    guarded = f"p(A, B, X) :- Y := {expression} | X = Y. otherwise. p(_, _, X) :- X = no."
    assert answer(guarded, goal) == in_guard


@pytest.mark.parametrize(
    ("test", "a", "b", "expected"),
    [
        ("A = 1, B = 2", "_", 3, "deadlock"),
        ("A = 1, B = 2", 3, "_", "no"),
        ("A = B", "f(Y)", "f(Y)", "deadlock"),
        ("A = B", "f(1, _)", "f(2, _)", "no"),
        ("A = B", '{"s"}', '{"s"}', "yes"),
        (r"A \= B", "{}", "{1}", "no"),
        (r"A \= B", '"a"', "{97}", "yes"),
        ("A @< B", 99, "a", "yes"),
        ("A @< B", "z", "[a]", "yes"),
        ("A @< B", "[z]", "a(a)", "yes"),
        ("A @< B", "z(z)", "{}", "yes"),
        ("A @< B", "{z}", '""', "yes"),
        ("A @< B", "f(9)", "f(1, 1)", "yes"),
        ("A @< B", "{9}", "{1, 1}", "yes"),
        ("A @< B", '"b"', '"ab"', "no"),
        ("hash(A, B)", 7, 7, "yes"),
        ("hash(A, H), hash(B, H), H >= 0", "f([-1])", "f([-1])", "yes"),
        ("arg(A, B, _)", 1, "{a}", "no"),
        ("vector_element(A, B, _)", "{_}", 0, "yes"),
    ],
)
def test_guards(test, a, b, expected):
    clauses = f"p(A, B, X) :- {test} | X = yes. otherwise. p(_, _, X) :- X = no."
    assert answer(clauses, f"p({a}, {b}, X)") == expected


def test_calls_run_depth_first_from_the_left():
    assert printed("main :- two, say(3). two :- say(1), say(2).") == ["1", "2", "3"]


def test_woken_goals_go_first_and_the_last_bound_before_them():
    program = "main :- say(A), say(B), bind(A, B). bind(A, B) :- say(3), A = 2, B = 1."
    assert printed(program) == ["1", "2", "3"]


def test_builtins_run_before_other_calls():
    program = "main :- builtin:print(V), new_vector(V, 1)."
    assert printed(program) == ["{0}"]


def test_the_highest_priority_runs_first():
    program = "main :- say(3)@priority(-5), say(2)@priority(P), say(1)@lower_priority, P = 9."
    assert printed(program) == ["1", "2", "3"]


def test_a_goal_that_waits_for_two_variables_wakes_once():
    program = "main :- either(A, B), bind(A, B). bind(A, B) :- A = 1, B = 2.\n"
    assert printed(program + "either(1, _) :- say(a). either(_, 2) :- say(b).") == ["a"]


def test_joined_variables_keep_their_waiting_goals():
    program = "main :- say(A), say(B), join(A, B), join(B, 1). join(A, B) :- A = B."
    assert printed(program) == ["1", "1"]


def test_counts():
    result, _, _ = run_text("main :- p(X), q(X). p(a) :- ( true -> true ). q(X) :- X = a.")
    assert (result.reductions, result.suspensions) == (3, 1)


def test_the_limit_is_exact():
    outcomes = [run_text("main :- p. p.", max_reductions=n)[0].outcome for n in (1, 2)]
    assert outcomes == ["limit", "success"]


def test_cyclic_terms():
    assert answer("p(X) :- X = f(X), Y = f(Y), X = Y.", "p(X)") == "f(...)"
    result, stdout, _ = run_text("main :- X = [a|X], builtin:print(X).", max_reductions=10)
    assert result.outcome == "limit"
    assert stdout.startswith(b"[a,a,a,")


def test_deep_terms():
    depth = 20_000
    clauses = """
        p(N, X) :- nest(N, a, A), nest(N, a, B), nest(N, _, X), check(A, B, X).
        nest(0, T, Out) :- Out = T.
        nest(N, T, Out) :- N > 0, Less := N - 1 | nest(Less, f(T), Out).
        check(A, A, X) :- compare(A, A, 0), hash(A, _) | X = A.
    """
    assert answer(clauses, f"p({depth}, X)") == "f(" * depth + "a" + ")" * depth
