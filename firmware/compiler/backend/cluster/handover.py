"""How a goal gets from one core to another.

A busy core gives a hungry one the oldest goal of the user's on its stack, as that is likely to be
the most work, or else a woken goal. It leaves *holes* in the frame's place: frames of two words
that only restore the cursor, below which the stack need not be searched again.
"""

from ....isa.cluster import ARRIVAL, MOST_TIMER, PACKED_AT, Flag, Special, frame_code
from ....isa.cluster_layout import INBOX_WORDS, Block
from ....isa.instructions import Flow, Op
from ....isa.registers import EntryPoint, Register
from ..code import Literal
from ..runtime import SERVE, SPARE_GOAL
from . import pace
from .assembly import BLOCK, CORE, NO_LINK, SIGNALS, SPARE, WORDS, ZERO, Assembly, T, number

# FRAME is the frame in question, END the address after it, and ABOVE the next frame, which holds
# FRAME's CODE. BIT is the receiver's bell.
_FRAME, _END, _ABOVE, _CODE, _BASE, _CURSOR, _BIT, _U, _V = SPARE
_RECORD = Register.RECORD
_LAST, _COUNT = _ABOVE, WORDS


def emit_handover(a: Assembly) -> None:
    _search_stack(a)
    _give_frame(a)
    _give_from_chain(a)
    _give_other(a)
    _emigrate(a)
    _post(a)


def emit_hole(a: Assembly) -> None:
    """This must end the runtime: all code above it and below the library is the user's."""
    a.place("hole")
    a.emit(Op.POP, d=_CURSOR, e=Register.NEXT)
    a.get(BLOCK, Special.BLOCK)
    a.write(Block.CURSOR, _CURSOR)
    a.emit(Op.MOVE, flow=Flow.PROCEED)


def _code(a: Assembly, name: str, plus: int = 0) -> Literal:
    return Literal(frame_code(0) + plus, a.labels[name])


def _search_stack(a: Assembly) -> None:
    """The top goal has no frame above it, so it always stays."""
    a.place("hand_over")
    a.load(_BASE, BLOCK, Block.BASE, second=_CURSOR)
    assert Block.CURSOR == Block.BASE + 1
    a.compute(_END, _BASE, Op.SUBTRACT, _CURSOR)
    a.emit(Op.NEXT_FRAME, a=_END, d=_FRAME, e=_CODE, target=a.labels["stack_has_none"])
    a.place("examine_frame")
    a.emit(Op.NEXT_FRAME, a=_FRAME, d=_ABOVE, e=_CODE, target=a.labels["stack_has_none"])
    a.if_same(_CODE, Literal(frame_code(EntryPoint.REST)), "examine_chain")
    a.if_below(_CODE, _code(a, "hole", plus=1), "pass_frame")
    a.if_below(_CODE, _code(a, "library"), "give_frame")
    a.place("pass_frame")
    a.emit(Op.MOVE, b=_FRAME, d=_END, c=_ABOVE, e=_FRAME)
    a.jump("examine_frame")


def _claim(a: Assembly, name: str, otherwise: str = "has_served") -> None:
    """Chooses a hungry core as the receiver, and sees to it that no other core does."""
    with a.locked():
        a.place(f"claim_for_{name}")
        a.get(SIGNALS, Special.SIGNALS)
        a.compute(_BIT, SIGNALS, Op.AND, number(Flag.HUNGRY.of_first()))
        a.compute(T, ZERO, Op.SUBTRACT, _BIT)
        a.compute(_BIT, _BIT, Op.AND, T)
        a.put(Special.LOWER, _BIT)
    a.put(Special.TIMER, number(pace.AFTER_GIVING))
    a.if_same(_BIT, ZERO, otherwise)


