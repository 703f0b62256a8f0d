"""Routines for the instructions that test, take apart and calculate."""

from ...isa.commands import Stop
from ...isa.instructions import Op, Trait
from ...isa.registers import Register
from ...isa.word import ARITY_BITS, CONS_ATOM, MAX_ARITY, Tag, make
from ..assembler import Assembler, Fragment, merged
from ..fields import Alu, Condition, Load, Need, Offset, ResultFrom
from ..notation import (
    CARRY,
    DONE,
    TARGET,
    A,
    B,
    C,
    D,
    E,
    Literal,
    X,
    Y,
    also_move,
    at,
    at_index,
    compute,
    halt,
    has_tag,
    leave,
    load,
    move,
    named_by,
    need,
    on_a,
    read,
    test,
    unless,
    when,
)

BOUND = need(Need.BOUND, a=A)
INTEGERS = need(Need.INTEGER, a=A, b=B)
CHECKED = when(test(Condition.OVERFLOW), halt(Stop.ARITHMETIC))
INDEX_IN_RANGE = merged(
    need(Need.INTEGER, b=B), unless(test(Condition.IN_RANGE, b=B), TARGET), {"c": C}
)


def is_float_header(register: int) -> Fragment:
    """A condition. The literal is too short for that header, but no other name is the highest."""
    return merged(test(Condition.OVERFLOW, register, Literal(1 << ARITY_BITS)), {"alu": Alu.ADD})


def _parts(address: Fragment, first: int, second: int | None = None) -> Fragment:
    return load(address, first, second, Load.THROUGH_A)


def type_tests(u: Assembler) -> None:
    u.instruction(Op.WAIT, BOUND, CARRY, DONE)
    u.instruction(Op.BOUND, need(Need.FOLLOWED, a=A), when(has_tag(A, Tag.REF), TARGET), DONE)
    u.instruction(Op.INTEGER, BOUND, unless(has_tag(A, Tag.INT), TARGET), CARRY, DONE)
    u.instruction(Op.ATOM, BOUND, unless(has_tag(A, Tag.ATOM), TARGET), CARRY, DONE)
    u.instruction(Op.ATOMIC, BOUND, when(test(Condition.POINTER, A), TARGET), CARRY, DONE)
    u.instruction(Op.WAIT_CONSTANT, BOUND, unless(test(Condition.SAME, A, B), TARGET), CARRY, DONE)
    u.instruction(Op.BRANCH_EQUAL, when(test(Condition.SAME, A, B), TARGET), DONE)
    u.instruction(Op.BRANCH_BELOW, when(test(Condition.LESS, A, B), TARGET), DONE)
    u.instruction(Op.OTHERWISE, unless(test(Condition.NO_WAITS), TARGET), DONE)
    u.instruction(Op.JUMP_TO, leave(named_by(A)), DONE)
    u.instruction(Op.ADDRESS, need(Need.FOLLOWED, a=A), compute(D, A, Alu.OR, B), DONE)

    u.instruction(
        Op.WAIT_DIFFERENT,
        need(Need.BOUND, a=A, b=B),
        when(test(Condition.BOTH_POINTERS, A, B), "different_cells"),
    )
    u.step(when(test(Condition.SAME, A, B), TARGET), DONE)
    u.label("different_cells")
    u.step(unless(test(Condition.SAME_TAG, A, B), "done"), move(Y, B))
    u.step(unless(has_tag(A, Tag.STRUCT), TARGET), load(at(A), X))
    u.step(load(at(Y), Y))
    u.step(when(test(Condition.SAME, X, Y), TARGET), DONE)
    u.label("done")
    u.step(DONE)


def cell_tests(u: Assembler) -> None:
    for op, tag in ((Op.WAIT_LIST, Tag.LIST), (Op.WAIT_STRUCTURE, Tag.STRUCT)):
        u.instruction(op, BOUND, unless(has_tag(A, tag), TARGET), _parts(at(A), D, E), DONE)
    for op, accepted in (
        (Op.WAIT_VECTOR, has_tag(A, Tag.VECTOR)),
        (Op.WAIT_STRING, has_tag(A, Tag.STRING)),
        (Op.WAIT_INDEXED, test(Condition.INDEXED, A)),
    ):
        u.instruction(op, BOUND, unless(accepted, TARGET), load(at(A), D), DONE)
    u.instruction(Op.READ, _parts(at(A, Offset.EXTRA), D, E), DONE)

    u.instruction(Op.IN_RANGE, INDEX_IN_RANGE, DONE)
    # Past the header: the element is the second word of the pair.
    u.instruction(Op.ELEMENT, INDEX_IN_RANGE, _parts(at_index(A, B), Register.ZERO, D), DONE)
    u.instruction(Op.ARGUMENT, unless(has_tag(A, Tag.LIST), "element"))
    u.step(INDEX_IN_RANGE, _parts(at_index(A, B), D), DONE)

    u.instruction(Op.FUNCTOR, BOUND, unless(has_tag(A, Tag.STRUCT), "no_header"), load(at(A), X))
    u.step(when(is_float_header(X), TARGET), read(D, ResultFrom.NAME, Tag.ATOM), on_a(X))
    u.step(compute(E, X, Alu.AND, Literal(MAX_ARITY)), DONE)
    u.label("no_header")
    u.step(
        when(test(Condition.POINTER, A), "list_functor"),
        move(D, A),
        also_move(E, Register.ZERO),
        DONE,
    )
    u.label("list_functor")
    u.step(unless(has_tag(A, Tag.LIST), TARGET), move(D, Literal(make(Tag.ATOM, CONS_ATOM))))
    u.step(move(E, Literal(2)), DONE)


def arithmetic(u: Assembler) -> None:
    for op, branch, condition in (
        (Op.LESS, unless, Condition.LESS),
        (Op.NOT_LESS, when, Condition.LESS),
        (Op.GREATER, unless, Condition.GREATER),
        (Op.NOT_GREATER, when, Condition.GREATER),
        (Op.EQUAL, unless, Condition.SAME),
        (Op.NOT_EQUAL, when, Condition.SAME),
    ):
        u.instruction(op, INTEGERS, branch(test(condition, A, B), TARGET), CARRY, DONE)
    for alu in Alu:
        op = Op[alu.name]
        overflow = CHECKED if op.has(Trait.OVERFLOWS) else {}
        u.instruction(op, INTEGERS, overflow, compute(D, A, alu, B), CARRY, DONE)


def choices(u: Assembler) -> None:
    """Each gives `a` in its first step, unless a comparison says that the result is another."""
    give_a = read(D, ResultFrom.A), CARRY, DONE
    u.instruction(Op.MIN, INTEGERS, when(test(Condition.GREATER, A, B), "give_b"), *give_a)
    u.instruction(Op.MAX, INTEGERS, when(test(Condition.LESS, A, B), "give_b"), *give_a)
    u.label("give_b")
    u.step(move(D, B), CARRY, DONE)

    negative = test(Condition.LESS, A, B)  # `abs` has no `b`, so port B holds 0
    u.instruction(Op.ABS, need(Need.INTEGER, a=A), when(negative, "negate"), *give_a)
    u.label("negate")
    u.step(CHECKED, compute(D, Register.ZERO, Alu.SUBTRACT, A), CARRY, DONE)
