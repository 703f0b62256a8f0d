import re

import kl1
import pytest
from kl1.sim.check.audit.audit import Audit
from kl1.sim.model.machine import Model
from support.library_cases import CASES, STATUS
from support.running import (
    BENCH,
    PROGRAMS,
    each_machine,
    each_machine_at_length,
    each_program,
    each_scheme,
    each_scheme_at_length,
    image_of,
    run,
    succeeds,
)


@each_machine
@each_scheme
@each_program("core", "dialect")
def test_output(path, reclaim, on):
    succeeds(path, on, reclaim)


@each_machine_at_length
@each_scheme
@each_program("core", "dialect")
def test_collecting_after_every_reduction(path, reclaim, on):
    machine = Model(on_boundary=Audit(image_of(path, reclaim))) if on == "model" else on
    figures = succeeds(path, machine, reclaim, heap=4096, collect_always=True)
    assert figures["collector"]["runs"] >= figures["reductions"]


@each_machine_at_length
@pytest.mark.parametrize("share", ["after-gc", "between-gc"])
@each_program("core", "dialect")
def test_sharing_changes_no_output(path, share, on):
    figures = succeeds(path, on, heap=4096, collect_always=True, share=share)
    assert figures["sharer"]["runs"] > 0


@each_machine_at_length
@each_scheme
@pytest.mark.parametrize("path", sorted(BENCH.glob("*.kl1")), ids=lambda path: path.stem)
def test_benchmark(path, reclaim, on):
    assert path.with_suffix(".out").exists()
    succeeds(path, on, reclaim)


@each_machine
@each_scheme_at_length
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_library(case, reclaim, on):
    result = run(case.source, on, reclaim, stdin=case.stdin, max_cycles=2_000_000)
    assert result.status == STATUS[case.outcome], result.message
    assert result.outcome == case.outcome
    assert result.output == case.stdout
    for word in case.words:
        assert word in result.message


@each_machine
def test_primes_as_in_table_3_of_tr_248(on):
    figures = succeeds(PROGRAMS / "paper/primes.kl1", on)
    lists, variables = figures["cells"]["list"], figures["cells"]["variable"]
    assert (figures["reductions"], figures["collector"]["runs"]) == (5970, 0)
    assert (lists["allocated"], lists["left"]) == (5372, 0)
    assert lists["peak"] <= 499
    assert variables["allocated"] <= 5469 and variables["left"] == 0


@each_machine
def test_queens_as_in_table_3_of_tr_248(on):
    figures = succeeds(PROGRAMS / "paper/queens.kl1", on)
    lists, variables = figures["cells"]["list"], figures["cells"]["variable"]
    assert (figures["reductions"], figures["collector"]["runs"]) == (38971, 0)
    assert lists["allocated"] in (14208, 14208 - 8) and lists["left"] <= 8515
    assert variables["allocated"] <= 17561 and variables["left"] <= 9747


@each_machine_at_length
@each_scheme
@each_program("paper")
def test_the_papers_programs_fit_the_board(path, reclaim, on):
    succeeds(path, on, reclaim)


@each_machine
@each_scheme
@each_program("faults")
def test_fault_stops_as_its_first_line_says(path, reclaim, on):
    status, words = re.match(
        r"% Exit status (\d); the message holds: (.*)", path.read_text()
    ).groups()
    try:
        result = run(path, on, reclaim, heap=4096, max_cycles=100_000)
    except kl1.CompileError as error:
        assert status == "2" and words in str(error)
    else:
        assert result.status == int(status) and words in result.message


@each_program("core", "dialect")
def test_machines_count_alike_apart_from_cycles(path):
    rtl, model = succeeds(path, "rtl"), succeeds(path, "model")
    assert rtl["cycles"] >= rtl["instructions"] > 0
    rtl["cycles"] = rtl["sharer"]["cycles"] = rtl["cores"][0]["idle_cycles"] = None
    rtl["collector"].update(cycles=None, longest=None)
    assert rtl == model


@each_machine_at_length
def test_the_first_example(on):
    result = run(BENCH.parent / "queens.kl1", on)
    assert result.status == 0 and result.output.startswith(b"solutions(92)\nfirst([")
