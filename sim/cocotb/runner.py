"""Builds Verilog for Verilator or Icarus, keeps the builds, and runs cocotb tests on them."""

import fcntl
import functools
import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import util
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.back import verilog
from amaranth.lib import wiring

from ...host.machine import MachineError
from ..compiled.build import cache_folder
from .simulators import Simulator, find_simulator

TOP = "bench"
# Unsplit output spares Verilator 200 MB of precompiled headers.
# Without -g2005 Icarus never starts Amaranth's combinational blocks.
_OPTIONS = {
    "verilator": ["-Wno-fatal", "-Wno-lint", "--output-split", "0"],
    "icarus": ["-g2005"],
}
_PRODUCTS = {"verilator": TOP, "icarus": "sim.vvp"}
# The user's settings for other cocotb work, and pytest's marker, which cocotb's runner obeys.
_FOREIGN = re.compile(r"COCOTB_|PYTEST_|SIM_CMD_|WAVES$|GUI$")
_INITIAL_BLOCK = re.compile(r"^ +initial begin\n.*?^ +end$", re.MULTILINE | re.DOTALL)
_ZERO_ROWS = re.compile(r"(?:^ +(\S+ ?)\[(\d+)\] = \d+'h0+;\n)+", re.MULTILINE)
_LOG_LINES = 40


class BenchError(MachineError):
    """A build failed, or a cocotb test did."""


class Build(NamedTuple):
    simulator: Simulator
    folder: Path


class Job(NamedTuple):
    """A build or a simulation that is under way, in a folder of its own."""

    process: "subprocess.Popen[bytes]"
    folder: Path

    def log(self) -> str:
        lines = (self.folder / "log").read_text(errors="replace").splitlines()
        return "\n".join(lines[-_LOG_LINES:])


def run_bench(
    component: wiring.Component,
    test_module: str,
    simulator: str = "verilator",
    environment: Mapping[str, str] | None = None,
) -> None:
    """Runs every cocotb test in the module named `test_module`. Raises BenchError if one fails.

    The tests see `clk`, `rst` and the component's ports, with `__` between the parts of a path.
    """
    with simulation(_build_component(component, simulator), test_module, environment) as job:
        if job.process.wait():
            raise BenchError(f"{test_module} failed under {simulator}:\n{job.log()}")


@functools.cache
def _build_component(component: wiring.Component, simulator: str) -> Build:
    source = to_verilog(component, TOP)
    return build(find_simulator(simulator), source, lambda: {"bench.v": source})


def to_verilog(component: wiring.Component, name: str) -> str:
    source = verilog.convert(component, name=name, emit_src=False)
    return _INITIAL_BLOCK.sub(_with_zeroing_loops, source)


def _with_zeroing_loops(block: re.Match[str]) -> str:
    return _ZERO_ROWS.sub(partial(_zeroing_loop, block.start()), block[0])


def _zeroing_loop(offset: int, rows: re.Match[str]) -> str:
    """One loop for a run of memory rows that start as 0: a line for each is slow to compile."""
    memory, last = rows[1], int(rows[2])
    first = last + 1 - rows[0].count("\n")
    loop = f"for (row = {first}; row <= {last}; row = row + 1) {memory}[row] = 0;"
    return f"    begin : zero_{offset + rows.start()} integer row; {loop} end\n"


def build(
    simulator: Simulator,
    fingerprint: str,
    sources: Callable[[], Mapping[str, str]],
    options: Sequence[str] = (),
) -> Build:
    """`sources` gives the files by name. It is called only if that fingerprint was never built."""
    if not (cocotb := util.find_spec("cocotb")):
        raise ModuleNotFoundError(name="cocotb")
    options = [*_OPTIONS[simulator.name], *options]
    installed = cocotb.origin, os.stat(str(cocotb.origin)).st_mtime
    digest = hashlib.sha256(repr((fingerprint, options, simulator, installed)).encode()).hexdigest()
    folder = cache_folder() / "benches" / f"{simulator.name}-{digest[:16]}"
    product = folder / _PRODUCTS[simulator.name]
    try:
        if not product.exists():
            folder.mkdir(parents=True, exist_ok=True)
            with open(folder / "lock", "w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)  # a second run waits here for the first
                if not product.exists():
                    _compile(simulator, sources(), options, product)
    except OSError as problem:
        raise BenchError(
            f"cannot keep the build in {folder}: {problem.strerror}; "
            "set XDG_CACHE_HOME to a folder that you can write to"
        ) from None
    return Build(simulator, folder)


def _compile(
    simulator: Simulator, sources: Mapping[str, str], options: list[str], product: Path
) -> None:
    keywords = {"sources": list(sources), "build_args": options, "timescale": ("1ns", "1ps")}
    with _launch(simulator, "build", keywords | {"build_dir": "build"}, sources) as job:
        if job.process.wait():
            raise BenchError(f"{simulator.program} could not build the design:\n{job.log()}")
        # Renamed into place, so that nobody ever finds half a build.
        whole = shutil.copy(job.folder / "build" / product.name, product.with_suffix(".part"))
        os.replace(whole, product)


@contextmanager
def simulation(
    built: Build,
    test_module: str,
    environment: Mapping[str, str] | None = None,
    stdin: int = subprocess.DEVNULL,
) -> Iterator[Job]:
    """Starts the cocotb tests of a module. Leaving the block ends the simulator."""
    keywords = {
        "test_module": test_module,
        "hdl_toplevel_lang": "verilog",
        "build_dir": str(built.folder),
        "test_dir": ".",
    }
    with _launch(built.simulator, "test", keywords, {}, environment, stdin) as job:
        yield job


@contextmanager
def _launch(
    simulator: Simulator,
    action: str,
    keywords: dict[str, Any],
    files: Mapping[str, str],
    environment: Mapping[str, str] | None = None,
    stdin: int = subprocess.DEVNULL,
) -> Iterator[Job]:
    variables = {name: value for name, value in os.environ.items() if not _FOREIGN.match(name)}
    variables["MAKEFLAGS"] = "--silent OPT_FAST=-O1 OPT_GLOBAL=-O1"
    home, program = os.path.split(simulator.program)
    if shutil.which(program) != simulator.program:
        variables["PATH"] = os.pathsep.join([home, *os.get_exec_path()])
    python_path = [os.path.abspath(entry) for entry in sys.path]
    arguments = [simulator.name, action, keywords | {"hdl_toplevel": TOP}, python_path]
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "wb") as log:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("launch.py"), json.dumps(arguments)],
            cwd=folder,
            env=variables | dict(environment or {}),
            stdin=stdin,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            yield Job(process, Path(folder))
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
