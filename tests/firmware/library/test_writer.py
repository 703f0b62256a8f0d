import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kl1.firmware.compiler.syntax.operators import INFIX, POSTFIX, PREFIX
from kl1.firmware.compiler.syntax.reader import parse_term
from kl1.firmware.compiler.syntax.terms import NIL, Atom, Cons, Struct, Var, Vector
from kl1.firmware.compiler.syntax.writer import show_term, write_term
from kl1.firmware.isa.word import MAX_INT, MIN_INT

DEEP = 100_000


@pytest.mark.parametrize(
    "text",
    [
        "[1,2|a]",
        "{1,a}",
        "a:-b,c;d",
        "a|b",
        "a++",
        "f((a:-b))",
        "2*(-a)",
        "a=(=)",
        "f((';'))",
        "f(+)",
        "a mod b",
        "1- -1",
        "a= -b",
        "(a+b)mod(c+d)",
        "- (1+2)",
        "'A'mod'B'",
        "spy'A'",
        "[a|(b,c)]",
        "'.'",
        r"'a\\b'",
        "'é'",
        '"é\\001"',
    ],
)
def test_putt_format(text):
    assert write_term(parse_term(text)) == text.encode()


def test_minus_of_a_number_looks_like_a_negative_number():
    assert write_term(Struct("-", (1,))) == b"-1"


def test_plain_format():
    term = parse_term("""[1 + 2, 'A b', {(a, b)}, "x\\n", (:-)]""")
    assert write_term(term, plain=True) == b'[+(1,2),A b,{,(a,b)},"x\\012",:-]'


def test_bytes_of_other_encodings_come_out_as_they_went_in():
    assert write_term(Atom(b"\xa4\xa2".decode("utf-8", "surrogateescape"))) == b"'\xa4\xa2'"


def nested(make):
    term = NIL
    for _ in range(DEEP):
        term = make(term)
    return term


def test_deep_terms():
    assert write_term(nested(lambda t: Struct("f", (t,)))) == b"f(" * DEEP + b"[]" + b")" * DEEP
    assert write_term(nested(lambda t: Cons(0, t))) == b"[" + b"0," * (DEEP - 1) + b"0]"


def test_messages_are_cut_short():
    assert show_term(nested(lambda t: Cons(0, t)), length=3) == "[0,0,0|...]"
    assert show_term(nested(lambda t: Vector((t,))), depth=2) == "{{...}}"
    assert show_term(Vector((1,) * DEEP), length=2) == "{1,1,...}"
    assert len(show_term(nested(lambda t: Struct("f", (t,) * 9)))) < 1000
    assert len(show_term(Struct("f", (b"x" * DEEP, Atom("y" * DEEP))))) < 200


def test_messages_hold_no_control_characters():
    assert show_term(Struct("f", (Atom("\x1b[0m\n"), b"\xff"))) == r"""f('\x1b[0m\n',"\xff")"""


def shape(term):
    match term:
        case Cons():
            return ".", shape(term.head), shape(term.tail)
        case Struct():
            return term.name, *map(shape, term.args)
        case Vector():
            return [shape(item) for item in term.items]
    return term


def reads_back(term):
    """putt writes -(1) as -1, which is another term."""
    return not (term.name == "-" and len(term.args) == 1 and write_term(term.args[0])[:1].isdigit())


OPERATORS = PREFIX | INFIX | POSTFIX
# An operator's name is no operand when quoted either, and # makes literals in source text.
names = st.text("ab_Z9 '\\\"\né+%", max_size=3).filter(lambda name: name not in OPERATORS)
leaves = st.one_of(
    st.integers(MIN_INT, MAX_INT),
    st.text(max_size=4).map(str.encode),
    names.map(Atom),
    st.sampled_from([NIL, Atom("!"), Var("X"), Var("_1")]),
)


def compounds(terms):
    def structs(names, least, most):
        args = st.lists(terms, min_size=least, max_size=most).map(tuple)
        return st.builds(Struct, names, args).filter(reads_back)

    return st.one_of(
        st.builds(Cons, terms, terms),
        st.lists(terms, max_size=3).map(tuple).map(Vector),
        structs(names, 1, 3),
        structs(st.sampled_from(sorted(set(INFIX) - {"#"})), 2, 2),
        structs(st.sampled_from(sorted(set(PREFIX | POSTFIX) - {"#"})), 1, 1),
    )


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.recursive(leaves, compounds, max_leaves=8))
def test_what_is_written_reads_back(term):
    text = write_term(term).decode("utf-8", "surrogateescape")
    assert shape(parse_term(text)) == shape(term)
