"""Tries many random programs, and shrinks the first that fails."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import Pool
from random import Random

from ....firmware.compiler.syntax.diagnostics import CompileError
from ....firmware.compiler.syntax.source import Source
from ...compiled.machine import Simulator
from .generator import generate
from .program import GOAL, RandomProgram
from .shrinking import shrink
from .trial import Fault, TooLong, Totals, Trial, check

MOST_REDUCTIONS = 1_000
_ROOMS = (60, 80, 100, 130, 170, 220, 300)
_THOROUGH_ODDS = 0.1
_STRESS_ODDS = 0.25
_STRESSED_REDUCTIONS = 150  # a longer program takes too long with a collection after each
_NAME = "random.kl1"


@dataclass
class Failure:
    index: int
    program: RandomProgram
    trial: Trial
    fault: Fault


def run_campaign(
    settings: Trial,
    seed: int,
    programs: int,
    jobs: int = 1,
    progress: Callable[[Totals], None] | None = None,
) -> tuple[Totals, Failure | None]:
    """`settings` is a trial with no sources. The result does not depend on `jobs`."""
    totals = Totals()
    Simulator().prepare(sdram=bool(settings.cache_words))  # it is built once, not by each process
    with ExitStack() as stack:
        attempt = partial(try_program, settings, seed)
        results: Iterator[Totals | Failure] = map(attempt, range(programs))
        if min(jobs, programs) > 1:
            pool = Pool(min(jobs, programs), signal.signal, (signal.SIGINT, signal.SIG_IGN))
            results = stack.enter_context(pool).imap(attempt, range(programs))
        for result in results:
            if isinstance(result, Failure):
                return totals, result
            totals += result
            if progress:
                progress(totals)
    return totals, None


def try_program(settings: Trial, seed: int, index: int) -> Totals | Failure:
    random = Random(f"{seed}/{index}")
    stalls_by_turns = settings.stalls is None and not settings.cache_words
    while True:
        program = generate(random)
        trial = replace(
            settings,
            sources=(Source(_NAME, str(program).encode()),),
            goal=GOAL,
            stalls=index if stalls_by_turns and index % 2 else settings.stalls,
            leaks=program.linear,
            room=random.choice(_ROOMS),
            max_reductions=MOST_REDUCTIONS,
            never_fails=True,
            thorough=random.random() < _THOROUGH_ODDS,
        )
        try:
            behaviour, totals = check(trial)
            if (
                behaviour.reductions or 0
            ) < _STRESSED_REDUCTIONS and random.random() < _STRESS_ODDS:
                trial = replace(trial, stress=True)
                totals += replace(check(trial)[1], programs=0, cut_short=0)
            return totals
        except TooLong:
            continue
        except CompileError as error:
            return Failure(index, program, trial, Fault("the compiler refuses it", str(error)))
        except Fault as fault:
            return Failure(index, program, trial, fault)


def shrunk(failure: Failure) -> Failure:
    """A smaller program with the same kind of fault, tried with as few options as show it."""
    program, kind = failure.program, failure.fault.kind

    def fails(trial: Trial) -> bool:
        nonlocal failure
        trial = replace(trial, sources=(Source(_NAME, str(program).encode()),))
        try:
            check(trial)
        except (CompileError, TooLong):
            pass
        except Fault as fault:
            if fault.kind == kind:
                failure = replace(failure, trial=trial, fault=fault)
                return True
        return False

    fails(replace(failure.trial, thorough=True))
    fails(replace(failure.trial, stalls=None))
    if failure.trial.leaks and fails(replace(failure.trial, leaks=False)):
        program.linear = False
    # A fault of the collector outlives more cuts if it collects after every reduction.
    if failure.trial.stress or not fails(replace(failure.trial, room=1 << 15, heap=None)):
        fails(replace(failure.trial, stress=not failure.trial.stress))
    shrink(program, lambda: fails(failure.trial))
    return failure
