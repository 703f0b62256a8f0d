"""Dataclasses, named tuples and enums to and from what JSON can hold, guided by their types."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints


def to_plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, tuple):
        return [to_plain(item) for item in value]
    if is_dataclass(value):
        return [to_plain(getattr(value, field.name)) for field in fields(value)]
    return value


def from_plain(kind: Any, plain: Any) -> Any:
    """Raises TypeError, ValueError or KeyError if `plain` is not of that type."""
    return _reader(kind)(plain)


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    if get_origin(kind) is UnionType:  # only `X | None`
        present = _reader(get_args(kind)[0])
        return lambda plain: None if plain is None else present(plain)
    if get_origin(kind) is tuple:  # only `tuple[X, ...]`
        item = _reader(get_args(kind)[0])
        return lambda plain: tuple(map(item, plain))
    if issubclass(kind, Enum):
        return lambda plain: kind[plain]
    if parts := [_reader(part) for part in get_type_hints(kind).values()]:
        return lambda plain: kind(*(read(p) for read, p in zip(parts, plain, strict=True)))

    def scalar(plain: Any) -> Any:
        if type(plain) is not kind:
            raise TypeError(f"expected {kind.__name__}, found {type(plain).__name__}")
        return plain

    return scalar
