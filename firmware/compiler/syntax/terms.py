"""Terms as the reader, the writer and the compiler see them.

Compound terms compare by identity: a list may be 100,000 cells long, which is too deep for a
recursive `==` or `hash`.
"""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Place:
    """Where a piece of source text starts. Lines and columns count from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True, slots=True)
class Atom:
    name: str
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Var:
    """Variables of one clause are the same when their names are."""

    name: str
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Float:
    """A bare Python float would be equal to an integer."""

    value: float
    place: Place | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Cons:
    head: Term
    tail: Term
    place: Place | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Struct:
    name: str
    args: tuple[Term, ...]
    place: Place | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Vector:
    items: tuple[Term, ...]
    place: Place | None = field(default=None, repr=False)


# A KL1 string is a string of bytes.
Term = int | bytes | Float | Atom | Var | Cons | Struct | Vector

NIL = Atom("[]")

# The names of the structures that stand for code: (module, name, arity), and (name).
PREDICATE, MODULE = "$predicate#", "$module#"
