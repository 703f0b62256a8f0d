"""Programs on the machine with SDRAM. tests/rtl has the checks of its caches and its controller."""

import json
from statistics import geometric_mean

import kl1
import pytest
from kl1.firmware.compiler.syntax.source import read_source
from kl1.firmware.isa.caches import CACHE_WORDS, CODE_CACHE_WORDS, SDRAM_HEAP_WORDS
from kl1.firmware.isa.schemes import Share
from kl1.sim.check.fuzz.trial import Trial, check
from support import command, large
from support.corners import CORNERS
from support.running import (
    BENCH,
    HEAPS,
    PROGRAMS,
    each_program,
    each_scheme,
    image_of,
    programs_in,
    run,
    succeeds,
    untimed,
)

STALLS = ("stall_cycles", "code_stall_cycles", "table_stall_cycles")
# It keeps two equal lists, which outgrow the tables' caches, while it makes shared garbage.
HOARDER = """
main :- numbers(4500, A), numbers(4500, B), churn(6000, 0, Sum), finish(Sum, A, B).
numbers(0, L) :- L = [].
numbers(N, L) :- N > 0, M := N - 1, K := N /\\ 3 | L = [f(K)|T], numbers(M, T).
churn(0, S, Sum) :- Sum = S.
churn(N, S, Sum) :- N > 0, M := N - 1 | G = g(N, N, N), both(G, G, S, T), churn(M, T, Sum).
both(g(X, _, _), g(_, Y, _), S, T) :- U := S + X - Y + 1 | T = U.
finish(Sum, A, B) :- integer(Sum), A = B | print(Sum).
"""


def assert_only_stalls_differ(program, cache, **options):
    plain, cached = run(program, "rtl", **options), run(program, "rtl", cache=cache, **options)
    assert (cached.status, cached.output, cached.message) == (0, plain.output, plain.message)
    counts = cached.statistics.pop("cache")
    assert plain.statistics.pop("cache") is None and counts["words"] == cache
    assert untimed(cached.statistics) == untimed(plain.statistics)
    stalls = sum(counts[kind] for kind in STALLS)
    assert cached.statistics["cycles"] - plain.statistics["cycles"] == stalls
    return cached.statistics | {"cache": counts}


@each_program("core", "dialect")
def test_a_tiny_cache_adds_its_stalls_and_changes_nothing_else(path):
    assert_only_stalls_differ(path, 256, heap=32_768)


@each_scheme
def test_the_collector_and_the_sharer_work_through_their_caches(reclaim):
    options = {"heap": 54_000, "reclaim": reclaim, "share": "between-gc"}
    figures = assert_only_stalls_differ(HOARDER, 1024, **options)
    if reclaim != "lrc":  # that frees the garbage at once
        assert figures["sharer"]["words_saved"] > 0 and figures["cache"]["table_stall_cycles"] > 0


def test_a_program_may_outgrow_the_code_cache():
    text, total = large.many_lines(1500)
    assert len(image_of(text).code) > CODE_CACHE_WORDS
    result = run(text, "rtl", memory="sdram")
    assert result.output == f"{total}\n".encode()
    assert result.statistics["cache"]["code_stall_cycles"] > 0


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_the_corners_agree_with_the_model_at_every_instruction(path):
    trial = Trial((read_source(path),), "main(Out)", share=Share.AFTER_GC, cache_words=256)
    assert check(trial)[0].outcome == "success"


def test_new_lines_are_not_fetched_and_changed_ones_are_written_back():
    lines = 4000 * 2 // 8
    chain = "main :- l(4000, []).\nl(0, _).\nl(N, L) :- N > 0, M := N - 1 | l(M, [N|L])."
    counts = run(chain, "rtl", cache=256, reclaim="none").statistics["cache"]
    assert counts["fetches"] < 20 and lines - 40 < counts["new_lines"] <= lines
    assert lines - 40 < counts["write_backs"] < lines


def test_the_defaults_are_the_boards_and_the_model_has_no_cache(tmp_path):
    stats, program = tmp_path / "stats.json", command.written(tmp_path)
    for on, words in (("rtl", CACHE_WORDS), ("model", None)):
        done = command.kl1("run", program, "--memory", "sdram", "--on", on, "--stats", stats)
        figures = json.loads(stats.read_text())
        assert done.out == "[1,2]\n" and figures["heap"]["words"] == SDRAM_HEAP_WORDS
        assert (figures["cache"] and figures["cache"]["words"]) == words


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--cache 1000", "power of two"),
        ("--cache 128", "from 256 to 65,536"),
        ("--memory block --cache 256", "block RAM has no cache"),
        ("--memory sdram --heap 4000000", "the SDRAM holds 2,097,152"),
        ("--memory ddr", "invalid choice"),
    ],
)
def test_a_machine_that_cannot_be_is_refused(tmp_path, options, phrase):
    for name in ("run", "compare", "fuzz"):
        command.refused(command.kl1(name, command.written(tmp_path), *options.split()), phrase)


@pytest.mark.parametrize(
    "options", [{"cache": 1000}, {"memory": "ddr"}, {"memory": "sdram", "heap": 1 << 22}]
)
def test_the_api_refuses_them_too(options):
    with pytest.raises(ValueError, match="must be"):
        kl1.run(image_of("main."), **options)


def test_random_programs_pass_with_a_tiny_cache():
    done = command.kl1("fuzz", "--programs", 10, "--jobs", 1, "--cache", 256)
    assert done.status == 0 and "programs: 10" in done.err


def test_the_verilog_agrees_with_the_model():
    path = PROGRAMS / "core/negatives.kl1"
    done = command.kl1("compare", path, "--cache", 256, "--heap", 4096, "--simulator", "verilator")
    assert done.status == 0 and "agree in all" in done.err


@pytest.mark.slow
@each_scheme
@pytest.mark.parametrize(
    "path", programs_in("paper", "memory", "sharing"), ids=lambda path: path.stem
)
def test_the_longer_programs_print_the_same(path, reclaim):
    succeeds(path, "rtl", reclaim, cache=256, heap=HEAPS.get(path.stem))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("programs", "plain_heap", "most"),
    [(sorted(BENCH.glob("*.kl1")), None, 1.2), (programs_in("large"), SDRAM_HEAP_WORDS, 2)],
    ids=["bench", "large"],
)
def test_the_caches_cost_no_more_than_the_manual_says(programs, plain_heap, most):
    ratios = [
        succeeds(path, "rtl", memory="sdram")["cycles"]
        / succeeds(path, "rtl", heap=plain_heap)["cycles"]
        for path in programs
    ]
    assert geometric_mean(ratios) <= most


@pytest.mark.slow
def test_a_large_heap_is_collected_in_under_30_cycles_a_live_word():
    figures = succeeds(PROGRAMS / "large/churn.kl1", "rtl", memory="sdram", heap=1 << 20)
    assert 0 < figures["collector"]["cycles"] <= 30 * figures["collector"]["live"]
