"""The types of a random program's data. They keep its built-ins legal and its patterns likely."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from random import Random

LARGEST_INT = 999  # in size, of any integer that a variable holds
ATOMS = ("a", "b", "c", "[]", "d", "e", "g", "h", "i", "j", "k", "'M n'")
_FUNCTORS = ("f", "g", "pair")


class Kind(Enum):
    INT = auto()
    ATOM = auto()
    STRING = auto()
    LIST = auto()
    STRUCT = auto()
    VECTOR = auto()
    CHOICE = auto()  # any of its parts, which differ at the top
    ANY = auto()


@dataclass(frozen=True)
class Shape:
    kind: Kind
    parts: tuple["Shape", ...] = ()
    name: str = ""
    length: int = 0  # of a string

    @property
    def top(self) -> str:
        """What a pattern must have at its top to match."""
        return f"{self.kind.name} {self.name}/{len(self.parts)}"

    @property
    def is_uniform(self) -> bool:
        return len(set(self.parts)) == 1

    def enclose(self, parts: Sequence[str]) -> str:
        """The text of a structure or a vector."""
        inside = ", ".join(parts)
        return f"{self.name}({inside})" if self.kind == Kind.STRUCT else f"{{{inside}}}"

    def plainest(self) -> str:
        match self.kind:
            case Kind.INT | Kind.ANY:
                return "0"
            case Kind.ATOM | Kind.LIST:
                return "[]"
            case Kind.STRING:
                return f'"{"a" * self.length}"'
            case Kind.CHOICE:
                return self.parts[0].plainest()
        return self.enclose([part.plainest() for part in self.parts])


INT, ATOM, ANY = Shape(Kind.INT), Shape(Kind.ATOM), Shape(Kind.ANY)


def random_shapes(random: Random) -> list[Shape]:
    """So few that a clause often has two variables of one shape."""
    shapes = [INT, INT, ATOM, Shape(Kind.STRING, length=random.choice((0, 1, 2, 3, 3, 36)))]
    for _ in range(random.randint(3, 6)):
        shapes.append(_compound(random, shapes))
    return shapes


def _compound(random: Random, shapes: list[Shape]) -> Shape:
    small = [shape for shape in shapes if len(shape.plainest()) < 40]
    kind = random.choice((Kind.LIST, Kind.STRUCT, Kind.VECTOR, Kind.CHOICE))
    if kind == Kind.LIST:
        return Shape(kind, (random.choice(small),))
    if kind == Kind.CHOICE:
        tops = {s.top: s for s in random.sample(shapes, 4) if s.kind != Kind.CHOICE}
        return Shape(kind, tuple(tops.values()) or (INT, ATOM))
    if random.random() < 0.08:  # too large for a free list, or to be built without `reserve`
        parts = [random.choice((INT, ATOM))] * random.randint(30, 45)
    elif random.random() < 0.5:
        parts = [random.choice(small)] * random.randint(kind == Kind.STRUCT, 4)
    else:
        parts = random.choices(small, k=random.randint(1, 4))
    return Shape(kind, tuple(parts), random.choice(_FUNCTORS) if kind == Kind.STRUCT else "")


def literal(random: Random, shape: Shape, spread: int = 3) -> str:
    """An integer, an atom or a string, from about `spread` values."""
    if shape.kind == Kind.STRING:
        usual = "ab" * shape.length
        last = random.choice("ab") * (shape.length > 0)
        return f'"{usual[: max(0, shape.length - 1)]}{last}"'
    if shape.kind == Kind.ATOM:
        return random.choice(ATOMS[:spread])
    return str(random.randrange(spread) - (spread // 3 if random.random() < 0.2 else 0))
