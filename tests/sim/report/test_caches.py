"""The papers' experiments behind a cache, and the report on a program in SDRAM."""

from copy import deepcopy

import pytest
from kl1.firmware.isa.caches import SDRAM_HEAP_WORDS
from kl1.host.statistics import all_stalls
from kl1.sim.analysis.measure.locality import CACHES, FIGURE_10_CACHE
from kl1.sim.analysis.report import papers_caches
from support.command import kl1, refused, written
from support.running import PROGRAMS, run


def verdicts(section):
    return [remark.agrees for remark in section.remarks if remark.agrees is not None]


@pytest.fixture
def figures(papers):
    return deepcopy(papers.figures)


@pytest.fixture
def locality(figures):
    return figures["programs"]["primes"]["locality"]


@pytest.fixture
def behind(locality):
    """The runs behind one cache. The figures keep no other."""
    locality["caches"] = [locality["caches"][1]]
    return locality["caches"][0]


def set_cycles(run, unstalled, stalls):
    run["cycles"] = unstalled + stalls
    run["cache"] |= {"stall_cycles": stalls, "code_stall_cycles": 0, "table_stall_cycles": 0}


def test_each_run_has_the_machine_that_it_is_filed_under(locality):
    assert [behind["words"] for behind in locality["caches"]] == list(CACHES)
    for behind in locality["caches"]:
        words = behind["words"]
        for key, heap in (("whole_heap", SDRAM_HEAP_WORDS), ("cache_sized_heap", words)):
            for each in filter(None, behind[key].values()):
                assert (each["heap"]["words"], each["cache"]["words"]) == (heap, words)
        assert not any(each["collector"]["runs"] for each in behind["whole_heap"].values())
    # The smallest cache is too small to be a heap for primes.
    assert [all(b["cache_sized_heap"].values()) for b in locality["caches"]] == [False, True, True]


def test_figure_10_differs_from_block_rams_by_its_stalls(figures, locality):
    plain = figures["programs"]["primes"]["heaps"]
    assert len(plain) > 2
    for flat, cached in zip(plain, locality["heaps"], strict=True):
        for scheme in ("mrb", "none"):
            cache = cached[scheme]["cache"]
            assert cache["words"] == FIGURE_10_CACHE
            assert cached[scheme]["cycles"] - flat[scheme]["cycles"] == all_stalls(cache) > 0


@pytest.mark.parametrize(
    "accesses, fetches, new_lines, agrees",
    [
        (1000, 40, 40, True),
        (1000, 0, 100, False),  # a new line is a miss
        (5000, 50, 45, False),  # a higher rate, but only for having more accesses
        (500, 40, 40, False),  # fewer misses, but a lower rate
    ],
)
def test_the_verdict_on_hits(figures, behind, accesses, fetches, new_lines, agrees):
    runs = behind["whole_heap"]
    runs["none"]["cache"] |= {"accesses": 1000, "fetches": 20, "new_lines": 80}
    runs["mrb"]["cache"] |= {"accesses": accesses, "fetches": fetches, "new_lines": new_lines}
    assert verdicts(papers_caches.hits(figures)) == [agrees]


def test_traffic_is_the_lines_fetched_and_written_back(figures, behind):
    for scheme, lines in (("mrb", 10), ("lrc", 60), ("none", 40)):
        behind["whole_heap"][scheme]["cache"] |= {"fetches": lines, "write_backs": 2 * lines}
    section = papers_caches.hits(figures)
    assert section.tables[0].rows[0][-3:] == ["30", "180", "120"]
    assert "25% of the lines that none does, and lrc 150%" in section.remarks[1].text


@pytest.mark.parametrize(
    "stalls, small_heap, agrees, phrase",
    [
        (500, 2000, True, "0.80 times the cycles of none, against 1.20"),
        (500, 1000, False, "faster in 0 of 1"),  # none escapes its misses in the small heap
        (0, 2000, False, "1.20 times"),
    ],
)
def test_each_scheme_is_timed_in_its_faster_heap(
    figures, behind, stalls, small_heap, agrees, phrase
):
    for heap in ("whole_heap", "cache_sized_heap"):
        set_cycles(behind[heap]["mrb"], 1200, 0)
    set_cycles(behind["whole_heap"]["none"], 1000, stalls)
    set_cycles(behind["cache_sized_heap"]["none"], small_heap, 0)
    section = papers_caches.cycles(figures)
    assert verdicts(section) == [agrees] and phrase in section.remarks[1].text
    assert section.tables[0].rows[-1][-1].endswith("*") == (small_heap < 1000 + stalls)


@pytest.mark.parametrize(
    "mrb_stalls, stalls_collecting, wanted",
    [(0, 90, [True, True]), (100, 90, [False, True]), (0, 10, [True, False])],
)
def test_the_verdicts_on_figure_10(figures, locality, mrb_stalls, stalls_collecting, wanted):
    for heap in locality["heaps"]:
        set_cycles(heap["mrb"], 900, mrb_stalls)
        set_cycles(heap["none"], 900, 100)
        heap["none"]["parts"] |= {"collection": 200, "stalls": 100 - stalls_collecting}
    assert verdicts(papers_caches.time_against_live(figures)) == wanted


def test_a_program_that_is_left_out_is_named(figures):
    figures["programs"]["long"] = figures["programs"]["primes"] | {"locality": None}
    assert papers_caches.hits(figures).remarks[-1].text.endswith(": long.")


def test_a_report_in_sdram_has_that_machines_figures(report):
    path = PROGRAMS / "core/several_variables.kl1"
    made, wanted = report(path, "--cache", 256), run(path, "rtl", cache=256).statistics
    figures = made.figures
    assert {key: figures["run"][key] for key in wanted} == wanted
    assert (figures["memory"], figures["cache_words"]) == ("sdram", 256)
    assert figures["run"]["parts"]["stalls"] == all_stalls(wanted["cache"]) > 0
    assert sum(row["cycles"] for row in figures["lines"]) == wanted["cycles"]
    assert {scheme["run"]["cache"]["words"] for scheme in figures["schemes"]} == {256}
    assert "in SDRAM, behind a data cache of 256 words" in made.page and 'id="caches"' in made.page


def test_a_report_in_block_ram_has_no_caches(append):
    assert "in block RAM" in append.page and 'id="caches"' not in append.page


def test_the_search_for_a_heap_stays_inside_the_sdram(report, tmp_path):
    path = written(tmp_path, "main :- new_vector(_, 3000000).")
    made = report(path, "--memory", "sdram", "--heap", 1_500_000)
    assert made.figures["schemes"][0]["smallest_heap"] == {"works": None, "fails": SDRAM_HEAP_WORDS}


def test_a_machine_that_cannot_be_is_refused(tmp_path):
    out = ("--out", tmp_path / "out")
    refused(kl1("report", *out, "--memory", "sdram"), "--memory needs a FILE")
    refused(kl1("report", *out, "--cache", 256), "--cache needs a FILE")
    refused(kl1("report", *out, written(tmp_path), "--cache", 300), "power of two")
    assert not out[1].exists()
