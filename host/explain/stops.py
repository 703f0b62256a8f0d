"""From the reason why a machine stopped to an outcome and a message."""

from collections.abc import Callable

from ...firmware.compiler.syntax.writer import write_term
from ...firmware.isa.caches import SDRAM_HEAP_WORDS
from ...firmware.isa.commands import Status, Stop, Tally, tally_address
from ...firmware.isa.image import Image, Role
from ...firmware.isa.registers import EntryPoint, Register
from ...firmware.isa.word import Cell, integer_of, name_of, value_of
from ..machine import MachineError, Options, least_heap_words, most_heap_words
from ..outcome import Outcome, Verdict
from . import failures
from .cycles import holds_cycle
from .deadlock import deadlock, is_stuck
from .goals import Goal, Goals
from .report import counted, report
from .stopped import Stopped
from .terms import Extent, Terms
from .waiting import sleepers

# A term can be exponentially longer than the cells that it shares.
_ANSWER_NODES_BEYOND_THE_HEAP = 1_000_000
_COLLECTOR_ROOTS = 4  # the words that the runtime pushes before a collection


def explain(stopped: Stopped) -> Verdict:
    reason = stopped.status[Status.STOP]
    if reason not in _EXPLANATIONS:
        raise MachineError("the machine has not run to a stop, so there is no result to read")
    goals = Goals(stopped)
    if reason != Stop.MEMORY:  # a collection has moved the variables, but not the register
        for name, word in _answer_words(stopped).items():
            goals.terms.christen(word, name)
    return _EXPLANATIONS[reason](goals)


def answers(stopped: Stopped) -> dict[str, str]:
    terms = Terms(stopped)
    whole = Extent(*[stopped.status[Status.FRONTIER] + _ANSWER_NODES_BEYOND_THE_HEAP] * 3)
    return {
        name: write_term(terms.read(word, whole)).decode("utf-8", "surrogateescape")
        for name, word in _answer_words(stopped).items()
    }


def too_large(image: Image, options: Options) -> Verdict:
    """For an image that does not fit before it has run."""
    live, heap = counted(image.heap_start, "word"), counted(options.heap_words, "word")
    headline = f"the program's constants are {live} of live data, in a heap of {heap}"
    hint = _larger_heap(options, least_heap_words(image, options))
    return report(image, Outcome.OUT_OF_MEMORY, None, headline, hint)


def _answer_words(stopped: Stopped) -> dict[str, int]:
    if not (names := stopped.image.answer_names):
        return {}
    vector = stopped.follow(stopped.register(Register.ANSWER))
    return dict(zip(names, stopped.words(stopped.parts(vector)[: len(names)]), strict=False))


def _finished(goals: Goals) -> Verdict:
    suspended = goals.stopped.status[tally_address(Cell.GOAL, Tally.LEFT)]
    if suspended and (found := [each for each in sleepers(goals) if is_stuck(goals, each)]):
        return deadlock(goals, found)
    return Verdict(Outcome.SUCCESS)


def _exit(goals: Goals) -> Verdict:
    stopped = goals.stopped
    status = stopped.follow(stopped.operand_b(stopped.image.code[stopped.pc]))
    return Verdict(Outcome.EXIT, exit_status=integer_of(status))


def _memory(goals: Goals) -> Verdict:
    stopped = goals.stopped
    heap, wanted = stopped.options.heap_words, stopped.status[Status.WANTED]
    stack = heap - stopped.status[Status.STACK]
    live = stopped.status[Status.FRONTIER] + stack
    routine = goals.routine_at(name_of(stopped.register(Register.NEXT)))
    goal = goals.on_stack(routine, under=_COLLECTOR_ROOTS) if routine else None
    is_cyclic = goal is not None and holds_cycle(stopped, goal.arguments)
    # A guard's walk asks for all the room that it found, and one word more.
    if goal and is_cyclic and wanted > live:
        return failures.cyclic_guard(goals, goal)
    details = []
    if is_cyclic:
        details.append("the next goal holds a cyclic term: no heap is enough to unify or print one")
    if wanted:
        details.append(f"a goal asks for {counted(wanted, 'word')} more")
    if 2 * stack > live:
        details.append(f"{stack:,} of the live words are goals that are ready and have yet to run")
    if routine:
        where = "" if routine.site is not None else f" ({routine.place})"
        details.append(f"next to run: {goals.name(routine)}{where}")
    headline = f"{live:,} live words leave too little room in a heap of {heap:,} words"
    hint = _larger_heap(stopped.options, live + wanted)
    return report(stopped.image, Outcome.OUT_OF_MEMORY, None, headline, *details, hint)


def _larger_heap(options: Options, needed: int) -> str:
    least, most = max(needed, options.heap_words + 1), most_heap_words(options.cache_words)
    if least > most:
        where = " in SDRAM" if options.cache_words else ""
        return f"hint: --heap goes no higher than {most}{where}, so the program must keep less"
    words = min(most, 1 << (least * 3 // 2).bit_length())
    hint = f"hint: try a larger heap, as in --heap {words}"
    if not options.cache_words and least <= SDRAM_HEAP_WORDS:
        hint += f", or --memory sdram, which has {SDRAM_HEAP_WORDS:,} words"
    return hint


def _limit(goals: Goals) -> Verdict:
    stopped = goals.stopped
    unit = "cycle" if stopped.machine.counts_cycles else "instruction"
    most = stopped.options.max_cycles
    headline = f"stopped by --max-cycles after {counted(most, unit)}" if most else "stopped"
    place, details = None, []
    if goal := _running_goal(goals):
        place, details = goals.blame(goal).place, [f"running: {goals.show(goal)}"]
    elif routine := goals.routine_at(stopped.pc) or goals.routine_at(
        name_of(stopped.register(Register.NEXT))
    ):
        place, details = routine.place, [f"running: {goals.name(routine)}"]
    return report(stopped.image, Outcome.LIMIT, place, headline, *details)


def _running_goal(goals: Goals) -> Goal | None:
    stopped = goals.stopped
    if stopped.pc == EntryPoint.REST:  # the top of the stack is a chain of woken goals
        return goals.in_record(value_of(stopped.word(stopped.status[Status.STACK])))
    if (routine := goals.routine_at(stopped.pc)) is None:
        return None
    if stopped.pc == routine.pop:
        return goals.on_stack(routine)
    if stopped.pc == routine.entry or stopped.image.where[stopped.pc].role == Role.GUARD:
        return goals.in_registers(routine)
    return None


_EXPLANATIONS: dict[int, Callable[[Goals], Verdict]] = {
    Stop.FINISHED: _finished,
    Stop.NO_CLAUSE: failures.no_clause,
    Stop.UNIFICATION: failures.unification,
    Stop.ARITHMETIC: failures.arithmetic,
    Stop.ERROR: failures.illegal,
    Stop.EXIT: _exit,
    Stop.MEMORY: _memory,
    Stop.LIMIT: _limit,
}
