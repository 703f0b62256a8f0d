"""Changes to the compiler's MRB pass, against its own test, the interpreter and the audit."""

import signal
from contextlib import contextmanager

from kl1.firmware.compiler.backend import references
from kl1.firmware.compiler.syntax.source import read_source
from kl1.firmware.isa.schemes import Reclaim
from kl1.sim.check.fuzz.campaign import Failure, try_program
from kl1.sim.check.fuzz.trial import Fault, Trial, check
from mutants.edits import edits
from support.compiling import CLAUSES, RELOADING, dealings, reloading_dealings
from support.corners import CORNERS

_RANDOM_PROGRAMS = 10  # under each scheme
_SCHEMES = (Reclaim.MRB, Reclaim.LRC)
_CPU_SECONDS = 15  # for one program, which then counts as never compiled


def mutants():
    return dict(edits(references))


@contextmanager
def hunting():
    signal.signal(signal.SIGVTALRM, _time_out)
    assert not (catcher := _catcher()), f"with no change, {catcher}"
    yield _hunt


def _hunt(applied):
    with applied():
        return _catcher()


def _time_out(*_):
    raise TimeoutError


def _faults():
    for clause in CLAUSES | RELOADING:
        try:
            if clause in CLAUSES:
                assert dealings(clause) == set(CLAUSES[clause].split())
            if clause in RELOADING:
                assert reloading_dealings(clause) == [set(e.split()) for e in RELOADING[clause]]
        except Exception as problem:
            yield f"the test of `{clause}`: {type(problem).__name__}"
    for reclaim in _SCHEMES:
        for path in CORNERS:
            try:
                check(Trial((read_source(path),), "main(Out)", reclaim, never_fails=True))
                yield None
            except Fault as fault:
                yield f"{path.name}: {fault.kind}"
    for index in range(_RANDOM_PROGRAMS):
        for reclaim in _SCHEMES:
            outcome = try_program(Trial((), reclaim=reclaim), 0, index)
            is_failure = isinstance(outcome, Failure)
            yield f"random program {index}: {outcome.fault.kind}" if is_failure else None


def _catcher():
    signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
    try:
        for fault in _faults():
            if fault:
                return fault
            signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return None
