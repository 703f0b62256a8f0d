"""The predicate, as someone wrote it, that each routine of an image was made for."""

import re
from bisect import bisect_right
from dataclasses import astuple
from typing import NamedTuple

from ..isa.image import Image, Routine
from .frontend.errands import without_errands
from .frontend.program import Origin
from .listing import routine_name
from .syntax.terms import Place

_CONDITIONAL = re.compile(r"(?P<name>.*)/(?P<arity>[0-9]{1,2})\$[0-9]+\$*", re.DOTALL)


class Owner(NamedTuple):
    name: str  # as module:name/arity; no other owner has it
    module: str
    origin: Origin  # USER, LIBRARY or START
    place: Place


def owners(image: Image) -> list[Owner]:
    """One for each routine. A conditional, and arithmetic that waits, belong to their clause."""
    by_key = {routine.key: routine for routine in image.routines}

    def written(routine: Routine) -> Routine:
        routine = by_key.get(without_errands(routine.key), routine)
        if routine.origin != Origin.USER and (parts := _CONDITIONAL.fullmatch(routine.key.name)):
            key = routine.key._replace(name=parts["name"], arity=int(parts["arity"]))
            return by_key.get(key, routine)
        return routine

    named = (written(r) for r in image.routines if r.origin != Origin.ARITHMETIC)
    in_order = sorted(set(named), key=_position)
    users = {routine_name(routine) for routine in in_order if routine.origin == Origin.USER}

    def owner(routine: Routine) -> Owner:
        if routine.origin == Origin.ARITHMETIC:  # a predicate's clauses are adjacent
            routine = in_order[max(0, bisect_right(in_order, _place(routine), key=_place) - 1)]
        routine = written(routine)
        name = routine_name(routine)
        if routine.origin == Origin.LIBRARY and name in users:
            name += " of the library"
        return Owner(name, routine.key.written_module, routine.origin, routine.place)

    return [owner(routine) for routine in image.routines]


def _place(routine: Routine) -> tuple:
    return astuple(routine.place)


def _position(routine: Routine) -> tuple:
    """The start-up has the place of `main`, which must come after it."""
    return _place(routine), routine.origin == Origin.USER, routine.key
