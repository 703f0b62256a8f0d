"""Who turned a pointer black: a variable of the user's, or the library on the user's behalf."""

from typing import NamedTuple

from ....firmware.isa.image import Image, Role, Use
from ....firmware.isa.instructions import Op
from .lines import Line
from .watched import WatchedModel


class Culprit(NamedTuple):
    line: Line  # that is charged
    library: str | None = None  # what the library was serving
    variable: int | None = None  # an index into `Culprits.uses`
    is_part: bool = False  # the pointer stays in the cell that it was read from


class Culprits:
    def __init__(self, model: WatchedModel) -> None:
        self.model = model
        # A clause may have several bodies in the code, and they have the same uses.
        indexes: dict[tuple[Use, ...], int] = {}
        self._variables: dict[tuple[int, int], int] = {}
        for uses, marks in model.image.multiple_references:
            self._variables |= dict.fromkeys(marks, indexes.setdefault(uses, len(indexes)))
        self.uses = list(indexes)

    def of(self, register: int) -> Culprit:
        """For an operand that the running instruction turns black."""
        model, address = self.model, self.model.state.pc
        if not model.lines[address].number:
            return Culprit(model.line(), library=model.library_call())
        is_part = model.image.code[address].op == Op.MARK_ELEMENT
        line = model.lines[address if is_part else _owner(model.image, address)]
        return Culprit(line, None, self._variables.get((address, register)), is_part)

    def figures(self, culprit: Culprit) -> dict:
        uses = () if culprit.variable is None else self.uses[culprit.variable]
        places = sorted({(place.line, place.column, name) for name, place in uses})
        return {
            "file": culprit.line.file,
            "line": culprit.line.number,
            "library": culprit.library,
            "is_part": culprit.is_part,
            "uses": [{"variable": name, "line": at, "column": c} for at, c, name in places],
        }


def _owner(image: Image, address: int) -> int:
    """A guard's instruction may carry a move that belongs to the body after it."""
    while image.where[address].role == Role.GUARD and not image.code[address].commit:
        address += 1
    return address
