"""The MRB pass marks and frees no more and no less than it must. Marking too much gives the right
answers, so no run would notice."""

import pytest
from support.compiling import CLAUSES, dealings


@pytest.mark.parametrize("clause", CLAUSES)
def test_what_a_clause_marks_and_frees(clause):
    assert dealings(clause) == set(CLAUSES[clause].split())
