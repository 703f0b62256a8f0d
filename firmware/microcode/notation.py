"""The vocabulary that microprograms are written in. Each word is a fragment of a step."""

from typing import NamedTuple

from ..isa.commands import Stop
from ..isa.registers import FAILED_LEFT, FAILED_RIGHT, SCRATCH
from ..isa.word import Cell, Tag, tag_of, value_of
from .assembler import Fragment, merged
from .fields import (
    Allocation,
    Alu,
    Base,
    Condition,
    Effect,
    Exit,
    Field,
    Load,
    Need,
    Offset,
    ResultFrom,
    Size,
    Store,
)

# The instruction's operands and destinations, and the scratch registers.
A, B, C, D, E = Field.A, Field.B, Field.C, Field.D, Field.E
X, Y = FAILED_LEFT, FAILED_RIGHT
U, V, N, TOP, FLOOR, MODE = (register for register in SCRATCH if register not in (X, Y))


class Literal(NamedTuple):
    word: int


Source = int | Literal

DONE: Fragment = {"last": 1}
RETURN: Fragment = {"returns": 1}
MARK_B: Fragment = {"mark_b": 1}
QUIET: Fragment = {"quiet": 1}
UNBIND: Fragment = {"unbind": 1}
PEEK: Fragment = {"peek": 1}
BLACK: Fragment = {"black": 1}
INTERRUPTIBLE: Fragment = {"interruptible": 1}
TARGET: Fragment = {"exit": Exit.TARGET}
EXTRA: Fragment = {"exit": Exit.EXTRA}


def on_a(register: int) -> Fragment:
    return {"a": register}


def on_b(source: Source) -> Fragment:
    if isinstance(source, Literal):
        word = source.word
        return {"b": Field.LITERAL, "literal": value_of(word), "literal_tag": Tag(tag_of(word))}
    return {"b": source}


def need(kind: Need, a: int | None = None, b: int | None = None) -> Fragment:
    return merged(
        {} if a is None else {"a": a, "need_a": kind}, {} if b is None else {"b": b, "need_b": kind}
    )


def goto(label: str) -> Fragment:
    return {"next": label}


def call(label: str) -> Fragment:
    return {"next": label, "calls": 1}


def halt(reason: Stop) -> Fragment:
    return {"exit": Exit.HALT, "branch": reason}


def named_by(register: int) -> Fragment:
    return {"exit": Exit.NAMED, "a": register}


def test(condition: Condition, a: int | None = None, b: Source | None = None) -> Fragment:
    ports = [on_a(a) if a is not None else {}, on_b(b) if b is not None else {}]
    return merged({"condition": condition}, *ports)


def has_tag(register: int, tag: Tag) -> Fragment:
    return merged(test(Condition.TAG, register), {"tag": tag})


def b_has_tag(source: Source, tag: Tag) -> Fragment:
    return merged(test(Condition.TAG_OF_B, b=source), {"tag": tag})


def when(condition: Fragment, place: Fragment | str) -> Fragment:
    return merged(condition, {"branch": place} if isinstance(place, str) else place)


def unless(condition: Fragment, place: Fragment | str) -> Fragment:
    return merged(when(condition, place), {"negate": 1})


def leave(place: Fragment) -> Fragment:
    return unless({}, place)


def move(destination: int, source: Source) -> Fragment:
    return merged({"d": destination, "result": ResultFrom.B}, on_b(source))


def also_move(destination: int, register: int) -> Fragment:
    """Through port C, beside whatever else the step does."""
    return {"e": destination, "c": register}


def read(destination: int, result: ResultFrom, tag: Tag = Tag.INT) -> Fragment:
    is_whole_word = result in (ResultFrom.A, ResultFrom.B, ResultFrom.RECEIVED)
    return merged({"d": destination, "result": result}, {} if is_whole_word else {"tag": tag})


def compute(destination: int, a: int, alu: Alu, b: Source, tag: Tag = Tag.INT) -> Fragment:
    return merged(read(destination, ResultFrom.ALU, tag), {"alu": alu}, on_a(a), on_b(b))


def add(destination: int, a: int, amount: int) -> Fragment:
    alu = Alu.ADD if amount >= 0 else Alu.SUBTRACT
    return compute(destination, a, alu, Literal(abs(amount)))


def at(register: int, offset: Offset = Offset.ZERO) -> Fragment:
    return {"base": Base.A, "a": register, "offset": offset}


def at_index(register: int, index: Source) -> Fragment:
    return merged(at(register, Offset.B), on_b(index))


def at_c(register: int, offset: Offset = Offset.ZERO) -> Fragment:
    """Leaves port A free for the second word of a store."""
    return {"base": Base.C, "c": register, "offset": offset}


def home_of(register: int) -> Fragment:
    return {"base": Base.HOME, "a": register}


NEW: Fragment = {"base": Base.NEW}
PUSH: Fragment = {"base": Base.PUSH}
POP: Fragment = {"base": Base.POP}
WAITED: Fragment = {"base": Base.WAITED}


def load(
    address: Fragment, first: int, second: int | None = None, how: Load = Load.PLAIN
) -> Fragment:
    pair: Fragment = {} if second is None else {"e": second, "load_second": 1}
    return merged(address, {"load": how, "d": first}, pair)


def store(address: Fragment, first: Source, second: int | None = None) -> Fragment:
    if second is None:
        return merged(address, {"store": Store.B}, on_b(first))
    return merged(address, {"store": Store.B_THEN_A}, on_b(first), on_a(second))


def bind(variable: int, value: Source) -> Fragment:
    return merged(at(variable), {"store": Store.BIND}, on_b(value))


def expect_unbound(recovery: str) -> Fragment:
    """If the word loaded is no unbound variable, what has followed the step is abandoned."""
    return {"expect_unbound": 1, "recovery": recovery}


def tagged_as(register: int) -> Fragment:
    return {"tag_from_c": 1, "c": register}


def take(destination: int, tag: Tag, cell: Cell, size: Size) -> Fragment:
    taking: Fragment = {"allocation": Allocation.TAKE, "cell": cell, "size": size}
    return merged(read(destination, ResultFrom.NEW, tag), taking)


def reuse(destination: int, tag: Tag, cell: Cell, size: Size) -> Fragment:
    return take(destination, tag, cell, size) | {"allocation": Allocation.REUSE, "c": C}


def free(register: int, cell: Cell, size: Size, how: Allocation = Allocation.FREE) -> Fragment:
    return {"allocation": how, "a": register, "cell": cell, "size": size}


def act(effect: Effect) -> Fragment:
    return {"effect": effect}


# The moves that an instruction carries.
CARRY = also_move(E, C)
CARRY_BOTH = merged(move(D, B), CARRY)