def _give_frame(a: Assembly) -> None:
    a.place("give_frame")
    a.compute(WORDS, _END, Op.SUBTRACT, _FRAME)
    a.add(T, WORDS, PACKED_AT)
    a.emit(Op.HAS_ROOM, b=T, target=a.labels["has_served"])
    _claim(a, "frame")
    a.emit(Op.PACK_FRAME, a=_FRAME, b=WORDS, d=_RECORD)
    a.store(_RECORD, PACKED_AT + 1, _CODE)

    a.load(_U, _FRAME, 1)
    a.move(_V, _code(a, "hole"))
    a.store(_ABOVE, 1, _V)
    a.compute(T, _BASE, Op.SUBTRACT, _FRAME)
    a.write(Block.CURSOR, T)
    a.place("make_hole")
    a.add(_END, _END, -2)
    a.store(_END, 0, _CURSOR, _U)
    a.move(_U, _V)
    a.unless_same(_END, _FRAME, "make_hole")

    a.store(_RECORD, PACKED_AT - 1, Register.PRIORITY)
    if a.context.prioritised:  # the nearest serve/1 above a goal has its priority
        a.place("seek_priority")
        a.emit(Op.MOVE, b=_ABOVE, d=_FRAME)
        a.move(_CODE, Register.NEXT)
        a.emit(Op.NEXT_FRAME, a=_FRAME, d=_ABOVE, e=_U, target=a.labels["at_top"])
        a.move(_CODE, _U)
        a.place("at_top")
        serve = Literal(frame_code(0), a.context.entries[SERVE].pop)
        a.if_same(_CODE, serve, "has_priority")
        a.if_same(_ABOVE, _FRAME, "post_to_claimed")
        a.jump("seek_priority")
        a.place("has_priority")
        a.load(T, _FRAME)
        a.store(_RECORD, PACKED_AT - 1, T)
    a.jump("post_to_claimed")


def _unless_movable(a: Assembly, chain: int, name: str, otherwise: str) -> None:
    """Takes the chain's first record. A packed frame has just been sent to start here."""
    a.if_same(chain, NO_LINK, otherwise)
    a.move(_RECORD, chain)
    a.load(T, _RECORD)
    a.if_below(T, Literal(frame_code(ARRIVAL)), name)
    a.if_below(T, _code(a, "hole"), otherwise)
    a.if_below(T, _code(a, "library"), name)
    a.jump(otherwise)
    a.place(name)


def _give_from_chain(a: Assembly) -> None:
    a.place("examine_chain")
    a.load(_U, _FRAME)
    _unless_movable(a, _U, "give_from_chain", otherwise="pass_frame")
    _claim(a, "chain")
    _split_chain(a, "rest")
    a.store(_FRAME, 0, _V)
    a.jump("post_batch")


def _split_chain(a: Assembly, name: str) -> None:
    """The first half of RECORD's chain, up to a batch, ends at LAST. V is the rest."""
    a.emit(Op.MOVE, b=number(1), d=_COUNT, c=_RECORD, e=_LAST)
    a.load(_U, _RECORD, 1)
    a.place(f"halve_{name}")
    a.load(_V, _LAST, 1)
    for _ in range(2):
        a.if_same(_U, NO_LINK, f"halved_{name}")
        a.load(_U, _U, 1)
    a.load(T, _V)
    a.if_below(T, Literal(frame_code(ARRIVAL)), f"take_{name}")
    a.if_below(T, _code(a, "hole"), f"halved_{name}")
    a.place(f"take_{name}")
    a.move(_LAST, _V)
    a.add(_COUNT, _COUNT, 1)
    a.if_below(_COUNT, number(pace.BATCH), f"halve_{name}")
    a.load(_V, _LAST, 1)
    a.place(f"halved_{name}")


def _give_other(a: Assembly) -> None:
    a.place("stack_has_none")
    a.get(T, Special.STACK)
    a.compute(T, _BASE, Op.SUBTRACT, T)
    a.compute(T, T, Op.SUBTRACT, _CURSOR)
    a.compute(T, T, Op.MULTIPLY, number(pace.REST_PER_WORD))
    a.add(T, T, pace.REST)
    a.compute(T, T, Op.MIN, number(MOST_TIMER))
    a.put(Special.TIMER, T)
    if a.context.prioritised:
        _give_from_queue(a)
        return
    if pace.TOP:
        a.if_same(Register.WOKEN, NO_LINK, "has_served")
        if pace.TOP == 2:
            a.load(T, Register.WOKEN, 1)
            a.unless_same(T, NO_LINK, "try_woken")
        a.if_below(Register.NEXT, _code(a, "hole", plus=1), "try_woken")
        a.if_below(Register.NEXT, _code(a, "library"), "give_top")
        a.jump("try_woken")
        a.place("give_top")
        a.compute(WORDS, _END, Op.SUBTRACT, _FRAME)
        a.add(T, WORDS, PACKED_AT)
        a.emit(Op.HAS_ROOM, b=T, target=a.labels["has_served"])
        _claim(a, "top")
        _pack_top(a, "given")
        a.jump("post_to_claimed")
        a.place("try_woken")
    _unless_movable(a, Register.WOKEN, "give_woken", otherwise="has_served")
    _claim(a, "woken")
    _split_chain(a, "woken")
    a.move(Register.WOKEN, _V)
    a.jump("post_batch")


