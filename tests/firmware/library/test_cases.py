import pytest
from support.interpreting import run_text
from support.library_cases import CASES, STATUS


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case):
    result, stdout, _ = run_text(case.source, stdin=case.stdin, max_reductions=1000)
    assert result.status == STATUS[case.outcome], result.message
    assert stdout == case.stdout
    for word in case.words:
        assert word in result.message


def test_names_are_distinct():
    assert len({case.name for case in CASES}) == len(CASES)
