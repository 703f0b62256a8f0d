"""Terms as the interpreter holds them, and the walks over them. None of those recurses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count
from typing import TYPE_CHECKING

from ...firmware.compiler.syntax.terms import Atom, Cons, Float, Struct, Term, Var, Vector

if TYPE_CHECKING:
    from .scheduler import Suspension


class Kind(IntEnum):
    """In the order of `compare`."""

    INTEGER = 0
    ATOM = 1
    CONS = 2
    STRUCT = 3
    FLOAT = 4
    VECTOR = 5
    STRING = 6


@dataclass(slots=True, eq=False)
class Variable:
    value: Value | None = None
    waiting: list[Suspension] = field(default_factory=list)
    number: int = field(default_factory=count().__next__)


@dataclass(slots=True, eq=False)
class Compound:
    kind: Kind
    name: str  # empty for a vector or a string
    parts: list[Value]


Known = int | str | Float | Compound  # a str is an atom
Value = Known | Variable
Bindings = dict[str, Value]  # of a clause's variables


class Unbound(Exception):
    """A test cannot be decided until this variable is bound."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable


def follow(value: Value) -> Value:
    while type(value) is Variable and value.value is not None:
        value = value.value
    return value


def known(value: Value) -> Known:
    value = follow(value)
    if isinstance(value, Variable):
        raise Unbound(value)
    return value


def kind_of(value: Known) -> Kind:
    if isinstance(value, Compound):
        return value.kind
    if isinstance(value, Float):
        return Kind.FLOAT
    return Kind.INTEGER if isinstance(value, int) else Kind.ATOM


def top(value: Known) -> object:
    """All that can be seen of a value without looking at its parts."""
    if isinstance(value, Float):  # a tuple would take one NaN for equal to itself
        return object() if math.isnan(value.value) else (Kind.FLOAT, value.value)
    return (value.kind, value.name, len(value.parts)) if isinstance(value, Compound) else value


def split(term: Cons | Struct | Vector | bytes) -> tuple[Kind, str, tuple[Term, ...]]:
    if isinstance(term, Cons):
        return Kind.CONS, ".", (term.head, term.tail)
    if isinstance(term, Struct):
        return Kind.STRUCT, term.name, term.args
    if isinstance(term, Vector):
        return Kind.VECTOR, "", term.items
    return Kind.STRING, "", tuple(term)


def build(terms: tuple[Term, ...], bindings: Bindings) -> list[Value]:
    """The values of source terms. A variable that has none yet becomes a new one."""
    values: list[Value] = []
    unfilled = [(values, terms)]
    while unfilled:
        parts, sources = unfilled.pop()
        for term in sources:
            if isinstance(term, Var):
                if term.name not in bindings:
                    bindings[term.name] = Variable()
                parts.append(bindings[term.name])
            elif isinstance(term, int | Float):
                parts.append(term)
            elif isinstance(term, Atom):
                parts.append(term.name)
            else:
                kind, name, inner = split(term)
                parts.append(compound := Compound(kind, name, []))
                unfilled.append((compound.parts, inner))
    return values


def pairs(left: Value, right: Value) -> Iterator[tuple[Value, Value]]:
    """Corresponding subterms from the left. Two compounds meet only once, so cycles end."""
    stack = [(left, right)]
    met = set()
    while stack:
        left, right = map(follow, stack.pop())
        yield left, right
        if isinstance(left, Compound) and isinstance(right, Compound) and (left, right) not in met:
            met.add((left, right))
            stack += reversed(list(zip(left.parts, right.parts, strict=False)))


def equal(left: Value, right: Value) -> bool:
    return all(top(known(a)) == top(known(b)) for a, b in pairs(left, right))


def compare(left: Value, right: Value, atom_number: Callable[[str], int]) -> int:
    def rank(value: Known) -> tuple[object, ...]:
        if isinstance(value, Float):
            return Kind.FLOAT, value.value
        if not isinstance(value, Compound):
            return kind_of(value), value if isinstance(value, int) else atom_number(value)
        if value.kind is Kind.STRING:
            return value.kind, value.parts
        return value.kind, atom_number(value.name) if value.name else 0, len(value.parts)

    for a, b in pairs(left, right):
        first, second = rank(known(a)), rank(known(b))
        if first < second or first > second:  # NaN is neither
            return -1 if first < second else 1
    return 0


def to_term(root: Value) -> Term:
    """A snapshot. Where a cyclic term meets itself again it has a variable named `...`."""
    made: dict[Compound, Term] = {}

    def converted(value: Value) -> Term:
        value = follow(value)
        if isinstance(value, Compound):
            return made[value]
        if isinstance(value, Variable):
            return Var(f"_{value.number}")
        return Atom(value) if isinstance(value, str) else value

    stack = [(follow(root), False)]
    while stack:
        value, parts_made = stack.pop()
        if not isinstance(value, Compound):
            continue
        if parts_made:
            made[value] = _join(value, tuple(map(converted, value.parts)))
        elif value not in made:
            made[value] = Var("...")
            stack.append((value, True))
            stack += ((follow(part), False) for part in value.parts)
    return converted(root)


def _join(shape: Compound, parts: tuple) -> Term:
    if shape.kind is Kind.CONS:
        return Cons(*parts)
    if shape.kind is Kind.STRUCT:
        return Struct(shape.name, parts)
    return Vector(parts) if shape.kind is Kind.VECTOR else bytes(parts)
