"""The interpreter against KLIC's outputs and the figures of TR-248."""

import re
from pathlib import Path

import pytest
from kl1.firmware.compiler.syntax.source import read_source
from support.interpreting import run_sources

ROOT = Path(__file__).parents[3]
PROGRAMS = ROOT / "tests" / "programs"


def outputs(*folders, marks=()):
    paths = [path for folder in folders for path in sorted(folder.glob("*.out"))]
    return [pytest.param(path, id=path.stem, marks=marks) for path in paths]


@pytest.mark.parametrize(
    "expected",
    outputs(PROGRAMS / "core", PROGRAMS / "dialect")
    + outputs(PROGRAMS / "sharing", ROOT / "examples" / "bench", marks=pytest.mark.slow),
)
def test_prints_what_klic_does(expected):
    folder, typed = expected.with_suffix(""), expected.with_suffix(".in")
    files = sorted(folder.glob("*.kl1")) if folder.is_dir() else [expected.with_suffix(".kl1")]
    stdin = typed.read_bytes() if typed.exists() else b""
    result, stdout, stderr = run_sources([read_source(file) for file in files], stdin)
    assert (result.outcome, result.message, stderr) == ("success", "", b"")
    assert stdout == expected.read_bytes()


@pytest.mark.parametrize(("name", "reductions"), [("primes", 5970), ("queens", 38971)])
def test_reductions_of_the_paper(name, reductions):
    result, _, _ = run_sources([read_source(PROGRAMS / "paper" / f"{name}.kl1")])
    assert (result.outcome, result.reductions) == ("success", reductions)


@pytest.mark.parametrize(
    "name",
    "deadlock divide_by_zero endless no_clause overflow past_the_end unification_fails".split(),
)
def test_faults_stop_as_their_first_line_says(name):
    path = PROGRAMS / "faults" / f"{name}.kl1"
    status, word = re.match(
        r"% Exit status (\d); the message holds: (.*)", path.read_text()
    ).groups()
    result, _, _ = run_sources([read_source(path)], max_reductions=1000)
    assert result.status == int(status)
    assert word in result.message
