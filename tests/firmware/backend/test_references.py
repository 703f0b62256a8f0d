"""The MRB pass marks and frees no more and no less than it must. Marking too much gives the right
answers, so no run would notice."""

import pytest
from support.compiling import CLAUSES, RELOADING, dealings, reloading_dealings


@pytest.mark.parametrize("clause", CLAUSES)
def test_what_a_clause_marks_and_frees(clause):
    assert dealings(clause) == set(CLAUSES[clause].split())


@pytest.mark.parametrize("clause", RELOADING)
def test_what_a_clause_that_reloads_its_parts_marks_counts_and_frees(clause):
    assert reloading_dealings(clause) == [set(each.split()) for each in RELOADING[clause]]
