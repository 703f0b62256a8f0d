import json
from dataclasses import replace
from math import sqrt

import pytest
from kl1.boards.catalogue import SIMULATED_BOARD
from kl1.firmware.isa.caches import SDRAM_HEAP_WORDS
from kl1.host.statistics import all_stalls
from kl1.sim.analysis.measure.programs import shipped
from kl1.sim.analysis.measure.runs import Lab, MeasurementError
from support.command import kl1, refused
from support.running import BENCH, succeeds


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    path = tmp_path_factory.mktemp("bench") / "bench.json"
    done = kl1("bench", "append", "bup", "--schemes", "--json", path)
    assert (done.status, done.err) == (0, "")
    return done.out, json.loads(path.read_text())


def test_the_figures_are_those_of_a_run(bench):
    row, run = bench[1]["programs"]["bup"], succeeds(BENCH / "bup.kl1", "rtl")
    assert (row["cycles"], row["reductions"]) == (run["cycles"], run["reductions"])
    speed = SIMULATED_BOARD.clock_mhz * run["reductions"] / run["cycles"]
    assert row["million_reductions_per_second"] == pytest.approx(speed)
    none = succeeds(BENCH / "bup.kl1", "rtl", "none")
    assert row["mrb_over_none"] == run["cycles"] / none["cycles"]


def test_every_cycle_is_in_one_part(bench):
    for row in bench[1]["programs"].values():
        assert sum(row["parts"].values()) == row["cycles"]
        assert sum(row["work_by_instruction"].values()) == row["parts"]["work"]


def test_the_table_has_the_mean_beside_the_published_figure(bench):
    table, figures = bench
    first, second = (row["cycles_per_reduction"] for row in figures["programs"].values())
    assert figures["geometric_mean"]["cycles_per_reduction"] == pytest.approx(sqrt(first * second))
    assert f"{sqrt(first * second):.2f}" in table
    assert "(published)" in table and "0.615" in table


def test_block_ram_has_no_stalls_and_no_cache(bench):
    table, figures = bench
    row = figures["programs"]["bup"]
    assert (figures["memory"], row["cache"], row["parts"]["stalls"]) == ("block", None, 0)
    assert "stall" not in table and "SDRAM" not in table


def test_in_sdram_the_stalls_are_a_part_and_the_cache_is_counted(bench, tmp_path):
    done = kl1("bench", "bup", "--cache", 512, "--schemes", "--json", tmp_path / "b.json")
    figures = json.loads((tmp_path / "b.json").read_text())
    row, plain = figures["programs"]["bup"], bench[1]["programs"]["bup"]
    assert (figures["heap_words"], figures["cache_words"]) == (SDRAM_HEAP_WORDS, 512)
    assert row["parts"] == plain["parts"] | {"stalls": all_stalls(row["cache"])}
    assert sum(row["parts"].values()) == row["cycles"] > plain["cycles"]
    assert all(row[key] > plain[key] for key in ("cycles_none", "cycles_lrc"))
    for phrase in ("stalls", f"{row['cache']['fetches']:,}", "2,097,152 words", "of 512 words"):
        assert phrase in done.out


def test_a_wrong_answer_is_not_measured():
    with pytest.raises(MeasurementError, match="primes .* printed"):
        Lab().run(replace(shipped("paper")["primes"], expected=b"other"))


def test_bad_arguments_are_refused(tmp_path):
    refused(kl1("bench", "apend"), "no benchmark 'apend'", "append")
    refused(kl1("bench", "--json", tmp_path / "absent" / "b.json"), "no folder")
    refused(kl1("bench", "--memory", "block", "--cache", 256), "block RAM has no cache")
