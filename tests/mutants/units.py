"""Changes to the logic of the units, against their testbenches and then their proofs."""

import tempfile
import warnings
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from kl1.rtl.memory import write_buffer
from kl1.rtl.units import divider
from kl1.sim.cocotb import runner
from mutants.edited import build
from mutants.edits import edits
from support.formal.harnesses import HARNESSES, INDUCTION_DEPTH
from support.formal.prover import prove
from support.unit_benches import UNITS, check


def mutants():
    modules = [*((name, unit.module) for name, unit in UNITS.items()), ("alu", divider)]
    return {
        description: (name, applied)
        for name, module in [*modules, ("memory", write_buffer)]
        for description, applied in edits(module, skipping=["__init__"])  # that has the ports
    }


@contextmanager
def hunting():
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(runner, "cache_folder", lambda: Path(folder)),
        warnings.catch_warnings(action="ignore"),
    ):
        yield _hunt


def _hunt(mutant):
    name, applied = mutant
    assert _is_sound(name), f"{name} fails its checks with no change"
    with ExitStack() as stack:
        build(stack, applied, UNITS[name].make)
        return _catcher(name)


@cache
def _is_sound(name):
    return not _catcher(name)


def _catcher(name):
    unit = UNITS[name].make()
    try:
        check(name, unit)
    except runner.BenchError as failure:
        if "FAIL=1" not in str(failure):  # the tools have failed, and not the test
            raise
        return "its testbench"
    if name in HARNESSES:
        verdict, log = prove(HARNESSES[name](type(unit)), "prove", INDUCTION_DEPTH)
        assert verdict in ("pass", "fail", "not inductive"), log
        return None if verdict == "pass" else "its proof"
    return None
