import json
import sys

import pytest
from kl1.cli import main as command
from kl1.cli.summary import summary
from support.command import STORED, kl1, refused, written
from support.running import each_machine


@each_machine
def test_only_the_program_writes_to_standard_output(tmp_path, on):
    assert kl1("run", written(tmp_path), "--on", on) == (0, "[1,2]\n", "")


@each_machine
def test_goal(tmp_path, on):
    done = kl1("run", written(tmp_path), "--on", on, "--goal", "append([1],[2],X)")
    assert done == (0, "X = [1,2]\n", "")


def test_an_answer_starts_its_own_line(tmp_path):
    goal = "io:outstream([print(a)]), X = 'é'"
    assert kl1("run", written(tmp_path), "--goal", goal).out == "a\nX = 'é'\n"


def test_options_may_stand_between_files(tmp_path):
    first = written(tmp_path, "main :- m:p(Unused).", "a.kl1")
    second = written(tmp_path, ":- module m. p(_) :- print(hello).", "b.kl1")
    done = kl1("run", first, "--on", "model", second)
    assert done[:2] == (0, "hello\n") and "a.kl1:1:13: warning" in done.err


@each_machine
def test_input(tmp_path, on):
    text = "main :- klicio:klicio([stdin(normal([gett(T)])), stderr(normal([putt(T)]))])."
    assert kl1("run", written(tmp_path, text), "--on", on, stdin=b"f(x). ") == (0, "", "f(x)")


STOPS = {
    "success": ("true", 0),
    "failure": ("p(b)", 1),
    "deadlock": ("p(_)", 3),
    "out-of-memory": ("new_vector(_, 100000)", 4),
    "limit": ("spin", 5),
    "exit": ("unix:exit(9)", 9),
}


@each_machine
@pytest.mark.parametrize("outcome", STOPS)
def test_each_stop_keeps_output_and_writes_statistics(tmp_path, outcome, on):
    goal, status = STOPS[outcome]
    text = f"main :- print(before), last.\nlast :- {goal}.\np(a).\nspin :- spin."
    stats = tmp_path / "stats.json"
    done = kl1("run", written(tmp_path, text), "--on", on, "--max-cycles", 5000, "--stats", stats)
    assert done[:2] == (status, "before\n")
    assert bool(done.err) == (outcome not in ("success", "exit"))
    figures = json.loads(stats.read_text())
    assert figures["outcome"] == outcome and figures["reductions"] >= 2
    assert (figures["cycles"] is None) == (on == "model")


def test_statistics_keep_every_key_of_version_1(tmp_path):
    def keys(tree):
        return {
            (key, *inner)
            for key, value in tree.items()
            for inner in (keys(value) if isinstance(value, dict) else [(type(value),)])
        }

    kl1("run", written(tmp_path), "--stats", tmp_path / "s.json", "--heap", "2,048")
    now = json.loads((tmp_path / "s.json").read_text())
    assert keys(json.loads((STORED / "statistics-1.json").read_text())) <= keys(now)
    assert (now["version"], now["heap"]["words"], now["reductions"]) == (1, 2048, 4)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (["--heap", "1023"], "from 1,024 to 16,777,216"),
        (["--heap", "16777217"], "from 1,024 to 16,777,216"),
        (["--heap", "64k"], "not a whole number"),
        (["--max-cycles", "0"], "from 1 to"),
        (["--reclaim", "rc"], "not one of mrb"),
        (["--share", "on"], "after-gc"),
        (["--on", "model", "--vcd", "w.vcd"], "--vcd works only with --on rtl"),
        (["--audit"], "--audit works only with --on model"),
        (["--port", "somewhere"], "--port works only with --on board"),
        (["--on", "board"], "needs --port"),
        (["--on", "board", "--port", "somewhere", "--trace", "t"], "--trace works only"),
        (["--stats", "p.kl1"], "would overwrite"),
        (["--trace", "link"], "would overwrite"),
        (["--stats", "."], "is a folder"),
        (["--stats", ""], "needs a name"),
        (["--trace", "nowhere/t"], "there is no folder"),
        (["--stats", "x", "--trace", "./x"], "both name"),
        (["--goal", "append(X"], "--goal:1:"),
        (["--goal", "apend(_, _, _)"], "did you mean append/3?"),
        (["--goal", ""], "found nothing"),
        (["missing.kl1"], "missing.kl1: no such file"),
        (["."], "is a folder"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_wrong_usage_is_found_before_the_run(tmp_path, monkeypatch, options, phrase):
    monkeypatch.chdir(tmp_path)
    source = written(tmp_path)
    (tmp_path / "link").symlink_to(source)
    before = source.read_bytes()
    refused(kl1("run", "p.kl1", *options), phrase)
    assert source.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "p.kl1"]