def _give_from_queue(a: Assembly) -> None:
    """The library takes a record out of the queue, and comes back to `offer` with it."""
    a.if_same(Register.QUEUE, Register.NIL, "has_served")
    a.read(T, Block.BELL)
    a.if_signalled(T, "has_served")
    a.if_below(Register.NEXT, _code(a, "library"), "ask_library")
    a.jump("has_served")
    a.place("ask_library")
    a.writer.jump(a.context.entries[SPARE_GOAL].entry)

    a.place("offer")
    a.get(BLOCK, Special.BLOCK)
    a.move(_U, CORE)
    _unless_movable(a, _U, "give_queued", otherwise="keep_queued")
    _claim(a, "queued", otherwise="keep_queued")
    a.jump("post_to_claimed")
    a.place("keep_queued")
    a.move(Register.WOKEN, _U)
    a.jump("attend")


def _pack_top(a: Assembly, name: str) -> None:
    a.get(_FRAME, Special.STACK)
    a.emit(Op.PACK_FRAME, a=_FRAME, b=WORDS, d=_RECORD)
    a.store(_RECORD, PACKED_AT + 1, Register.NEXT)
    a.store(_RECORD, PACKED_AT - 1, Register.PRIORITY)
    a.load(Register.NEXT, _FRAME, 1)
    a.place(f"pop_{name}")
    a.emit(Op.POP)
    a.add(WORDS, WORDS, -2)
    a.unless_same(WORDS, ZERO, f"pop_{name}")


def _emigrate(a: Assembly) -> None:
    """For `@node`: the top goal, whose frame has so many WORDS, goes to the CORE."""
    a.place("emigrate")
    a.get(BLOCK, Special.BLOCK)
    a.read(T, Block.CORES)
    a.compute(CORE, CORE, Op.MODULO, T)
    a.compute(CORE, CORE, Op.ADD, T)
    a.compute(CORE, CORE, Op.MODULO, T)
    _pack_top(a, "emigrant")
    a.move(_BIT, number(Flag.BELL.of(0)))
    a.compute(_BIT, _BIT, Op.SHIFT_LEFT, CORE)
    a.emit(Op.MOVE, b=number(1), d=_COUNT, c=_RECORD, e=_LAST)
    _link_into_inbox(a, "emigrant")
    a.emit(Op.MOVE, flow=Flow.PROCEED)


def _post(a: Assembly) -> None:
    a.place("post_to_claimed")
    a.emit(Op.MOVE, b=number(1), d=_COUNT, c=_RECORD, e=_LAST)
    a.place("post_batch")
    a.compute(_BIT, _BIT, Op.SHIFT_RIGHT, number(Flag.HUNGRY.of(0).bit_length() - 1))
    a.move(CORE, number(-1))
    a.move(T, number(1))
    a.place("find_number")
    a.add(CORE, CORE, 1)
    a.compute(T, T, Op.ADD, T)
    a.emit(Op.GREATER, a=T, b=_BIT, target=a.labels["find_number"])
    _link_into_inbox(a, "claimed")
    a.get(T, Special.TIME)
    a.write(Block.BEGAN, T)
    a.jump("has_served")


def _link_into_inbox(a: Assembly, name: str) -> None:
    a.read(_U, Block.ROOTS)
    a.compute(T, CORE, Op.MULTIPLY, number(INBOX_WORDS))
    a.compute(_U, _U, Op.ADD, T)
    a.compute(_CODE, _BIT, Op.MULTIPLY, number(Flag.IDLE.of(0) | Flag.HUNGRY.of(0)))
    with a.locked():
        a.place(f"post_{name}")
        a.load(T, _U, second=_V)
        a.compute(_V, _V, Op.ADD, _COUNT)
        a.store(_LAST, 1, T)
        a.store(_U, 0, _RECORD, _V)
        a.put(Special.LOWER, _CODE)
        a.put(Special.RAISE, _BIT)
