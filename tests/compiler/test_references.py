"""The MRB pass marks and frees no more and no less than it must. Marking too much gives the right
answers, so no run would notice."""

import pytest
from compiler.test_code import code_of

# Each clause, with what it does about references: a mark on a copy, or an instruction.
CLAUSES = {
    "p(X, Y) :- p(Y, X).": "",
    "p(X, _) :- p(X, X).": "mark collect_value",
    "p(X, Y) :- integer(X), atom(Y) | true.": "",
    "p(X, Y) :- integer(X), atom(Y) | p(X, X).": "",
    "p(X, Y) :- integer(X), integer(Y) | p(Z, Z).": "",
    "p(X, Y) :- integer(X), integer(Y) | p(Z, [Z|Z]).": "mark",
    "p(X, Y) :- integer(Y) | T = f(X), p(T, T).": "mark",
    "p(L, Y) :- L = [X|_], integer(Y) | p(L, X).": "mark_element",
    "p(L, Y) :- L = [X|_], integer(X), integer(Y) | p(L, X).": "",
    "p([X|Y], Z) :- integer(Z) | p(X, Y).": "collect_list",
    "p([X|Y], Z) :- integer(X), integer(Y), integer(Z) | true.": "collect_list",
    "p([X|_], Z) :- integer(X), integer(Z) | true.": "collect_list collect_value",
    "p([_|_], Z) :- integer(Z) | true.": "collect_value",
    "p(f(X, _, _), Z) :- integer(X), integer(Z) | p(X, Z).": "collect_value",
    "p(V, I) :- V = {X, Y}, vector_element(V, I, _) | p(X, Y).": "mark_element collect_value",
    "p(V, I) :- integer(I) | set_vector_element(V, 0, I, W), p(W, I).": "collect_value",
}


def dealings(clause):
    found = set()
    for instruction in code_of(clause, 2):
        if instruction.mark_a or instruction.mark_b or instruction.mark_c:
            found.add("mark")
        if instruction.op.mnemonic.startswith(("mark", "collect", "reuse", "branch_if_garbage")):
            found.add(instruction.op.mnemonic)
    return found


@pytest.mark.parametrize("clause", CLAUSES)
def test_what_a_clause_marks_and_frees(clause):
    assert dealings(clause) == set(CLAUSES[clause].split())
