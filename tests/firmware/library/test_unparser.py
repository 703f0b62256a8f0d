"""The modules unparser and variable."""

import pytest
from kl1.firmware.compiler.syntax.operators import INFIX, POSTFIX, PREFIX
from kl1.firmware.compiler.syntax.reader import parse_term
from kl1.firmware.compiler.syntax.writer import write_term
from support.everywhere import LATER, answer, complaint
from support.running import each_scheme, run

TERMS = r"""[
    0, -2147483648, 2147483647, a, 'A', '', 'it''s', 'a\\b', aB_9, 'a b', 'a+', '+a', =.., '.', ..,
    [], !, ';', ',', '|', '9', '_', 'é', "", "a\"b\\c\n\001\037 é", [a], [a, b|c], [[]],
    {}, {a, {b}}, f(a, b), 'F'(x), [](a),
    1 + 2 * 3, (1 + 2) * 3, 1 - (2 - 3), 2 ^ 3 ^ 4, (2 ^ 3) ^ 4, 1 - -1,
    (a :- b, c ; d -> e), (a | b), f((a :- b)), f((a, b)), - a, -(-(a)), \+ \+ a, -(1 + 2), a++,
    2 * (-a), a = (=), f(+), f((;)), a mod b, (a + b) mod (c + d), 'A' mod 'B', a = -b, +(1, 2, 3),
    [(a :- b)|(c :- d)], mod(a), a * mod(b), "s" mod "t"
]"""
PROGRAM = f"""
terms(Terms) :- Terms = {TERMS}.

lines(Style, Out) :-
    terms(Terms), klicio:default_operator_table(Ops), lines(Terms, Style, s(Ops, 0))+Out+[].
lines([], _, _)-Out.
lines([T|Ts], Style, Options)-Out :-
    line(Style, T, Options)-Out, Out <= 10, lines(Ts, Style, Options)-Out.

line(putt, T, _)-Out :- Out <= putt(T).
line(plain, T, Options)-Out :- unparser:unparse(T, Options)-Out.
line(wrapped, T, Options)-Out :- variable:wrap(T, W), unparser:unwparse(W, Options)-Out.
line(unwrapped, T, _)-Out :- variable:wrap(T, W), variable:unwrap(W, Again), Out <= putt(Again).

text(T, Ops, R) :- unparser:unparse(T, s(Ops, _), Out, []), klicio:output_stream(Out, R).
{LATER}
"""


@each_scheme
@pytest.mark.parametrize("style", ["plain", "wrapped", "unwrapped"])
def test_the_text_is_that_of_putt(style, reclaim):
    goal = "klicio:klicio([stdout(normal(Out))]), lines(%s, Out)"
    expected, result = (run(PROGRAM, "rtl", reclaim, goal % each) for each in ("putt", style))
    assert result.status == 0, result.message
    assert result.output.splitlines() == expected.output.splitlines()
    assert len(result.output.splitlines()) == 61


def test_the_default_table_is_the_compilers():
    table = parse_term(answer("klicio:default_operator_table(R)"))
    prefix, infix, postfix = (write_term(part, plain=True).decode() for part in table.args)
    assert [text.count("op(") for text in (prefix, infix, postfix)] == [
        len(each) for each in (PREFIX, INFIX, POSTFIX)
    ]
    assert "op(\\+,fy,900)" in prefix and "op(-,fx,500)" in prefix
    assert "op(-,yfx,500)" in infix and "op(:,xfy,800)" in infix and "op(mod,xfx,300)" in infix
    assert postfix == "[op(++,xf,150),op(--,xf,150)]"


@pytest.mark.parametrize(
    ("goal", "text"),
    [
        ("text(f(X, [Y|Z]), ops([], [], []), R), later(X, 1 + 2), later(Y, a), later(Z, [])",
         '"f(+(1,2),[a])"'),
        ("text(p(p(a)) + q(q(a)), ops([], [], [op(p, yf, 9), op(q, xf, 9)]), R)",
         '"+(a p p,(a q)q)"'),
        ("text('A'('B', 'C'), ops([], [op('A', xfx, 9)], []), R)", "\"'B' 'A' 'C'\""),
        ("unparser:unwparse(variable(3), s(ops([], [], []), _), R, tail)", '[fwrite("_3")|tail]'),
        ("variable:wrap(f(X, X), R), later(X, 1)", 'functor(f(variable("_"),variable("_")))'),
        ("variable:wrap(module#main, unknown(M)), generic:name(M, R)", "main"),
        ('variable:unwrap(list([variable("X")|W]), R), later(W, variable("X")), R = [1|_]',
         "[1|1]"),
        ('variable:unwrap(vector({variable("_"), variable("_")}), R), R = {1, 2}', "{1,2}"),
        ('variable:unwrap(vector({variable("B"), W, variable("A"), variable("B")}), '
         '{1, 2, 3, _}, R), later(W, variable("C"))', '[var("B",1),var("C",2),var("A",3)]'),
        ("variable:unbound(a, R)", "{a}"),
    ],
)  # fmt: skip
def test_answers(goal, text):
    assert answer(goal, PROGRAM) == text


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("unparser:unparse(a, [], _, [])", "s(ops(Prefix, Infix, Postfix), _) is needed"),
        ("text(a, ops([plus], [], []), _)", "a list of op("),
        ("text(a, ops([op(a, left, 9)], [], []), _)", "a type such as xfy"),
        ("text([module#main], ops([], [], []), _)", "has no text"),
        ("unparser:unwparse(f(a), s(ops([], [], []), _), _, [])", "a wrapped term is needed"),
        ("variable:unwrap(list([a|b]), _)", "a wrapped term is needed"),
    ],
)
def test_errors(goal, words):
    assert words in complaint(goal, PROGRAM)
