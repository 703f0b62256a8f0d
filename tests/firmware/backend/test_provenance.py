import pytest
from kl1.firmware.compiler.loader import load
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.isa.schemes import Reclaim


def compiled(clause, reclaim=Reclaim.MRB):
    text = f"{clause}\nmain :- p(_, _).\nq(_).\nr(_, _)."
    return load([Source("t.kl1", text.encode())], reclaim=reclaim)[0]


@pytest.mark.parametrize(
    "clause, wanted",
    [
        ("p(A, B) :- q(A), q(B).", []),
        ("p(A, B) :- q(A), q(B), q(A).", ["A:14 A:26"]),
        ("p(A, B) :- q(A), r(B, B), q(A).", ["A:14 A:29", "B:20 B:23"]),
        ("p(A, B) :- integer(B) | r(B, B), r(A, [A]).", ["A:36 A:40"]),
        ("p(A, _) :- B = A, q(A), q(B).", ["B:12 A:16 A:21 B:27"]),
        ("p(A, _) :- A = [_|T] | q(T), q(A).", ["T:26 A:32"]),
        ("p(A, B) :- ( B = 0 -> r(A, A) ; B = 1 -> q(A) ).", ["A:25 A:28"]),
        ("p-S :- q(S), r-S.", ["S:10 S:16"]),
    ],
)
def test_a_multiple_reference_has_the_uses_of_its_variable(clause, wanted):
    found = {
        " ".join(f"{use.variable}:{use.place.column}" for use in reference.uses)
        for reference in compiled(clause).multiple_references
    }
    assert sorted(found) == wanted


def test_each_mark_is_an_operand_that_turns_black():
    image = compiled("p(A, B) :- q(A), r(B, B), q(A).")
    marks = [mark for reference in image.multiple_references for mark in reference.marks]
    assert len(marks) == 4
    for address, register in marks:
        i = image.code[address]
        assert (register, True) in [(i.a, i.mark_a), (i.b, i.mark_b), (i.c, i.mark_c)]


@pytest.mark.parametrize("reclaim", [Reclaim.NONE, Reclaim.LRC])
def test_the_other_schemes_mark_nothing(reclaim):
    assert compiled("p(A, _) :- r(A, A).", reclaim).multiple_references == ()
