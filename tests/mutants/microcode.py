"""Changes to one field of one microinstruction, against the lock-step and the pinned cycles.

Each is written into a running simulator, and meets only the programs that reach its step.
"""

import io
from contextlib import contextmanager, suppress
from enum import Enum
from functools import partial
from random import Random
from typing import NamedTuple

from kl1.firmware.isa.registers import SCRATCH
from kl1.firmware.microcode.fields import Condition, Field
from kl1.firmware.microcode.kl1.program import microprogram
from kl1.host.execution import execute
from kl1.host.machine import Options
from kl1.host.services.requests import Host
from kl1.sim.check.fuzz.generator import generate
from kl1.sim.check.fuzz.program import GOAL
from kl1.sim.check.lockstep import Difference
from kl1.sim.cocotb.rigged_core import RiggedCore
from kl1.sim.compiled.machine import Simulator
from mutants.mutant import Mutant
from support.corners import CORNERS, CYCLES, ENDLESS_STEPS, OVERDRAWN, STOPPING, STOPS, cycles_of
from support.planting import Planter, changed
from support.running import beside, image_of, programs_in

_SCHEMES = ("mrb", "lrc")
_RANDOM_PROGRAMS = 15
_MOST_CYCLES = 300_000
_WIRED = ("a", "b", "c", "last")  # of a first step: the core has these in logic, not in a memory
_ROOMS = [round(100 * 1.5**growth) for growth in range(15)]


class Case(NamedTuple):
    name: str
    image: object
    options: Options
    stdin: bytes

    def run(self, machine):
        host = Host(self.image.atoms, io.BytesIO(self.stdin), io.BytesIO(), io.BytesIO())
        return execute(machine, self.image, self.options, host)


def _programs():
    """A name, a program, its goal and the most cycles for it. They are those of the tests."""
    yield from ((path.name, path, "main(Out)", _MOST_CYCLES) for path in (*CORNERS, OVERDRAWN))
    yield from ((goal, STOPPING.data.decode(), goal, _MOST_CYCLES) for goal in STOPS)
    yield from ((name, text, None, 3000) for name, text in ENDLESS_STEPS.items())
    yield from ((path.name, path, None, _MOST_CYCLES) for path in programs_in("core", "dialect"))
    for index in range(_RANDOM_PROGRAMS):
        yield f"random program {index}", str(generate(Random(f"0/{index}"))), GOAL, 30_000


def _cases():
    """The shortest first, each with the steps that it reaches. A heap grows until it suffices."""
    found = []
    for name, program, goal, cycles in _programs():
        for reclaim in _SCHEMES:
            image = image_of(program, reclaim, goal)
            stdin = b"" if isinstance(program, str) else beside(program, ".in")
            for room in _ROOMS:
                heap = image.heap_start + image.reserve + room
                case = Case(f"{name} ({reclaim})", image, Options(heap, cycles), stdin)
                result = case.run(simulator := Simulator(profile=True))
                reached = {address for address, _ in simulator.coverage().reached}
                cost = result.statistics["cycles"] + 6 * len(image.code)
                found.append((cost, case, reached))
                if result.outcome != "out-of-memory":
                    break
    return [entry[1:] for entry in sorted(found, key=lambda entry: entry[0])]


def _other_value(field, value, random):
    if field in list("abcde"):
        return random.choice([r for r in (*SCRATCH, *list(Field)[:3]) if r != value])
    if isinstance(value, Enum):
        return random.choice([member for member in type(value) if member != value])
    return value ^ 1


def _is_read(step, field):
    """The assembler gives a `next` even to a step that never goes on to one."""
    always_branches = step.fields.get("negate") and not step.fields.get(
        "condition", Condition.NEVER
    )
    return field != "next" or not (step.fields.get("last") or always_branches)


def _wrong_cycles(core):
    for path in CORNERS:
        for reclaim, cycles in CYCLES[path.stem].items():
            with suppress(Difference):
                if cycles_of(path, reclaim, core) == cycles:
                    continue
            return f"the cycles of {path.name} ({reclaim})"
    return None


@contextmanager
def mutants():
    cases, program = _cases(), microprogram()
    with RiggedCore("verilator") as core:
        planter, sound = Planter(core), set()
        assert not (catcher := _wrong_cycles(core)), f"with no change, {catcher}"

        def hunt(address, fields):
            planter.plant(changed(program.steps[address].name, **fields))
            for case in (case for case, reached in cases if address in reached):
                try:
                    case.run(core)
                except Difference:
                    break
            else:
                return _wrong_cycles(core)
            if id(case) not in sound:  # it must pass with no change
                planter.uproot()
                case.run(core)
                sound.add(id(case))
            return f"the lock-step on {case.name}"

        found = []
        for address, step in enumerate(program.steps):
            for field, value in step.fields.items():
                is_wired = address in program.entries.values() and field in _WIRED
                if _is_read(step, field) and not is_wired:
                    other = _other_value(field, value, Random(f"{step.name} {field}"))
                    name = f"{step.name}: {field} {_shown(field, value)} to {_shown(field, other)}"
                    found.append(Mutant(name, partial(hunt, address, {field: other})))
        yield found


def _shown(field, value):
    if isinstance(value, Enum):
        return value.name
    steps = microprogram().steps
    is_address = field in ("next", "branch", "missed") and value < len(steps)
    return steps[value].name if is_address else value
