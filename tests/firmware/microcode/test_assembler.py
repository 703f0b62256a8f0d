import re

import pytest
from kl1.firmware.isa.instructions import Op
from kl1.firmware.isa.word import Cell, Tag
from kl1.firmware.microcode.assembler import Assembler, MicrocodeError
from kl1.firmware.microcode.fields import Alu, Base, Field, Need, Offset, Size
from kl1.firmware.microcode.notation import (
    DONE,
    NEW,
    RETURN,
    TARGET,
    A,
    B,
    D,
    Literal,
    X,
    Y,
    at,
    call,
    expect_unbound,
    free,
    goto,
    home_of,
    leave,
    load,
    move,
    need,
    on_a,
    on_b,
    store,
    take,
)

NEW_LIST = take(X, Tag.LIST, Cell.LIST, Size.TWO)
REFUSED_STEPS = {
    "d is set to both": (move(X, Y), load(at(Y), Y)),
    "does not fit the field literal": (move(X, Literal(1 << 20)),),
    "the field base takes a Base, not <Alu.ADD": ({"base": Alu.ADD},),
    "the field base takes a Base, not 1": ({"base": 1},),
    "the field last takes a number": ({"last": Base.C},),
    "has no field bse": ({"bse": Base.C},),
    "only port B can have the literal": (on_a(Field.LITERAL),),
    "cannot load and take": (NEW_LIST, load(at(Y), X)),
    "cannot store and free": (free(X, Cell.LIST, Size.TWO), store(at(X), Y)),
    "a step that can wait cannot store": (need(Need.BOUND, a=X), store(at(X), Y)),
    "a step that can wait cannot store or free": (
        need(Need.INTEGER, b=Y),
        free(X, Cell.LIST, Size.TWO),
    ),
    "it takes none": (store(NEW, X),),
    "must load it": (expect_unbound("move"),),
    "take no offset": (NEW_LIST, store(NEW, Y), {"offset": Offset.ONE}),
    "always branches cannot call": (leave(TARGET), call("move")),
    "only one of": (DONE, RETURN),
}
REFUSED_FIRST_STEPS = {
    "port b of a first step is fixed": (move(X, Y), DONE),
    "DONE unless the table says CONTINUES": (),
    "cannot use HOME": (load(home_of(A), D), DONE),
    "may have only one word": (take(D, Tag.VECTOR, Cell.STRUCTURE, Size.HEADER), on_b(B), DONE),
}


def refusal(reason, line):
    return pytest.raises(MicrocodeError, match=f"^{re.escape(__file__)}:{line}: .*{reason}")


def line_in(function, offset):
    return function.__code__.co_firstlineno + offset


def later_step(fragments):
    u = Assembler([Op.MOVE])
    u.instruction(Op.MOVE, DONE)
    u.step(*fragments)


def first_step(fragments):
    Assembler([Op.MOVE]).instruction(Op.MOVE, *fragments)


@pytest.mark.parametrize("reason", REFUSED_STEPS)
def test_a_step_that_the_datapath_cannot_do_is_refused_at_its_line(reason):
    with refusal(reason, line_in(later_step, 3)):
        later_step(REFUSED_STEPS[reason])


@pytest.mark.parametrize("reason", REFUSED_FIRST_STEPS)
def test_a_first_step_has_rules_of_its_own(reason):
    with refusal(reason, line_in(first_step, 1)):
        first_step(REFUSED_FIRST_STEPS[reason])


def routine(second, subroutine):
    u = Assembler([Op.SEND])
    u.instruction(Op.SEND)
    u.step(second)
    u.step(DONE)
    u.label("subroutine")
    u.step(subroutine)
    return u.assemble()


@pytest.mark.parametrize(
    ("second", "subroutine", "reason", "offset"),
    [
        (goto("nowhere"), RETURN, "there is no label 'nowhere'", 3),
        (goto("subroutine"), RETURN, "can be reached without a call", 6),
        (call("subroutine"), call("send"), "cannot call another", 6),
        (call("subroutine"), load(at(X), Y) | expect_unbound("send"), "cannot expect", 6),
        (call("subroutine"), {}, "ends after this step", 6),
    ],
)
def test_every_path_must_lead_somewhere(second, subroutine, reason, offset):
    assert len(routine(call("subroutine"), RETURN).steps) == 4
    with refusal(reason, line_in(routine, offset)):
        routine(second, subroutine)


def test_every_instruction_needs_a_routine():
    assembler = Assembler(Op)
    assembler.instruction(Op.WAIT, DONE)
    with pytest.raises(MicrocodeError, match="no routine for bound, integer"):
        assembler.assemble()
