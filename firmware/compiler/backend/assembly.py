"""Turns labels into addresses and steps into instructions."""

from ...isa.instructions import Instruction
from ...isa.registers import Register
from ...isa.word import ARITY_BITS
from .code import Code, Label, Literal, Operand, Slot, Step
from .constants import relocated

_UNUSED = Operand(Register.ZERO)


def addresses_of(code: Code) -> dict[Label, int]:
    addresses: dict[Label, int] = {}
    address = 0
    for item in code:
        if isinstance(item, Label):
            addresses[item] = address
        else:
            address += 1
    return addresses


def assemble(step: Step, addresses: dict[Label, int], constants_start: int) -> Instruction:
    def number(source: Slot | Literal | None) -> int:
        if isinstance(source, Literal):
            name = addresses[source.label] << ARITY_BITS if source.label else 0
            return relocated(source.word, constants_start) | name
        assert source is None or isinstance(source, int)
        return int(source or Register.ZERO)

    a, b, c = (operand or _UNUSED for operand in (step.a, step.b, step.c))
    constant = isinstance(b.source, Literal)
    return Instruction(
        step.op,
        a=number(a.source),
        b=number(b.source),
        c=number(c.source),
        d=number(step.d),
        e=number(step.e),
        constant=constant,
        mark_a=a.mark,
        mark_b=b.mark and not constant,
        mark_c=c.mark,
        element_a=a.element,
        element_b=b.element,
        commit=step.commit,
        flow=step.flow,
        target=addresses[step.target] if step.target else 0,
        extra=addresses[step.extra] if isinstance(step.extra, Label) else step.extra,
    )
