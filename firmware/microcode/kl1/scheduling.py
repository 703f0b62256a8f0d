"""Routines for the instructions that stack, suspend and resume goals, and for the host's."""

from ...isa.commands import Stop
from ...isa.instructions import Op
from ...isa.registers import WAIT_AREA, EntryPoint, Register, code_word
from ...isa.word import NOTE_WORDS, UNBOUND, Cell, Tag, header
from ..assembler import Assembler
from ..fields import Condition, Effect, Need, Offset, ResultFrom, Size
from ..notation import (
    CARRY,
    DONE,
    INTERRUPTIBLE,
    NEW,
    PEEK,
    POP,
    PUSH,
    TARGET,
    WAITED,
    A,
    B,
    D,
    E,
    Literal,
    N,
    U,
    V,
    X,
    Y,
    act,
    add,
    also_move,
    at,
    at_c,
    b_has_tag,
    free,
    goto,
    halt,
    has_tag,
    leave,
    load,
    move,
    named_by,
    need,
    on_b,
    read,
    store,
    take,
    test,
    unless,
    when,
)

_NO_LINK = Literal(UNBOUND)
_RECORD = take(D, Tag.HOOK, Cell.GOAL, Size.HEADER)


def stack(u: Assembler) -> None:
    u.instruction(Op.PUSH, store(PUSH, B, A), CARRY, DONE)
    u.instruction(Op.SPAWN, store(PUSH, B, A), read(D, ResultFrom.EXTRA, Tag.CODE), CARRY, DONE)
    u.instruction(Op.POP, load(POP, D, E), DONE)
    u.instruction(Op.PUT_GOAL, _RECORD, store(NEW, B, A), DONE)
    is_record = has_tag(A, Tag.HOOK)
    u.instruction(Op.READ_RECORD, unless(is_record, TARGET), load(at(A, Offset.ONE), D, E), DONE)


def suspension(u: Assembler) -> None:
    new_record = _RECORD, store(NEW, B), act(Effect.COUNT_SUSPENSION)
    u.instruction(Op.SUSPEND, unless(test(Condition.ONE_WAIT), "suspend_on_many"), *new_record)
    u.step(load(WAITED, E), store(WAITED, D), DONE)

    u.label("suspend_on_many")  # Y is the ticket
    u.step(when(test(Condition.NO_WAITS), halt(Stop.NO_CLAUSE)), *new_record)
    u.step(read(N, ResultFrom.WAITS))
    u.step(take(Y, Tag.TICKET, Cell.NOTE, Size.TWO), store(NEW, D, N))
    u.step(move(E, _NO_LINK))
    u.label("hang_note")
    u.step(load(at(N, Offset(WAIT_AREA - 1)), X))
    u.step(add(N, N, -1))
    u.step(load(at(X), U))
    note = Literal(header(Tag.NOTE, EntryPoint.NOTE, NOTE_WORDS - 1))
    u.step(take(V, Tag.HOOK, Cell.NOTE, Size.HEADER), store(NEW, note, U))
    u.step(store(at_c(V, Offset.TWO), Register.PRIORITY, Y))
    u.step(store(at(X), V))
    u.step(when(test(Condition.GREATER, N, Register.ZERO), "hang_note"), DONE)

    u.instruction(Op.REDEEM, load(at(A, Offset.THREE), Y))
    u.step(free(A, Cell.NOTE, Size.HEADER), on_b(note))
    u.step(load(at(Y), D, N))
    u.step(when(test(Condition.SAME, N, Literal(1)), "last_note"), add(N, N, -1))
    u.step(store(at_c(Y), _NO_LINK, N), DONE)
    u.label("last_note")
    u.step(free(Y, Cell.NOTE, Size.TWO), DONE)


def generators(u: Assembler) -> None:
    u.instruction(Op.FIND_GENERATOR, read(N, ResultFrom.WAITS))
    u.label("search_waits")
    u.step(when(test(Condition.SAME, N, Register.ZERO), TARGET))
    u.step(load(at(N, Offset(WAIT_AREA - 1)), X))
    u.step(add(N, N, -1))
    u.step(load(at(X), U))
    u.step(unless(has_tag(U, Tag.HOOK), "search_waits"), load(at(U), V))
    u.step(unless(test(Condition.SAME, V, B), "search_waits"), act(Effect.FORGET_WAITS))
    u.step(need(Need.BOUND, a=X), PEEK, DONE)


def resumption(u: Assembler) -> None:
    first_record = load(at(A), X, Y)
    unwake = move(Register.WOKEN, _NO_LINK), act(Effect.FORGET_WAITS)
    runnable = test(Condition.RUNNABLE, A)
    u.instruction(Op.SCHEDULE, unless(runnable, "not_runnable"), first_record, goto("run_record"))
    u.instruction(Op.RESUME, unless(has_tag(A, Tag.HOOK), "run_stack"), first_record)
    u.label("run_record")
    u.step(*unwake, also_move(Register.RECORD, A))
    u.step(unless(b_has_tag(Y, Tag.HOOK), named_by(X)))
    u.step(store(PUSH, Y, Register.NEXT))
    u.step(move(Register.NEXT, Literal(code_word(EntryPoint.REST))))
    u.step(leave(named_by(X)))

    u.label("not_runnable")
    u.step(when(test(Condition.FULL), TARGET))
    u.label("run_stack")
    u.step(*unwake)
    u.step(leave(named_by(Register.NEXT)))


def host(u: Assembler) -> None:
    """Waiting has a step to itself, so that the time the host takes leaves no mark on the rest."""
    u.instruction(Op.SEND, act(Effect.AWAIT_OUTBOX), INTERRUPTIBLE)
    u.step(act(Effect.SEND), on_b(B), DONE)
    u.instruction(Op.RECEIVE, act(Effect.AWAIT_INBOX), INTERRUPTIBLE)
    u.step(act(Effect.RECEIVE), read(D, ResultFrom.RECEIVED), DONE)
    for op, reason in ((Op.ERROR, Stop.ERROR), (Op.EXIT, Stop.EXIT), (Op.FINISH, Stop.FINISHED)):
        u.instruction(op, leave(halt(reason)))
