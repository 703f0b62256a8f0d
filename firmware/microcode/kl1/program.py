"""The whole microprogram."""

from functools import cache

from ..assembler import Assembler, Microprogram
from . import building, comparison, counting, guards, reclaiming, scheduling, unification

ROUTINES = (
    guards.type_tests,
    guards.cell_tests,
    guards.arithmetic,
    guards.choices,
    comparison.deep_tests,
    building.small_cells,
    building.zeroed_cells,
    building.copies,
    unification.unification,
    reclaiming.single_cells,
    reclaiming.whole_terms,
    reclaiming.room,
    counting.views,
    counting.references,
    counting.counted_unification,
    scheduling.stack,
    scheduling.suspension,
    scheduling.resumption,
    scheduling.host,
)


@cache
def microprogram() -> Microprogram:
    assembler = Assembler()
    for routines in ROUTINES:
        routines(assembler)
    return assembler.assemble()
