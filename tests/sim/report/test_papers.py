from copy import deepcopy

import pytest
from kl1.sim.analysis.report import papers_memory, papers_time


def verdicts(section):
    return [remark.agrees for remark in section.remarks if remark.agrees is not None]


def test_ours_stand_beside_the_published_figures(papers):
    (row,) = papers_memory.heap_use(papers.figures).tables[0].rows
    assert row[4:] == ["10,848", "1,503", "0.14"]
    assert row[2] == f"{papers.figures['programs']['primes']['model']['heap_needed']:,}"


def test_remarks_follow_the_figures(papers):
    changed = deepcopy(papers.figures)
    primes = changed["programs"]["primes"]
    primes["model"]["heap_needed"] *= 8
    primes["tight_heap"]["mrb"]["collector"]["runs"] = 10**6
    for section in (papers_memory.heap_use, papers_time.collections):
        assert verdicts(section(papers.figures))[0] is True
        assert not any(verdicts(section(changed)))


def test_smaller_heaps_are_collected_more_often(papers):
    heaps = papers.figures["programs"]["primes"]["heaps"]
    collections = [heap["none"]["collector"]["runs"] for heap in heaps]
    assert len(heaps) > 2 and collections == sorted(set(collections), reverse=True)
    assert {heap["mrb"]["outcome"] for heap in heaps} == {"success"}


@pytest.mark.slow
def test_the_whole_report(report):
    figures = report().figures
    assert len(figures["programs"]) == 14
    assert figures["sharing"]["blid"]["policies"]["off"]["outcome"] == "out-of-memory"
    assert figures["sharing"]["blid"]["policies"]["between-gc"]["outcome"] == "success"
