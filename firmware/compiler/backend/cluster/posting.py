"""How goals get into another core's inbox."""

from ....isa.cluster import PACKED_AT, Flag, Special
from ....isa.cluster_layout import INBOX_WORDS, Block
from ....isa.instructions import Flow, Op
from ....isa.registers import Register
from .assembly import BLOCK, CORE, SIGNALS, SPARE, WORDS, ZERO, Assembly, Source, T, number

# The COUNT goals from the record FIRST to the record LAST go to the core whose signal is BIT.
FIRST, COUNT = Register.RECORD, WORDS
LAST, BIT, _INBOX, _U, *UNUSED = SPARE


def emit_claim(a: Assembly, name: str, rest: Source, otherwise: str = "has_served") -> None:
    """Chooses a hungry core as the receiver, and sees to it that no other core does. This core
    will then `rest` for so long."""
    with a.locked():
        a.place(f"claim_for_{name}")
        a.get(SIGNALS, Special.SIGNALS)
        a.compute(BIT, SIGNALS, Op.AND, number(Flag.HUNGRY.of_first()))
        a.compute(T, ZERO, Op.SUBTRACT, BIT)
        a.compute(BIT, BIT, Op.AND, T)
        a.put(Special.LOWER, BIT)
    a.put(Special.TIMER, rest)
    a.if_same(BIT, ZERO, otherwise)


def emit_packing_of_top(a: Assembly, name: str) -> None:
    """Takes the top goal, whose frame has so many WORDS, from the stack into FIRST."""
    a.get(_U, Special.STACK)
    a.emit(Op.PACK_FRAME, a=_U, b=WORDS, d=FIRST)
    a.store(FIRST, PACKED_AT + 1, Register.NEXT)
    a.store(FIRST, PACKED_AT - 1, Register.PRIORITY)
    a.load(Register.NEXT, _U, 1)
    a.place(f"pop_{name}")
    a.emit(Op.POP)
    a.add(WORDS, WORDS, -2)
    a.unless_same(WORDS, ZERO, f"pop_{name}")


def emit_posting(a: Assembly) -> None:
    _post_to_claimed(a)
    _emigrate(a)


def _post_to_claimed(a: Assembly) -> None:
    a.place("post_one")
    a.emit(Op.MOVE, b=number(1), d=COUNT, c=FIRST, e=LAST)
    a.place("post_batch")
    a.compute(BIT, BIT, Op.SHIFT_RIGHT, number(Flag.HUNGRY.of(0).bit_length() - 1))
    a.move(CORE, number(-1))
    a.move(T, number(1))
    a.place("find_number")
    a.add(CORE, CORE, 1)
    a.compute(T, T, Op.ADD, T)
    a.emit(Op.GREATER, a=T, b=BIT, target=a.labels["find_number"])
    _link_into_inbox(a, "claimed")
    a.get(T, Special.TIME)
    a.write(Block.BEGAN, T)
    a.jump("has_served")


def _emigrate(a: Assembly) -> None:
    """For `@node`: the top goal goes to the CORE."""
    a.place("emigrate")
    a.get(BLOCK, Special.BLOCK)
    a.read(T, Block.CORES)
    a.compute(CORE, CORE, Op.MODULO, T)
    a.compute(CORE, CORE, Op.ADD, T)
    a.compute(CORE, CORE, Op.MODULO, T)
    emit_packing_of_top(a, "emigrant")
    a.move(BIT, number(Flag.BELL.of(0)))
    a.compute(BIT, BIT, Op.SHIFT_LEFT, CORE)
    a.emit(Op.MOVE, b=number(1), d=COUNT, c=FIRST, e=LAST)
    _link_into_inbox(a, "emigrant")
    a.emit(Op.MOVE, flow=Flow.PROCEED)


def _link_into_inbox(a: Assembly, name: str) -> None:
    """Here BIT is the CORE's bell."""
    a.read(_INBOX, Block.ROOTS)
    a.compute(T, CORE, Op.MULTIPLY, number(INBOX_WORDS))
    a.compute(_INBOX, _INBOX, Op.ADD, T)
    a.compute(SIGNALS, BIT, Op.MULTIPLY, number(Flag.IDLE.of(0) | Flag.HUNGRY.of(0)))
    with a.locked():
        a.place(f"post_{name}")
        a.load(T, _INBOX, second=_U)
        a.compute(_U, _U, Op.ADD, COUNT)
        a.store(LAST, 1, T)
        a.store(_INBOX, 0, FIRST, _U)
        a.put(Special.LOWER, SIGNALS)
        a.put(Special.RAISE, BIT)
    a.get(SIGNALS, Special.SIGNALS)
