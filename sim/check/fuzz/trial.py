"""Runs one program on the interpreter, on the audited model, and on the RTL in step with that."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from ....firmware.compiler.backend.build import compile_sources
from ....firmware.compiler.frontend.linker import load_program
from ....firmware.compiler.syntax.diagnostics import CompileError
from ....firmware.compiler.syntax.source import Source
from ....firmware.compiler.syntax.writer import write_term
from ....firmware.isa.commands import Status, Stop
from ....firmware.isa.image import Image
from ....firmware.isa.instructions import Op
from ....firmware.isa.schemes import Reclaim, Share
from ....host.execution import conclude
from ....host.machine import MachineError, Options, most_heap_words
from ....host.services.journal import Journal
from ....host.services.requests import Host
from ....host.services.system import System
from ...compiled.coverage import Coverage
from ...compiled.machine import Simulator
from ...interpreter import interpret
from ...model.machine import Model
from ...retired import Retired
from ..audit.audit import Audit, AuditError
from ..difference import Legend, describe_difference
from ..lockstep import counter_differences

_QUICK_EFFORT, _THOROUGH_EFFORT = 12, 200  # see `Audit`
# Beyond these, a machine is taken to have lost its way.
_INSTRUCTIONS_PER_REDUCTION = 2_000
_INSTRUCTIONS_WITH_FLOATS = 100_000
_WORDS_PER_REDUCTION = 100
_SPARE_REDUCTIONS = 500
_SILENT_CYCLES_PER_WORD = 1_000


@dataclass(frozen=True)
class Trial:
    """The heap is `heap` words, or else has `room` beyond the constants and the reserve. While the
    program runs out of memory, it is run again in a larger one."""

    sources: tuple[Source, ...]
    goal: str | None = None
    reclaim: Reclaim = Reclaim.MRB
    share: Share = Share.OFF
    stress: bool = False
    cache_words: int = 0  # as in `Options`
    stalls: int | None = None  # a seed, by which every memory of the RTL stalls at random
    leaks: bool = False  # see `Audit`
    room: int = 256
    heap: int | None = None
    max_reductions: int | None = None
    max_instructions: int | None = None  # the machines are compared only so far
    never_fails: bool = False
    thorough: bool = True  # audit more often, and also try the last heap that was too small
    args: tuple[str, ...] = ()


@dataclass(frozen=True)
class Totals:
    programs: int = 0
    reductions: int = 0
    suspensions: int = 0
    collections: int = 0
    cut_short: int = 0
    coverage: Coverage = Coverage()

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            self.programs + other.programs,
            self.reductions + other.reductions,
            self.suspensions + other.suspensions,
            self.collections + other.collections,
            self.cut_short + other.cut_short,
            self.coverage | other.coverage,
        )


class Fault(Exception):
    """`kind` says which check failed, in words that stay the same while a program is shrunk."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(kind, detail)
        self.kind, self.detail = kind, detail

    def __str__(self) -> str:
        return f"{self.kind}\n{self.detail}"


class TooLong(Exception):
    """The interpreter has reached `max_reductions`."""


class _CutShort(Exception):
    pass


class Behaviour(NamedTuple):
    """What does not depend on the order of a program's goals."""

    outcome: str
    reductions: int | None  # unless it stops while goals are still ready
    output: bytes
    answers: dict[str, str]


def check(trial: Trial) -> tuple[Behaviour, Totals]:
    """Raises Fault, or else TooLong or CompileError for a program that cannot be tried."""
    with System(trial.args) as system:
        return _check(trial, Journal(system))


def _check(trial: Trial, journal: Journal) -> tuple[Behaviour, Totals]:
    with _blaming("compiler"):
        image, _ = compile_sources(trial.sources, trial.goal, trial.reclaim)
    with _blaming("interpreter"):
        expected, reductions = _interpret(trial, image, journal)
    work = reductions + _SPARE_REDUCTIONS
    has_floats = any(instruction.op == Op.JUMP_TO for instruction in image.code)
    each = _INSTRUCTIONS_WITH_FLOATS if has_floats else _INSTRUCTIONS_PER_REDUCTION
    limit = trial.max_instructions or work * each
    heaps = list(_heaps(trial, image, journal, limit, work * _WORDS_PER_REDUCTION))
    totals = Totals(programs=1)
    for options in heaps[-2:] if trial.thorough else heaps[-1:]:
        run = _LockStep(image, options, trial, journal, limit)
        totals += run.run()
    if trial.max_instructions and run.model.stop == Stop.LIMIT:
        return expected, replace(totals, cut_short=1)
    found = run.behaviour()
    for name, wanted, got in zip(Behaviour._fields, expected, found, strict=True):
        if wanted != got:
            kind = f"the interpreter and the model differ in the {name}"
            raise Fault(kind, f"  interpreter: {wanted!r}\n  model: {got!r}")
    return expected, totals


