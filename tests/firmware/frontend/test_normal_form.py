import pytest
from kl1.firmware.compiler.frontend.program import Key, Origin
from support.normal_form import clauses_of_p, load

NEVER = "0 =:= 1"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("true", ""),
        ("X = f(_, A), A > 0", "X = f(_#1,A), A > 0"),
        ("[A|_] = X", "X = [A|_#1]"),
        ("X = Y", "X = Y"),
        ("A = X, integer(A)", "integer(X)"),
        ("A = 3, X < A + 1", "X < +(3,1)"),
        ("A = f(a), X = g(A)", "X = g(f(a))"),
        ("f(A, [A]) = f(1, X)", "X = [1|[]]"),
        ("{X, a} = {Y, a}", "X = Y"),
        ("wait(X), f(A) = g(Y), A > 0", f"wait(X), {NEVER}"),
        ("float(X)", "float(X)"),
        ("A := X + 1, Y := A * 2", "A := +(X,1), Y := *(A,2)"),
        ("A := X, wait(A)", "wait(X)"),
        ("add(X, 1, A), not_less_than(A, Y)", "A := +(X,1), A >= Y"),
        ("Y = ~(X + 1)", "_#1 := +(X,1), Y = _#1"),
        ("X @=< Y", "compare(X,Y,_#1), _#1 =< 0"),
        ("X \\= f(_, Y)", "\\=(X,f(0,0))"),
        ("vector(X), string(Y)", "vector(X,_#1), string(Y,_#2)"),
        ("string(X, N, B), N > B", "string(X,N), N > 8"),
        ("string(X, _, Y)", "string(X,_#1), Y = 8"),
        ("string_less_than(X, Y)", "string(X,_#1), string(Y,_#2), compare(X,Y,_#3), _#3 < 0"),
        ("generic:element(X, 0):f(E), builtin:atom(E)", "element(X,0,f(E)), atom(E)"),
        ("functor(X, F, 2), arg(1, X, F)", "functor(X,F,2), arg(1,X,F)"),
    ],
)
def test_guards(written, expected):
    assert clauses_of_p(f"p(X, Y) :- {written} | true.", 2) == [
        " ".join(f"p(X,Y) :- {expected} |".split())
    ]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("true, (q(_), true), q(_)", "q(_#1), q(_#2)"),
        ("X := Y, X := 3, X := -Y", "X = Y, X = 3, X := -(Y)"),
        ("shift_left(X, 2, Y), builtin:complement(X, Y)", "Y := <<(X,2), Y := \\(X)"),
        ("q([~(X + ~(Y * 2))], X + 1)", "_#1 := *(Y,2), _#2 := +(X,_#1), q([_#2|[]],+(X,1))"),
        ("X = ~(Y + 1), q(~(Y))", "X := +(Y,1), q(Y)"),
        ("q(``(~(X + _)))", "q(~(+(X,_#1)))"),
        ("q(X)@priority(7), q(X)@node(Y)", "q(X)@7, q(X)"),
        ("q(X)@lower_priority, q(X)@lower_priority(Y)", "q(X)@-1, q(X)@-Y"),
        ("main:q(X)@node(0)@priority(~(Y + 1))", "_#1 := +(Y,1), q(X)@_#1"),
        ("(X = Y, q(X), q(Y))@priority(1)", "X = Y, q(X)@1, q(Y)@1"),
        ("q-X, q(X)+Y", "q(X,X#1), q(X#1,Y)"),
        ("functor(X, _, Y)", "!builtin:functor(X,_#1,Y,0)"),
        ("arg(1, X, Y)@priority(2)", "builtin:arg(1,X,Y,0)@2"),
        ("builtin:print(X), merge(X, Y)", "builtin:print(X,0), builtin:merge(X,Y,1)"),
        ("generic:new(merge, X, Y)", "builtin:merge(X,Y,0)"),
        ("generic:new(vector, X, 3)", "!builtin:new_vector(X,3,0)"),
        ("generic:new(string, X, 3, 8)", "!builtin:new_string(X,3,8,0)"),
        ("generic:size(X, Y)", "!generic:size(X,Y,0)"),
        ("functor_table:(X =.. Y)", "!functor_table:=..(X,Y,0)"),
        ("unix:exit(X)", "unix:exit(X,0)"),
    ],
)
def test_bodies(written, expected):
    assert clauses_of_p(f"p(X, Y) :- {written}.", 2) == [f"p(X,Y) :- | {expected}"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("p(X, ~(X + 1)).", "p(X,_#1) :- _#1 := +(X,1) |"),
        ("p(X, Y) :- X = A, B = f(1) | Y = g(A, B).", "p(X,Y) :- | Y = g(X,f(1))"),
        ("p(X, Y) :- wait(X), a = b | Y = 1.", f"p(X,Y) :- wait(X), {NEVER} |"),
        (":- with((N = 3, M = f(N))). p(N, X) :- X = M.", "p(3,X) :- | X = f(3)"),
        (":- public p/2. :- mode p(i, o). :- op(1, xf, a). p(a, b).", "p(a,b) :- |"),
        ("p-S.", "p(S,S#1) :- | S#1 = S"),
        ("p+A+B :- A = B.", "p(A,B) :- | A = B"),
        ("p-S :- q(S)-S, q-S.", "p(S,S#3) :- | q(S,S,S#2), q(S#2,S#3)"),
        ("p-S :- S <= a, b => S.", "p(S,S#3) :- | S = [a|S#2], S#3 = [b|S#2]"),
        ("p-S :- S <== f(S).", "p(S,S#2) :- | S#2 = f(S)"),
        ("p-S :- S *= 1 + S, S /= 2.", "p(S,S#3) :- | S#2 := *(S,+(1,S)), S#3 := /(S#2,2)"),
        ("p-S :- S -= 1, S > 0 | true.", "p(S,S#1) :- S#2 := -(S,1), S#2 > 0 | S#1 = S#2"),
        ("p-S :- S <= a | true.", "p(S,S#1) :- S = [a|S#2] | S#1 = S#2"),
    ],
)
def test_clauses(written, expected):
    assert clauses_of_p(written, 2) == [expected]


