"""Counts, from the steps of a cluster's RTL, how often its cores have met."""

from collections import Counter, defaultdict
from operator import add
from typing import NamedTuple

from ....firmware.isa.image import Image
from ....firmware.isa.instructions import Op
from ....firmware.isa.registers import Register
from ....firmware.isa.word import UNBOUND, VALUE_MASK, Tag, tag_of
from ...model.state import NO_VALUE
from ...retired import Retired


class Meetings(NamedTuple):
    moves: int = 0  # goals that a core received
    wakings: int = 0  # bindings that woke what another core had hooked
    lost_bindings: int = 0  # unifications whose variable another core had bound first
    late_values: int = 0  # `hook` found a value that the guard had not seen
    spent_notes: int = 0  # `redeem` found that another core had taken the goal

    def __add__(self, other: "Meetings") -> "Meetings":  # type: ignore[override]
        return Meetings(*map(add, self, other))


class MeetingCounter:
    """It is given every step, in the order in which they retire."""

    def __init__(self, image: Image) -> None:
        self._code = image.code
        self._counts: Counter[str] = Counter()
        self._writers: dict[int, int] = {}  # the core that last wrote at each address
        self._registers: defaultdict[int, dict[int, int]] = defaultdict(dict)

    def meetings(self, moves: int) -> Meetings:
        return Meetings(moves, **self._counts)

    def __call__(self, step: Retired) -> None:
        instruction, registers = self._code[step.address], self._registers[step.core]
        if instruction.op in (Op.UNIFY, Op.UNIFY_AT):
            self._count_binding(step, registers.get(instruction.a, 0))
        elif instruction.op == Op.HOOK:
            self._counts["late_values"] += Register.WOKEN in step.registers
        elif instruction.op == Op.REDEEM:
            self._counts["spent_notes"] += UNBOUND in self._read_from_others(step).values()
        registers.update(step.registers)
        if instruction.op == Op.COLLECT_GARBAGE:
            self._writers.clear()
        elif step.heap:
            self._writers.update(dict.fromkeys(step.heap, step.core))

    def _count_binding(self, step: Retired, left: int) -> None:
        found = self._read_from_others(step)
        hooked = (at for at, word in found.items() if tag_of(word) == Tag.HOOK and at in step.heap)
        self._counts["wakings"] += any(hooked)
        if tag_of(left) == Tag.REF:
            self._counts["lost_bindings"] += (
                tag_of(found.get(left & VALUE_MASK, UNBOUND)) not in NO_VALUE
            )

    def _read_from_others(self, step: Retired) -> dict[int, int]:
        """What the step read that another core had written."""
        assert step.reads
        words = {at: words[0] for at, words in step.reads.unlocked.items()}
        return {
            at: word
            for at, word in (words | (step.reads.locked or {})).items()
            if self._writers.get(at, step.core) != step.core
        }
