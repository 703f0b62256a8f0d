"""The ways of managing memory that the machine offers."""

from enum import Enum, IntEnum
from typing import TypeVar

_Scheme = TypeVar("_Scheme", bound=Enum)


class Reclaim(IntEnum):
    MRB = 0
    NONE = 1
    LRC = 2


class Share(IntEnum):
    OFF = 0
    AFTER_GC = 1
    BETWEEN_GC = 2


def scheme_name(scheme: Enum) -> str:
    """As users write it."""
    return scheme.name.lower().replace("_", "-")


def scheme_named(kind: type[_Scheme], name: str) -> _Scheme:
    schemes = {scheme_name(scheme): scheme for scheme in kind}
    if name not in schemes:
        raise ValueError(f"{name!r} is not one of {', '.join(schemes)}")
    return schemes[name]
