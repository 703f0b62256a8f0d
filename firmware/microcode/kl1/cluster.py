"""Routines for the instructions from which a cluster's runtime is made."""

from ...isa.cluster import ARRIVAL, FRAME_TAG, PACKED_AT, Special
from ...isa.instructions import Op
from ...isa.registers import Register
from ...isa.word import MAX_ARITY, Cell, Tag, header
from ..assembler import Assembler
from ..fields import Alu, Condition, Effect, Offset, ResultFrom, Size
from ..notation import (
    DONE,
    INTERRUPTIBLE,
    KEEP_LOCK,
    NEW,
    PUSH,
    TARGET,
    A,
    B,
    C,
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
    at,
    at_c,
    at_index,
    compute,
    free,
    get,
    goto,
    has_tag,
    load,
    move,
    on_b,
    read,
    store,
    take,
    test,
    unless,
    when,
)


def specials(u: Assembler) -> None:
    u.instruction(Op.GET, read(D, ResultFrom.SPECIAL), DONE)
    u.instruction(Op.PUT, act(Effect.PUT))
    u.step()  # a signal takes two more cycles to reach every core
    u.step(DONE)
    u.instruction(Op.LOCK, KEEP_LOCK, DONE)
    u.instruction(Op.UNLOCK, act(Effect.UNLOCK), DONE)

    u.instruction(Op.AWAIT)
    u.label("poll")
    u.step(get(U, Special.SIGNALS), INTERRUPTIBLE)
    u.step(compute(U, U, Alu.AND, A))
    u.step(unless(test(Condition.SAME, U, B), "done"))
    u.step(get(U, Special.TIMER))
    u.step(unless(test(Condition.SAME, U, C), "poll"), DONE)


def frames(u: Assembler) -> None:
    u.instruction(Op.NEXT_FRAME, read(D, ResultFrom.A))
    u.step(get(V, Special.STACK))
    u.label("next_pair_up")
    u.step(when(test(Condition.SAME, D, V), TARGET))
    u.step(add(D, D, -2))
    u.step(load(at(D, Offset.ONE), E))
    u.step(unless(has_tag(E, FRAME_TAG), "next_pair_up"), DONE)

    u.instruction(Op.PACK_FRAME, move(N, B))
    u.step(compute(U, N, Alu.ADD, Literal(header(Tag.INT, ARRIVAL, PACKED_AT - 1)), Tag.GOAL))
    u.step(take(D, Tag.HOOK, Cell.GOAL, Size.HEADER), store(NEW, U, Register.ZERO))
    u.label("pack_pair")
    u.step(add(N, N, -2))
    u.step(load(at_index(A, N), X, Y))
    u.step(compute(V, D, Alu.ADD, N))
    u.step(store(at_c(V, Offset(PACKED_AT)), X, Y))
    u.step(when(test(Condition.GREATER, N, Register.ZERO), "pack_pair"), DONE)

    # A packed frame has its own code word in place of the link, and that becomes NEXT.
    u.instruction(Op.UNPACK_FRAME, load(at(A), U))
    u.step(compute(N, U, Alu.AND, Literal(MAX_ARITY)))
    u.step(add(N, N, -1))
    u.label("unpack_pair")
    u.step(load(at_index(A, N), X, Y))
    u.step(add(N, N, -2))
    u.step(when(test(Condition.LESS, N, Literal(PACKED_AT)), "unpack_top"))
    u.step(store(PUSH, X, Y), goto("unpack_pair"))
    u.label("unpack_top")
    u.step(store(PUSH, X, Register.NEXT))
    u.step(move(Register.NEXT, Y))
    u.step(free(A, Cell.GOAL, Size.HEADER), on_b(U), DONE)
