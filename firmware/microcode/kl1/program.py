"""The whole microprogram, and the firmware that holds it."""

from functools import cache

from ...isa.instructions import Op
from ...isa.registers import WAIT_AREA, EntryPoint, Register
from ..assembler import Assembler
from ..program import Firmware, Microprogram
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
    scheduling.generators,
)


@cache
def microprogram() -> Microprogram:
    assembler = Assembler(Op)
    for routines in ROUTINES:
        routines(assembler)
    return assembler.assemble()


def kl1_firmware() -> Firmware:
    return Firmware(
        microprogram(),
        start=EntryPoint.START,
        scheduler=EntryPoint.SCHEDULE,
        next_register=Register.NEXT,
        woken_register=Register.WOKEN,
        wait_area=WAIT_AREA,
    )