def _heaps(
    trial: Trial, image: Image, journal: Journal, instructions: int, most_room: int
) -> Iterator[Options]:
    """Ever larger ones, until the model alone does not run out of memory."""
    least, most = image.heap_start + image.reserve, most_heap_words(trial.cache_words)
    room = max(0, trial.heap - least) if trial.heap else trial.room
    while True:
        yield (options := Options(least + room, None, trial.share, trial.stress, trial.cache_words))
        model = Model()
        model.load(image, replace(options, max_cycles=instructions))
        with suppress(Exception):  # the audit will find what led to it
            model.run(_host(image, journal, io.BytesIO()))
        if model.stop != Stop.MEMORY or room >= min(most_room, most - least):
            return
        room = min(room * 3 // 2 + 1, most - least)


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    try:
        yield
    except (Fault, TooLong, _CutShort, CompileError, MachineError):
        raise
    except AuditError as error:
        raise Fault(f"the audit has found a broken rule: {error.rule}", f"  {error}") from error
    except Exception as error:
        raise Fault(f"the {part} has raised {type(error).__name__}", f"  {error}") from error


def _host(image: Image, journal: Journal, output: io.BytesIO) -> Host:
    return Host(image.atoms, io.BytesIO(), output, output, journal.replay())


def _behaviour(outcome: str, reductions: int, output: bytes, answers: dict[str, str]) -> Behaviour:
    ran_out_of_goals = outcome in ("success", "deadlock")
    answers = answers if outcome == "success" else {}
    return Behaviour(outcome, reductions if ran_out_of_goals else None, output, answers)


def _interpret(trial: Trial, image: Image, journal: Journal) -> tuple[Behaviour, int]:
    program, _ = load_program(trial.sources, trial.goal)
    host = _host(image, journal, output := io.BytesIO())
    result = interpret(program, host, trial.max_reductions)
    if result.outcome == "limit":
        raise TooLong(result.message)
    if result.outcome == "failure" and trial.never_fails:
        raise Fault("the program fails on the interpreter", f"  {result.message}")
    answers = {
        name: write_term(term).decode("utf-8", "surrogateescape")
        for name, term in result.answers.items()
    }
    behaviour = _behaviour(result.outcome, result.reductions, output.getvalue(), answers)
    return behaviour, result.reductions


class _LockStep:
    def __init__(
        self, image: Image, options: Options, trial: Trial, journal: Journal, instructions: int
    ) -> None:
        self.image, self.options, self.stalls = image, options, trial.stalls
        effort = _THOROUGH_EFFORT if trial.thorough else _QUICK_EFFORT
        self.model = Model(on_boundary=Audit(image, trial.leaks, effort=effort))
        self.model.load(image, replace(options, max_cycles=instructions))
        self._output = io.BytesIO()
        self._host = _host(image, journal, self._output)
        self._rtl_host = _host(image, journal, io.BytesIO())
        self._expected = self._model_steps()
        self._steps = count(1)
        self._last_cycle = 0

    def run(self) -> Totals:
        rtl = Simulator(on_retire=self._compare, profile=True, stalls=self.stalls)
        try:
            with _blaming("RTL"):
                rtl.load(self.image, self.options)
                rtl.run(self._rtl_host, self._watch)
            self._compare(None)
            _compare_counters(self.model.status(), rtl.status())
        except _CutShort:
            pass
        status = self.model.status()
        counted = (Status.REDUCTIONS, Status.SUSPENSIONS, Status.COLLECTIONS)
        reductions, suspensions, collections = (status[counter] for counter in counted)
        return Totals(0, reductions, suspensions, collections, coverage=rtl.coverage())

    def behaviour(self) -> Behaviour:
        self._host.flush()
        with _blaming("report of the stop"):
            result = conclude(self.model, self.image, self.options, self._host.atoms)
        reductions = self.model.status()[Status.REDUCTIONS]
        return _behaviour(result.outcome.value, reductions, self._output.getvalue(), result.answers)

    def _model_steps(self) -> Iterator[Retired | None]:
        with _blaming("model"):
            yield from self.model.steps(self._host)
        if self.model.stop == Stop.LIMIT:
            raise _CutShort

    def _compare(self, retired: Retired | None) -> None:
        step, expected = next(self._steps), next(self._expected, None)
        if retired != expected:
            legend = Legend.of(self.image)
            detail = describe_difference(step, expected, retired, ("model", "RTL"), legend)
            raise Fault("the model and the RTL differ", detail)
        if retired and retired.cycle:
            self._last_cycle = retired.cycle

    def _watch(self, cycles: int) -> None:
        if cycles - self._last_cycle > _SILENT_CYCLES_PER_WORD * self.options.heap_words:
            instruction = Legend.of(self.image).instruction(self.model.state.pc)
            raise Fault("the RTL hangs", f"  at address {self.model.state.pc}: {instruction}")


def _compare_counters(model: Sequence[int], rtl: Sequence[int]) -> None:
    if differences := counter_differences(model, rtl):
        raise Fault("the counters of the model and the RTL differ", "\n".join(differences))
