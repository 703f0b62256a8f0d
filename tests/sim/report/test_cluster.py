"""The report on a program with --cores, and the papers' experiments on a cluster."""

from copy import deepcopy

import pytest
from kl1.firmware.isa.caches import CACHE_WORDS
from kl1.host.statistics import activities
from kl1.sim.analysis.report import papers_cluster, program_cores
from kl1.sim.analysis.report.page import render
from support.command import kl1, refused, written


def said(section):
    return " ".join(remark.text for remark in section.remarks)


@pytest.fixture
def figures(papers):
    return deepcopy(papers.figures)


def test_the_timeline_adds_up_to_the_counters(on_cores):
    run, timeline = (on_cores.figures["cluster"][key] for key in ("run", "timeline"))
    assert len(timeline["cores"]) == len(run["cores"]) == 3
    for core, spent in zip(run["cores"], timeline["cores"], strict=True):
        *lengths, last = map(sum, zip(*spent.values(), strict=True))
        assert set(lengths) == {timeline["span_cycles"]} and sum(lengths) + last == run["cycles"]
        # The counters see each activity a cycle late.
        assert sum(spent["idle"]) == pytest.approx(core["idle_cycles"], abs=4)
    for name, cycles in activities(run).items():
        assert sum(sum(spent[name]) for spent in timeline["cores"]) == pytest.approx(cycles, abs=12)


def test_the_page_has_each_core_and_the_speed_up(on_cores):
    figures = on_cores.figures
    alone, run = figures["run"], figures["cluster"]["run"]
    assert figures["cluster"]["speed_up"] == (times := alone["cycles"] / run["cycles"]) > 1
    assert all(f"on 3 cores is {times:.2f}" in text for text in (on_cores.page, on_cores.said))
    counts = [*(core["reductions"] for core in run["cores"]), alone["reductions"]]
    rows = program_cores.cores(figures).tables[0].rows
    assert [row[1] for row in rows] == [f"{count:,}" for count in counts]


def test_the_other_sections_are_one_cores_and_say_so(on_cores, append):
    figures, page = on_cores.figures, on_cores.page
    runs = [figures["run"], *(scheme["run"] for scheme in figures["schemes"])]
    assert {(len(run["cores"]), run["cache"]["words"]) for run in runs} == {(1, CACHE_WORDS)}
    assert sum(row["cycles"] for row in figures["lines"]) == figures["run"]["cycles"]
    above, below = page.split("is measured on one core")
    assert 'id="cores"' in above and 'id="output"' in above
    assert all(f'id="{key}"' in below for key in ("garbage", "schemes", "source", "steps"))
    assert 'id="cores"' not in append.page and "on one core" not in append.page


def test_the_ending_is_the_clusters(report, tmp_path):
    source = "main :- current_node(_, N), stop(N).\nstop(1).\nstop(2) :- unix:exit(7)."
    made = report(written(tmp_path, source), "--cores", 2, "--heap", 4096)
    assert (made.figures["status"], made.figures["cluster"]["speed_up"]) == (7, None)
    assert "exited with status 7" in made.said and "success on one" in made.said


def test_runs_that_are_cut_short_have_no_speed_up(report, tmp_path):
    made = report(written(tmp_path), "--cores", 2, "--max-cycles", 20)
    assert made.figures["cluster"]["speed_up"] is None and "no speed-up" in made.page
    assert made.figures["cluster"]["timeline"] and 'id="stop"' in made.page


def test_a_heap_that_holds_one_core_and_not_four(report, tmp_path):
    path = written(tmp_path, f"main :- drop({list(range(380))}).\ndrop(_).")
    made = report(path, "--cores", 4, "--heap", 1024)
    assert made.figures["run"]["outcome"] == "success"
    assert made.figures["cluster"]["run"]["outcome"] == "out-of-memory"
    assert "did not start" in made.page


def test_the_papers_choose_their_own_cores(tmp_path):
    refused(kl1("report", "--out", tmp_path / "out", "--cores", 4), "--cores needs a FILE")


def test_figures_from_before_the_cluster_are_still_drawn(append, figures):
    old = {key: value for key, value in append.figures.items() if key not in ("cores", "cluster")}
    assert render(old) == render(append.figures)
    del figures["parallel"], figures["published"]["pim"]
    assert 'id="sharing"' in (page := render(figures)) and 'id="bus"' not in page


def test_the_speed_ups_follow_the_figures(figures):
    for program, cycles in zip(figures["parallel"].values(), (400, 900), strict=True):
        program["one_core"]["cycles"] = 1800
        for run in program["clusters"]:
            run |= {"cycles": cycles, "cores": [{"idle_cycles": 0}] * len(run["cores"])}
            run["cluster"] |= {"bus_cycles": 0, "memory_cycles": cycles, "collection_cycles": 0}
    figures["parallel"]["queens"] = figures["parallel"].pop("fibonacci")
    text = said(papers_cluster.speed_ups(figures))
    assert "4 cores are 3.00 times as fast: from 2.00 on mergesort to 4.50 on queens." in text
    assert 'work for 75% of their time. The largest part of the rest is "memory"' in text
    assert "Our queens beside PIM/k's: 4.50 against 3.5 on 4." in text


def test_pims_figures_are_marked_as_second_hand(papers):
    section = papers_cluster.speed_ups(papers.figures)
    table = section.tables[1]
    assert "second-hand" in section.method and "second-hand" in table.groups[1].title
    assert table.rows[0][:5] == ["PIM/p", "pentomino", "1.96", "3.86", "7.5"]
    assert all(source in papers.page for source in ("FGCS", "TM-1257", "TR-768", "npe9"))


def test_each_scheme_is_run_on_the_cluster(papers):
    schemes = papers.figures["parallel"]["mergesort"]["schemes"]
    assert all(len(run["cores"]) == 4 and run["cache"]["transfers"] for run in schemes.values())
    assert len({run["cluster"]["requests"] for run in schemes.values()}) == 3


@pytest.mark.parametrize("lines, agrees", [((80, 80), True), ((80, 95), False), ((5, 200), False)])
def test_the_verdict_on_counting_and_the_bus(figures, lines, agrees):
    for program, moved in zip(figures["parallel"].values(), lines, strict=True):
        for scheme, count in (("lrc", moved), ("none", 100)):
            counts = {"transfers": count - 3, "fetches": 2, "write_backs": 1}
            program["schemes"][scheme]["cache"] |= counts
    first, *others = papers_cluster.bus_traffic(figures).remarks
    assert first.agrees is agrees and f"moves {sum(lines) / 200:.2f} times as many" in first.text
    assert {remark.agrees for remark in others} == {None}
