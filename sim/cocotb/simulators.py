"""Finds a Verilog simulator that cocotb can drive."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...host.machine import MachineError


class _Needs(NamedTuple):
    program: str
    version_option: str
    oldest: str


# The faster one comes first.
_NEEDS = {
    "verilator": _Needs("verilator", "--version", "5.036"),
    "icarus": _Needs("iverilog", "-V", "11.0"),
}
NAMES = tuple(_NEEDS)
_CHECKOUT_TOOLS = Path(__file__).resolve().parents[2] / ".tools" / "bin"
_ADVICE = (
    "in a checkout, `make install` fetches both; elsewhere, "
    "`conda install -c conda-forge verilator iverilog`, or `apt install iverilog`"
)


class Simulator(NamedTuple):
    name: str
    program: str
    version: str


def find_simulator(name: str | None = None) -> Simulator:
    """Looks on the PATH, then in the checkout's .tools. Without a name, any will do."""
    problems = []
    for candidate in [name] if name else NAMES:
        program, option, oldest = _NEEDS[candidate]
        problem = f"{program} is not on the PATH"
        for folders in (None, os.fspath(_CHECKOUT_TOOLS)):
            if not (path := shutil.which(program, path=folders)):
                continue
            if not (version := _version(path, option)):
                problem = f"{path} does not tell its version"
            elif _numbers(version) < _numbers(oldest):
                problem = f"{path} is version {version}, and cocotb needs {oldest} or later"
            else:
                return Simulator(candidate, os.path.abspath(path), version)
        problems.append(problem)
    raise MachineError(f"no suitable simulator: {'; '.join(problems)}\nTo install one: {_ADVICE}")


def _version(path: str, option: str) -> str | None:
    with suppress(OSError, subprocess.TimeoutExpired):
        answer = subprocess.run(
            [path, option], stdin=subprocess.DEVNULL, capture_output=True, timeout=30
        )
        if found := re.search(rb"\d+\.\d+", answer.stdout):
            return found[0].decode()
    return None


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]