def test_alternatives_in_a_guard_become_clauses():
    assert clauses_of_p(
        "p(0). otherwise. p(X) :- (X = a ; X > 1, (X < 5 ; X > 9)), wait(X) | true.", 1
    ) == [
        "p(0) :- |",
        "otherwise. p(X) :- X = a, wait(X) |",
        "p(X) :- X > 1, X < 5, wait(X) |",
        "p(X) :- X > 1, X > 9, wait(X) |",
    ]


def test_a_catch_all_is_kept():
    assert clauses_of_p("p(a). p(_). alternatively. p(b).", 1) == [
        "p(a) :- |",
        "p(_#1) :- |",
        "alternatively. p(b) :- |",
    ]


def test_a_conditional_takes_only_the_variables_that_it_shares():
    text = "p(X, Unused) :- (X = [H|_] -> Y = H ; otherwise ; true -> (X = [] -> Y = 0)), q(Y)."
    assert clauses_of_p(text, 2) == [
        "p(X,Unused) :- | p/2$1(X,Y), q(Y)",
        "p/2$1(X,Y) :- X = [H|_#1] | Y = H",
        "otherwise. p/2$1(X,Y) :- | p/2$2(X,Y)",
        "p/2$2(X,Y) :- X = [] | Y = 0",
    ]


def test_a_conditional_threads_the_pairs_that_it_updates():
    assert clauses_of_p("p-S-N :- N += 1, (N > 0 -> S <= N ; N =< 0 -> true)@priority(2).", 4) == [
        "p(S,S#4,N,N#3) :- | N#3 := +(N,1), p/4$1(N#3,S,S#4)@2",
        "p/4$1(N,S,S#2) :- N > 0 | S = [N|S#2]",
        "p/4$1(N,S,S#1) :- N =< 0 | S#1 = S",
    ]


def test_alternatives_share_their_conditional():
    program = load("main :- p(1). p(X) :- (X = 1 ; X = 2) | (X > 1 -> true).")
    assert [(key.name, predicate.origin) for key, predicate in program.predicates.items()] == [
        ("$start", Origin.START),
        ("main", Origin.USER),
        ("p", Origin.USER),
        ("p/1$1", Origin.CONDITIONAL),
    ]


def test_a_conditional_in_another_module_calls_that_module():
    program = load("main :- m:(true -> p).", ":- module m. p.")
    assert Key("m", "p", 0) in program.predicates
