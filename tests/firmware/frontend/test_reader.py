import pytest
from kl1.firmware.compiler.syntax.diagnostics import CompileError
from kl1.firmware.compiler.syntax.reader import parse_term, read_term
from kl1.firmware.compiler.syntax.terms import Atom, Cons, Place
from support.normal_form import canonical


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f(X, _y, a1_B)", "f(X,_y,a1_B)"),
        ("[a, b | T]", "[a|[b|T]]"),
        ("'.'(H, T)", "[H|T]"),
        (".(H, T)", "[H|T]"),
        ("[[ ], '[]', {}, {a, b}]", "[[]|[[]|[{}|[{a,b}|[]]]]]"),
        ("f(!, ;, '|', ',', +, =..)", "f(!,;,|,,,+,=..)"),
        ("a /* x * y */ + % z\n b", "+(a,b)"),
        ("a +/* touching */ b", "+(a,b)"),
        ("1 - 2 - 3", "-(-(1,2),3)"),
        ("a, b, c", ",(a,,(b,c))"),
        ("h :- g | a ; b -> c", ":-(h,|(g,;(a,->(b,c))))"),
        ("2 * 7 mod 4", "*(2,mod(7,4))"),
        ("-N >> 1", "-(>>(N,1))"),
        ("-N + 1", "+(-(N),1)"),
        ("f(-1, - 1, -(1), +1, 5 -1, 5 - -1, 3 * -2)", "f(-1,-1,-(1),+(1),-(5,1),-(5,-1),*(3,-2))"),
        ("- (1, 2)", "-(,(1,2))"),
        ("a=(b,c)", "=(a,,(b,c))"),
        ("a '+' b", "+(a,b)"),
        ("a++ = b", "=(++(a),b)"),
        ("[-, mode, - = +]", "[-|[mode|[=(-,+)|[]]]]"),
        ("f(mode - 1, module - X)", "f(-(mode,1),-(module,X))"),
        (":- module mod", ":-(module(mod))"),
        ("\\+ \\+ a", "\\+(\\+(a))"),
        ("m:p(X)-S@priority(1)", ":(m,@(-(p(X),S),priority(1)))"),
        ("f(16'fF, 2'101, 36'z, 007, -16'10)", "f(255,5,35,7,-16)"),
        ("f(0'a, 0'', 0'\\, 0' , 0'%)", "f(97,39,92,32,37)"),
        ('f(#"a", c#"a", #"\\n", 16#"ff", key#lf, key#cr)', "f(97,97,10,255,10,13)"),
        ('f(string#"ab", a#b)', "f(b'ab',#(a,b))"),
        ("f(2147483647, -2147483648)", "f(2147483647,-2147483648)"),
        ("a.", "a"),
    ],
)
def test_terms(text, expected):
    assert canonical(parse_term(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r'"\a\b\t\n\v\f\r"', b"\a\b\t\n\v\f\r"),
        (r'"\101\60\0\1760\x41\q\\"', b"A0\0~0Aq\\"),
        ('"a""b\\""', b'a"b"'),
        ('"one \\\ntwo\nthree"', b"one two\nthree"),
        ('"a" /* joined */ "b"', b"ab"),
        ('""', b""),
        ("'it''s \\'\"\"'", Atom("it's '\"\"")),
        ("'é\\351'", Atom("é\udce9")),
    ],
)
def test_quotes(text, expected):
    assert parse_term(text) == expected


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("3 * -N", 5, "parentheses"),
        ("3 - -N", 5, "parentheses"),
        ("A mod B mod C", 9, "parentheses"),
        ("f(a :- b)", 5, "closing bracket"),
        ("f(a ; b)", 5, "needs parentheses"),
        ("f (a)", 3, "delete the space"),
        ("F(a)", 2, "lower-case"),
        ("f()", 3, "no parentheses"),
        ("[a,]", 4, "delete the comma"),
        ("[a|b,c]", 5, "expected ]"),
        ("[a|b|c]", 5, "] may be missing"),
        ("f(a]", 4, "expected )"),
        ("f(a", 4, "expected `)`"),
        ("a)", 2, "no bracket is open"),
        ("a b", 3, "comma or an operator"),
        ("X=-1", 2, "need a space"),
        ("X != 1", 3, "=\\="),
        ("a.%c", 2, "space or a new line"),
        ("\\ X", 3, "\\(X)"),
        ("0x1f", 2, "16'ff"),
        ("X = .5", 6, "digits on both sides"),
        ("1.5e", 4, "floats as 0.5"),
        ("2147483648", 1, "32 bits"),
        ("1" * 10_000, 1, "32 bits"),
        ("8'9", 1, "base 8"),
        ("37'1", 1, "2 to 36"),
        ('2#"12"', 1, "base 2"),
        ('#"ab"', 1, "one byte"),
        ("0'あ", 1, "one byte"),
        ('"\\400"', 1, "more than a byte"),
        ("f('a)", 3, "never closed"),
        ('f("a,\n"b", "c")', 3, "several lines"),
        ("a /* b", 3, "comment is never closed"),
        ("a. b", 4, "follows"),
        ("", 1, "found nothing"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_syntax_errors(text, column, words):
    with pytest.raises(CompileError) as caught:
        parse_term(text)
    (diagnostic,) = caught.value.diagnostics
    assert diagnostic.place == Place("<term>", 1, column)
    assert words in f"{diagnostic.message} {diagnostic.hint}"


def test_a_term_is_placed_where_it_starts():
    term = parse_term("a,\n  'é' = f(X)").args[1]
    assert (term.place.line, term.place.column) == (2, 3)
    assert term.args[1].args[0].place.column == 11


def input_of(data):
    remaining = iter(data)
    return (lambda: next(remaining, -1)), remaining


@pytest.mark.parametrize(
    ("data", "expected", "rest"),
    [
        (b"a. b. ", "a", b"b. "),
        (b"a.\n\nb", "a", b"\nb"),
        (b"a.", "a", b""),
        (b"% x. y\n/* z. */ f('a. b', \". \", 0'. ). rest", "f(a. b,b'. ',46)", b"rest"),
        (b"X =.. Y. rest", "=..(X,Y)", b"rest"),
        (b'#"a". ', "#(b'a')", b""),
        (b'"\xff\r". ', "b'\\xff\\r'", b""),
    ],
)
def test_input_is_read_no_further_than_needed(data, expected, rest):
    next_byte, remaining = input_of(data)
    assert canonical(read_term(next_byte)) == expected
    assert bytes(remaining) == rest


def test_input_goes_on_after_a_syntax_error():
    next_byte, _ = input_of(b"f(a b). 8'9. good. cut(short)")
    for words in ("unexpected", "base 8"):
        with pytest.raises(CompileError, match=words):
            read_term(next_byte)
    assert read_term(next_byte) == Atom("good")
    with pytest.raises(CompileError, match="period is missing"):
        read_term(next_byte)
    assert read_term(next_byte) is None


def test_only_comments_are_the_end_of_input():
    assert read_term(input_of(b" % nothing. \n")[0]) is None


def test_input_has_no_nesting_limit():
    term, depth = read_term(input_of(b"[" * 20_000 + b"a" + b"]" * 20_000 + b".")[0]), 0
    while isinstance(term, Cons):
        term, depth = term.head, depth + 1
    assert depth == 20_000


@pytest.mark.parametrize(
    ("text", "string"),
    [(b'"\x81\\n". ', b"\x81\n"), (b'"\x81\\\\". ', b"\x81\\"), (b'"\x1b$B\\n". ', b"\x1b$B\n")],
)
def test_input_is_never_taken_for_japanese(text, string):
    assert read_term(input_of(text)[0]) == string
