"""Changes to the logic of the units, against their testbenches and then their proofs."""

import tempfile
import warnings
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

from amaranth.back import rtlil
from kl1.rtl.units import divider
from kl1.sim.cocotb import runner
from mutants.edits import edits
from mutants.mutant import Mutant, Unbuildable
from support.formal.harnesses import HARNESSES, INDUCTION_DEPTH
from support.formal.prover import prove
from support.unit_benches import UNITS, check


@contextmanager
def mutants():
    modules = [*((name, unit.module) for name, unit in UNITS.items()), ("alu", divider)]
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(runner, "cache_folder", lambda: Path(folder)),
        warnings.catch_warnings(action="ignore"),
    ):
        for name in UNITS:
            assert not _catcher(name), f"{name} fails its checks with no change"
        yield [
            Mutant(description, partial(_hunt, name, applied))
            for name, module in modules
            for description, applied in edits(module, skipping=["__init__"])  # that has the ports
        ]


def _hunt(name, applied):
    with ExitStack() as stack:
        try:
            stack.enter_context(applied())
            rtlil.convert(UNITS[name].make())
        except Exception as problem:
            raise Unbuildable from problem
        return _catcher(name)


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
