"""What profiler.h is told of an image, and what it has counted."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from ...firmware.isa.cluster import Activity
from ...firmware.isa.image import Image, Role
from ...firmware.isa.instructions import Flow, Trait
from ...firmware.isa.observation import Cause
from .codes import NOBODY, Kind

_COLUMNS = list(product(Activity, Cause))


class Spent(NamedTuple):
    """What the cores did at one address, up to any limit of cycles.

    `served` is the address itself in a predicate's code. In shared code it is the predicate's
    instruction that led there, or None once that predicate's turn has ended.
    """

    address: int
    served: int | None
    instructions: int
    reductions: int
    suspensions: int
    cycles: dict[tuple[Activity, Cause], int]  # one core's are all `Activity.WORK`


def kinds_of(image: Image) -> "array[int]":
    kinds = array("Q")
    for instruction, where in zip(image.code, image.where, strict=True):
        # A subroutine's call or return is a jump like any other.
        schedules = instruction.op.has(Trait.ENDS) and where.role == Role.SUSPENSION
        ends = schedules or instruction.flow in (Flow.EXECUTE, Flow.PROCEED)
        kinds.append((where.routine is None) << Kind.SHARED | ends << Kind.ENDS_SERVICE)
    return kinds


def read_rows(words: Sequence[int]) -> Iterator[Spent]:
    width = len(Spent._fields) - 1 + len(_COLUMNS)
    for start in range(0, len(words), width):
        row = words[start : start + width]
        address, served, instructions, reductions, suspensions, *counts = row
        cycles = {column: count for column, count in zip(_COLUMNS, counts, strict=True) if count}
        served_by = None if served == NOBODY else served
        yield Spent(address, served_by, instructions, reductions, suspensions, cycles)
