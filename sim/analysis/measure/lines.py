"""Which source line an instruction's work is charged to."""

from collections import Counter, defaultdict
from typing import NamedTuple

from ....firmware.compiler.frontend.program import Origin
from ....firmware.isa.image import Image
from ....firmware.isa.word import Tag, name_of, tag_of, value_of


class Line(NamedTuple):
    """Outside the user's program, `number` is 0 and `file` names the part of the system."""

    file: str
    number: int = 0


class Caller(NamedTuple):
    """A user's line, and what it asked of the library."""

    line: Line
    callee: str


RUNTIME = Line("the scheduler and start-up")
COLLECTOR = Line("the collector")

LineFigures = defaultdict[Line, Counter[str]]


def location(row: dict) -> str:
    """For a row of a report's figures."""
    return f"{row['file']}:{row['line']}" if row["line"] else row["file"]


def line_at(image: Image, address: int) -> Line:
    where = image.where[address]
    if where.routine is None:
        return RUNTIME
    routine = image.routines[where.routine]
    place = where.place or routine.place
    if routine.origin == Origin.START and image.goal is None:
        return RUNTIME
    return Line(place.file, 0 if routine.origin == Origin.LIBRARY else place.line)


def caller_of(image: Image, site: int) -> Caller | None:
    """What a library routine's site argument stands for."""
    if tag_of(site) == Tag.INT and value_of(site) < len(image.sites):
        call = image.sites[value_of(site)]
        return Caller(Line(call.place.file, call.place.line), call.callee)
    if tag_of(site) == Tag.CODE:
        return Caller(line_at(image, name_of(site)), "a unification")
    return None