def test_a_compile_error_shows_its_line(tmp_path):
    refused(kl1("run", written(tmp_path, "main :- a b.")), "p.kl1:1:11", "main :- a b.", "^")


def test_the_largest_heap(tmp_path):
    assert kl1("run", written(tmp_path), "--heap", 1 << 24) == (0, "[1,2]\n", "")


def test_the_test_modes(tmp_path):
    stats = tmp_path / "s.json"
    options = ["--on", "model", "--audit", "--collect-always", "--stats", stats]
    assert kl1("run", written(tmp_path), *options) == (0, "[1,2]\n", "")
    assert json.loads(stats.read_text())["collector"]["runs"] >= 4


def test_a_failed_audit_is_status_6(tmp_path, monkeypatch):
    monkeypatch.setattr("kl1.sim.model.state.marked", lambda word: word)
    text = "main :- p(1).\np(X) :- L = [X], q(L), q(L).\nq(L) :- wait(L) | true."
    done = kl1("run", written(tmp_path, text), "--on", "model", "--audit")
    assert done.status == 6 and "the audit failed" in done.err


@pytest.mark.parametrize(
    ("error", "status", "phrase"),
    [
        (MemoryError(), 2, "ran out of memory"),
        (ModuleNotFoundError(name="cocotb_tools"), 2, "pip install 'kl1-machine[all]'"),
        (OSError(28, "No space left on device"), 2, "No space left"),
        (KeyError("x"), 70, "KL1_TRACEBACK=1"),
    ],
)
def test_no_error_ends_in_a_traceback(tmp_path, monkeypatch, error, status, phrase):
    def fail(*arguments):
        raise error

    monkeypatch.delenv("KL1_TRACEBACK", raising=False)
    monkeypatch.setattr("kl1.cli.run.execute", fail)
    done = kl1("run", written(tmp_path), "--on", "model")
    assert done.status == status and phrase in done.err


def test_too_many_atoms(tmp_path, monkeypatch):
    monkeypatch.setattr("kl1.host.services.requests.MAX_ATOMS", 3)
    source = written(tmp_path, 'main :- atom_table:make_atom("new", _).')
    refused(kl1("run", source, "--on", "model"), "more than 3 atoms")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("option", ["--stats", "--trace"])
def test_a_full_disk(tmp_path, option):
    done = kl1("run", written(tmp_path), option, "/dev/full")
    assert done.status == 2 and "No space left" in done.err


def test_help_and_version():
    assert all(name in kl1().out for name in command.SUBCOMMANDS)
    assert kl1("--version").out.startswith("kl1 0.")
    refused(kl1("walk"), "invalid choice")


@pytest.mark.parametrize("name", command.SUBCOMMANDS)
def test_each_subcommand_has_help(name):
    done = kl1(name, "--help")
    assert done.status == 0 and done.out.startswith(f"usage: kl1 {name}")


def test_summary():
    figures = json.loads((STORED / "statistics-1.json").read_text())
    figures.update(reductions=1000, cycles=5000)
    figures["cells"] = {"list": {"allocated": 200, "left": 50}}
    assert summary(figures, 50.0).splitlines() == [
        "1,000 reductions, 5,000 cycles (5.0 each), 100.0 us on the board at 50 MHz",
        "75.0% of 200 cells reclaimed inline, no collection",
    ]
    figures["cache"] = {"words": 1024, "accesses": 2000, "fetches": 30, "new_lines": 20}
    figures["cache"] |= {"stall_cycles": 400, "code_stall_cycles": 50, "table_stall_cycles": 6}
    assert summary(figures, 50.0).splitlines()[2:] == [
        "97.5% hits in a data cache of 1,024 words, 456 cycles stalled for the SDRAM"
    ]


def test_a_clusters_summary():
    figures = json.loads((STORED / "statistics-1.json").read_text())
    figures.update(reductions=1000, cycles=5000, cores=[{"idle_cycles": 500}] * 2)
    figures["cache"] = {"words": 1024, "accesses": 2000, "fetches": 30, "new_lines": 20}
    figures["cache"]["transfers"] = 50
    figures["cluster"] = {"bus_cycles": 700, "memory_cycles": 200, "collection_cycles": 100}
    first, _, *others = summary(figures, 25.0).splitlines()
    assert first.endswith("200.0 us on the board at 25 MHz") and others == [
        "95.0% hits in data caches of 1,024 words",
        "the time of 2 cores: work 80%, idle 10%, bus 7%, memory 2%, collection 1%",
    ]
    figures["cores"] *= 4  # which no board holds
    assert "200.0 us at 25 MHz" in summary(figures, 25.0)
