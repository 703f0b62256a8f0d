import pytest
from support.command import kl1, refused, written
from support.running import PROGRAMS, run


def total(figures, key):
    return sum(row[key] for row in figures["lines"])


def test_shared_garbage_is_blamed_on_the_line_with_two_readers(report):
    path = PROGRAMS / "memory/shared_garbage.kl1"
    made = report(path, "--heap", 2048, "--max-cycles", 100_000)
    (blamed,) = (row for row in made.figures["lines"] if row["garbage"])
    assert "sum(Xs, 0, A), sum(Xs, 0, B)" in path.read_text().splitlines()[blamed["line"] - 1]
    assert blamed["garbage"] == pytest.approx(41 * blamed["made_multiple"], rel=0.05)
    assert f"{path}:{blamed['line']}</a>" in made.page
    assert made.figures["model"]["heap"]["collections"]


def test_the_lines_add_up_to_the_rtls_counters(report):
    figures = report(PROGRAMS / "core/several_variables.kl1").figures
    assert figures["run"]["suspensions"] > 0
    for key in ("cycles", "reductions", "suspensions"):
        assert total(figures, key) == figures["run"][key]
    assert total(figures, "cells") == sum(c["allocated"] for c in figures["run"]["cells"].values())


def test_the_smallest_heap_works_and_a_smaller_one_does_not(report, tmp_path):
    path = written(
        tmp_path,
        """main :- upto(1500, [], Xs), eat(Xs).
        upto(0, Acc, Xs) :- Xs = Acc.
        upto(N, Acc, Xs) :- N > 0, Less := N - 1 | upto(Less, [N|Acc], Xs).
        eat([_|Xs]) :- eat(Xs).
        eat([]).""",
    )
    for heap in (2048, 65_536):
        found = report(path, "--heap", heap).figures["schemes"][0]["smallest_heap"]
        assert run(path, "rtl", heap=found["works"]).outcome == "success"
        assert run(path, "rtl", heap=found["fails"]).outcome == "out-of-memory"


@pytest.mark.parametrize(
    "name, outcome",
    [
        ("deadlock", "deadlock"),
        ("no_clause", "failure"),
        ("hoard", "out-of-memory"),
        ("endless", "limit"),
    ],
)
def test_a_program_that_stops_early_gets_a_report(report, name, outcome):
    made = report(PROGRAMS / f"faults/{name}.kl1", "--heap", 1024, "--max-cycles", 30_000)
    assert made.figures["run"]["outcome"] == outcome
    assert 'id="stop"' in made.page and "30,000 cycles" in made.page


def test_constants_that_fill_the_heap(report, tmp_path):
    path = written(tmp_path, f"main :- drop({list(range(700))}).\ndrop(_).")
    figures = report(path, "--heap", 1024).figures
    assert (figures["run"]["outcome"], figures["model"]) == ("out-of-memory", None)
    assert figures["schemes"][0]["smallest_heap"]["works"] > 1400


def test_a_long_run_says_how_much_the_model_saw(report):
    made = report(PROGRAMS / "paper/primes.kl1", "--observe", 1000)
    assert not made.figures["model"]["is_whole_run"] and 'id="bounded"' in made.page
    assert total(made.figures, "cycles") == made.figures["run"]["cycles"]


def test_standard_error_and_the_exit_status_are_kept(report, tmp_path):
    source = """main :- io:errstream([print('<oops>'), nl, sync(R)]), stop(R).
    stop(0) :- unix:exit(7)."""
    made = report(written(tmp_path, source))
    assert (made.figures["error_output"], made.figures["status"]) == ("<oops>\n", 7)
    assert "<pre>&lt;oops&gt;" in made.page and "with status 7" in made.page
    assert "exited with status 7" in made.said and "standard error" in made.said


def test_a_text_that_is_cut_is_marked(report, tmp_path):
    long = "é" * 4_001
    source = f"p(X, Y) :- X = '{long}', Y = b, io:errstream([print(X)]), print(X)."
    made = report(written(tmp_path, source), "--goal", "p(X, Y)")
    assert made.figures["cut_answers"] == ["X"]
    assert made.figures["output"] == made.figures["error_output"] == long[:-1]
    assert made.page.count("… cut after 4,000 characters") == 3


@pytest.mark.parametrize(
    "encoding, text, options",
    [
        ("utf-8", "日本語", ()),
        ("euc-jp", "日本語", ()),
        ("shift-jis", "日本語", ()),
        ("iso-2022-jp", "漢字", ()),
        ("utf-16", "日本語", ()),
        ("windows-1252", "café", ()),
        ("windows-1252", "éé", ("--encoding", "windows-1252")),  # also good EUC-JP
    ],
)
def test_output_is_read_in_the_encoding_of_the_source(report, tmp_path, encoding, text, options):
    path = tmp_path / "p.kl1"
    path.write_bytes(f"p(X) :- X = '{text}', print(X), io:errstream([print(X)]).".encode(encoding))
    made = report(path, "--goal", "p(X)", *options)
    assert (made.figures["output"], made.figures["error_output"]) == (f"{text}\n", text)
    assert made.figures["answers"]["X"].strip("'") == text


def test_every_run_reads_the_same_input(report):
    path = PROGRAMS / "dialect/reading.kl1"
    figures = report(path, stdin=path.with_suffix(".in").read_bytes()).figures
    assert figures["output"] == path.with_suffix(".out").read_text()
    counts = {scheme["run"]["reductions"] for scheme in figures["schemes"]}
    assert counts == {total(figures, "reductions")}


def test_a_goal_in_an_image(report, tmp_path):
    assert kl1("compile", written(tmp_path), "-o", tmp_path / "image", "--reclaim", "lrc")[0] == 0
    made = report(tmp_path / "image", "--goal", "append([1], [2], X)")
    assert "X = [1,2]" in made.page


def test_a_long_loop_is_folded_so_that_later_code_is_shown(report):
    steps = report(PROGRAMS / "paper/primes.kl1").figures["steps"]["steps"]
    assert any("more turns of main:numbers/3" in step["notes"][0] for step in steps)
    assert {5, 7, 10, 14} <= {step.get("line") for step in steps}


def test_bad_arguments_are_refused(tmp_path):
    path, out = written(tmp_path), tmp_path / "out"
    refused(kl1("report", "--out", path, path), "not a folder")
    refused(kl1("report", "--out", out, "--heap", 2048), "--heap needs a FILE")
    refused(kl1("report", "--out", out, PROGRAMS / "faults/missing_period.kl1"), ".kl1:")
    assert not out.exists()
