"""Only the library's clauses that could commit are linked, and none that could is left out."""

import pytest
from support.library_cases import HELPERS
from support.running import image_of, run

PRINTING = [
    'main :- klicio:klicio([stdout(R)]), go(R).\ngo(normal(S)) :- S = [putt(f(1, "a")), nl].',
    'main :- klicio:klicio([stdout(normal([fwrite("x"), putt({a}), putc(46), nl, fflush(_)]))]).',
    'main :- unix:unix(U), U = [stdio(normal([fwrite("Hello\\n")]))].',
    "main :- klicio:klicio(K), K = [stdout(normal([putt(hello), nl]))].",
    'main :- builtin:print([hello, "world", {_}]).',
    'main :- io:outstream([print("hello"), nl]).',
]


@pytest.mark.parametrize("text", PRINTING)
def test_a_short_program_that_prints_links_under_400_instructions(text):
    assert len(image_of(text).code) < 400
    assert run(text, "model").output


def test_a_program_that_reads_terms_links_no_requests_for_files():
    atoms = image_of(f"main :- in([gett(T)]), out([T]).{HELPERS}").atoms
    assert "fseek" in atoms and "unlink" not in atoms


@pytest.mark.parametrize(
    ("body", "stdin", "output"),
    [
        ("functor_table:(M =.. [putt, a]), out([M])", "", "a"),
        ("new_functor(E, putc, 1), setarg(1, E, 97, M), out([M])", "", "a"),
        ("functor(putc(1, 2), Name, _), functor_table:(M =.. [Name, 97]), out([M])", "", "a"),
        ("functor(nl(1), M, _), out([M])", "", "\n"),
        ('atom_table:make_atom("nl", M), out([M])', "", "\n"),
        ('atom_table:intern("putt", normal(N)), new_functor(M, N, 1), out([M])', "", "0"),
        ("in([gett(Ms)]), out(Ms)", '[fwrite("a"), putt({b}), putwt(variable("C"))].', "a{b}C"),
        ("in([gett(Rs)]), klicio:klicio(Rs)", '[string_output(normal([97]), "a")].', ""),
        ("in([fread(2, S)]), out([putt(S)])", "ab", '"ab"'),
        ("new_vector(V, 65), new_vector(W, 65), V = W, out([putt(W)])", "", f"{{{'0,' * 64}0}}"),
        ("new_functor(A, f, 65), new_functor(B, f, 65), A = B", "", ""),
        (f"give({{_{', 1' * 64}}}, {{2{', _' * 64}}})", "", ""),
        ("new_string(A, [97], 8), new_string(B, [97], 8), A = B, out([putt(A)])", "", '"a"'),
        ("( arg(1, f(putc(97)), M) -> out([M]) )", "", "a"),
    ],
)
def test_terms_that_are_made_at_run_time_find_their_clauses(body, stdin, output):
    result = run(f"main :- {body}.{HELPERS}", "model", stdin=stdin.encode())
    assert (result.status, result.output) == (0, output.encode()), result.message


def test_a_stream_with_no_clause_for_messages_still_waits_for_them():
    assert run("main :- unix:unix([_]).", "model").outcome == "deadlock"
    assert run("main :- io:outstream([_]).", "model").outcome == "deadlock"
