import pytest
from kl1.firmware.isa.instructions import Op
from kl1.firmware.microcode.assembler import Assembler, MicrocodeError
from kl1.firmware.microcode.fields import Allocation, Load, Store
from kl1.firmware.microcode.kl1.program import ROUTINES, microprogram
from kl1.firmware.microcode.notation import DONE, Literal, X, Y, at, goto, load, move


def complete():
    assembler = Assembler()
    for routines in ROUTINES:
        routines(assembler)
    assembler.label("extra")
    return assembler


def test_two_words_cannot_use_one_port():
    with pytest.raises(MicrocodeError, match="extra: d is set to both"):
        complete().step(move(X, Y), load(at(Y), Y))


def test_a_first_step_cannot_choose_its_ports():
    with pytest.raises(MicrocodeError, match="wait: port b of a first step is fixed"):
        Assembler().instruction(Op.WAIT, move(X, Y), DONE)


def test_every_instruction_needs_a_routine():
    assembler = Assembler()
    assembler.instruction(Op.WAIT, DONE)
    with pytest.raises(MicrocodeError, match="no routine for bound, integer"):
        assembler.assemble()


def test_a_label_must_exist():
    assembler = complete()
    assembler.step(goto("nowhere"))
    with pytest.raises(MicrocodeError, match="extra: there is no label 'nowhere'"):
        assembler.assemble()


def test_a_literal_must_fit():
    assembler = complete()
    assembler.step(move(X, Literal(1 << 20)), DONE)
    with pytest.raises(MicrocodeError, match="does not fit the field literal"):
        assembler.assemble().steps[-1].bits()


def test_no_step_needs_a_heap_port_twice():
    """Taking a cell reads its link, and freeing one writes it."""
    for step in microprogram().steps:
        allocation = step.fields.get("allocation", Allocation.NONE)
        if allocation in (Allocation.TAKE, Allocation.REUSE):
            assert step.fields.get("load", Load.NONE) == Load.NONE, step.name
        if allocation in (Allocation.FREE, Allocation.FREE_IF_WHITE):
            assert step.fields.get("store", Store.NONE) == Store.NONE, step.name
