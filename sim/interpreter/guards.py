"""Heads and guards. A test passes, fails, or raises `Unbound` at the first variable it needs."""

from collections.abc import Callable, Sequence
from zlib import crc32

from ...firmware.compiler.frontend.program import GUARD_TESTS, Compare, Evaluate, Match, Test
from ...firmware.compiler.syntax.terms import Atom, Float, Term, Var
from ...firmware.isa.floats import fields_of
from ...firmware.isa.word import MAX_INT
from .arithmetic import RELATIONS, Undefined, evaluate, result_of
from .values import (
    Bindings,
    Compound,
    Kind,
    Known,
    Value,
    Variable,
    build,
    compare,
    equal,
    follow,
    kind_of,
    known,
    pairs,
    split,
    top,
)

_TYPE_TESTS = {
    "wait": set(Kind),
    "integer": {Kind.INTEGER},
    "atom": {Kind.ATOM},
    "atomic": {Kind.INTEGER, Kind.ATOM},
    "list": {Kind.CONS},
    "float": {Kind.FLOAT},
    "$struct": {Kind.STRUCT},
}
_SIZED = {"vector": Kind.VECTOR, "string": Kind.STRING}
_INDEXED = {
    "vector_element": {Kind.VECTOR},
    "string_element": {Kind.STRING},
    "element": {Kind.VECTOR, Kind.STRING},
}
_STRUCTURES = {Kind.CONS, Kind.STRUCT}


def match(patterns: Sequence[Term], values: Sequence[Value], bindings: Bindings) -> bool:
    """Names the parts of `values` in `bindings`. A name that is already there is compared."""
    stack = list(zip(patterns, values, strict=True))[::-1]
    while stack:
        pattern, value = stack.pop()
        if isinstance(pattern, Var):
            if pattern.name not in bindings:
                bindings[pattern.name] = value
            elif not equal(bindings[pattern.name], value):
                return False
            continue
        value = known(value)
        if isinstance(pattern, int | Float | Atom):
            if top(value) != (pattern.name if isinstance(pattern, Atom) else top(pattern)):
                return False
            continue
        kind, name, parts = split(pattern)
        if not isinstance(value, Compound) or top(value) != (kind, name, len(parts)):
            return False
        stack += zip(parts[::-1], value.parts[::-1], strict=True)
    return True


def passes(
    test: Test, bindings: Bindings, priority: int, atom_number: Callable[[str], int]
) -> bool:
    try:
        if isinstance(test, Compare):
            sides = evaluate((test.left, test.right), bindings, test.is_float)
            return RELATIONS[test.relation.removeprefix("$")](*sides)
        if isinstance(test, Evaluate):
            return match((test.target,), [result_of(test, bindings)], bindings)
    except Undefined:
        return False
    if isinstance(test, Match):
        return match((test.right,), build((test.left,), bindings), bindings)
    inputs = GUARD_TESTS[test.name].count("i")
    outputs = _outputs(test.name, build(test.args[:inputs], bindings), priority, atom_number)
    return outputs is not None and match(test.args[inputs:], outputs, bindings)


def _outputs(
    name: str, inputs: list[Value], priority: int, atom_number: Callable[[str], int]
) -> list[Value] | None:
    """What a built-in test gives, or None if it fails."""
    if name == "current_priority":
        return [priority]
    if name == "$floats":
        return []
    if name == "$bound":
        return None if isinstance(follow(inputs[0]), Variable) else []
    if name == "$address":
        variable = follow(inputs[0])
        return [variable.number & MAX_INT if isinstance(variable, Variable) else 0]
    first = known(inputs[0])
    if name in _TYPE_TESTS:
        return [] if kind_of(first) in _TYPE_TESTS[name] else None
    if name in _SIZED:
        parts = _parts(first, {_SIZED[name]})
        return None if parts is None else [len(parts)]
    if name in _INDEXED:
        parts = _parts(first, _INDEXED[name])
        return None if parts is None else _element(parts, known(inputs[1]), 0)
    match name:
        case "arg":
            if not isinstance(first, int):
                return None
            return _element(_parts(known(inputs[1]), _STRUCTURES) or [], first, 1)
        case "functor":
            if isinstance(first, Compound) and first.kind in _STRUCTURES:
                return [first.name, len(first.parts)]
            return [first, 0]
        case "\\=":
            return [] if _principal(first) != _principal(known(inputs[1])) else None
        case "compare":
            return [compare(first, inputs[1], atom_number)]
        case "hash":
            return [_hash(first)]
        case "$position":
            names = _parts(known(inputs[1]), {Kind.VECTOR}) or []
            return [names.index(first)] if first in names else None
        case "$float_fields":
            return list(fields_of(first.value)) if isinstance(first, Float) else None
        case "$room" | "$room_to_copy":
            return []
        case "$unshared":  # no references are counted here, so any term may be shared
            return None
    raise NotImplementedError(f"{name} has no meaning without the machine")


def _parts(value: Value, kinds: set[Kind]) -> list[Value] | None:
    return value.parts if isinstance(value, Compound) and value.kind in kinds else None


def _element(parts: list[Value], index: Value, first: int) -> list[Value] | None:
    if isinstance(index, int) and 0 <= index - first < len(parts):
        return [parts[index - first]]
    return None


def _principal(value: Known) -> object:
    """All vectors are alike here, and so are all strings and all floats."""
    kind = kind_of(value)
    return (kind,) if kind in (*_SIZED.values(), Kind.FLOAT) else top(value)


def _hash(value: Known) -> int:
    """Waits for the whole term, but only its top counts: that is the same however it is shared."""
    if isinstance(value, Float) and abs(value.value) <= MAX_INT:
        value = int(value.value)
    if isinstance(value, int) and value >= 0:
        return value
    for part, _ in pairs(value, value):
        known(part)
    parts = value.parts if isinstance(value, Compound) else []
    tops = [Kind.FLOAT if isinstance(p, Float) else top(p) for p in map(known, (value, *parts))]
    return crc32(ascii(tops).encode()) & MAX_INT
