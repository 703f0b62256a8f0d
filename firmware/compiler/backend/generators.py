"""The code with which a goal that suspends wakes a generator. Only a program that has one gets it.

A dormant generator is a goal that is the only one to wait for the end of its list.
"""

from ...isa.instructions import Op
from ...isa.registers import FIRST_ARGUMENT, Register
from ...isa.word import UNBOUND
from ..frontend.program import DORMANT_GENERATOR
from .code import Label, Literal, Writer
from .context import Context


def emit_search(writer: Writer, save: Label, context: Context) -> None:
    """Comes before `suspend`, which then gives a generator's record as the link."""
    header = context.record_header(DORMANT_GENERATOR)
    if context.clustered:  # no other core may wake it first
        writer.emit(Op.LOCK)
    writer.emit(Op.FIND_GENERATOR, b=header, target=(suspend := Label()), extra=suspend)
    writer.jump(save)
    writer.place(suspend)


def emit_waking(writer: Writer, arity: int, context: Context) -> None:
    """Comes after `suspend`, while the link is still in its register."""
    header, spare = context.record_header(DORMANT_GENERATOR), FIRST_ARGUMENT + arity
    found, done = Label(), Label()
    writer.emit(Op.READ_RECORD, a=Register.LINK, target=done)
    writer.emit(Op.READ, a=Register.LINK, d=spare)
    writer.emit(Op.BRANCH_EQUAL, a=spare, b=header, target=found)
    writer.jump(done)
    writer.place(found)
    if context.prioritised:  # the generator runs at the priority of the goal that needs it
        writer.emit(Op.WRITE, b=Register.PRIORITY, c=Register.LINK, extra=2)
    if context.clustered:  # the record has its link already, and other goals may be woken
        writer.emit(Op.WRITE, b=Literal(UNBOUND), c=Register.RECORD, extra=1)
        writer.emit(Op.WRITE, b=Register.WOKEN, c=Register.LINK, extra=1)
    writer.emit(Op.MOVE, b=Register.LINK, d=Register.WOKEN)
    writer.emit(Op.MOVE, b=Literal(UNBOUND), d=Register.LINK)
    writer.place(done)
