"""What a guard can name. Equal values are one object, so clauses share their tests and loads."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...isa.instructions import Op
from ..syntax.terms import Place


@dataclass(eq=False)
class Argument:
    index: int


@dataclass(eq=False)
class Constant:
    word: int


@dataclass(eq=False)
class System:
    register: int


@dataclass(eq=False)
class Part:
    """The word at `offset` in the cell that `whole` points at."""

    whole: "Value"
    offset: int


@dataclass(eq=False)
class Computed:
    """What a test leaves in its field `d` or `e`, or a subroutine's result of that number."""

    test: "Test"
    field: str | int


Value = Argument | Constant | System | Part | Computed


@dataclass(frozen=True)
class Test:
    """One guard instruction."""

    op: Op
    a: Value | None = None
    b: Value | None = None
    c: Value | None = None
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True, kw_only=True)
class Subcall(Test):
    """A call of a subroutine. It always passes, and its inputs are known to be integers."""

    op: Op = Op.MOVE
    function: Callable[..., Any]
    inputs: tuple[Value, ...]


Kind = TypeVar("Kind", Argument, Constant, System, Part, Computed)


# Reloading a part takes a load for each cell on the way to it, so deeper ones keep their registers.
_DEEPEST_RELOADED = 8


class Values:
    """The values of one predicate. With `reloading`, parts are loaded again for each use."""

    def __init__(self, reloading: bool = False) -> None:
        self.reloading = reloading
        self._known: dict[tuple[Any, ...], Any] = {}
        self._ages: dict[Value, int] = {}
        # Cells that some clause reads at a computed index, which may be that of any part.
        self.indexed: set[Value] = set()

    def get(self, kind: type[Kind], *fields: Any) -> Kind:
        key = (kind, *fields)
        if key not in self._known:
            self._known[key] = value = kind(*fields)
            self._ages[value] = len(self._ages)
        return self._known[key]

    def age(self, value: Value) -> int:
        return self._ages[value]

    def is_reloaded(self, value: Value) -> bool:
        if not (self.reloading and isinstance(value, Part)):
            return False
        for _ in range(_DEEPEST_RELOADED):
            if not isinstance(value := value.whole, Part):
                return True
        return False


def loaded_from(value: Value) -> Value | None:
    """The cell in which `value` was found, if it was."""
    if isinstance(value, Computed) and value.test.op in (Op.ELEMENT, Op.ARGUMENT):
        return value.test.a
    return value.whole if isinstance(value, Part) else None
