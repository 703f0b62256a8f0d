"""An assembled microprogram, and the firmware that a core is built with."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

from .fields import Condition, Exit, Microword

_LAYOUT = Microword.as_shape()


@dataclass(frozen=True)
class Microinstruction:
    name: str  # the last label, and how far after it the step comes, as in `copy+2`
    written_at: str  # the file and line of its source
    fields: dict[str, Any]  # the fields that it sets; `next` is always among them

    def __getitem__(self, name: str) -> Any:
        shape = _LAYOUT[name].shape
        is_enum = isinstance(shape, type) and issubclass(shape, Enum)
        return self.fields.get(name, shape(0) if is_enum else 0)

    def bits(self) -> int:
        return sum(number(value) << _LAYOUT[name].offset for name, value in self.fields.items())

    def ways(self) -> set[bool]:
        """Holds True if the step can branch, and False if it can go on without branching."""
        return {True, False} if self["condition"] != Condition.NEVER else {bool(self["negate"])}

    def successors(self) -> list[int]:
        """The steps that can follow it in the same instruction, apart from a return."""
        ways = self.ways()
        leads_to = {
            "branch": True in ways and self["exit"] == Exit.MICRO,
            "next": False in ways and not self["last"] and not self["returns"],
            "recovery": self["expect_unbound"],
        }
        return [self[field] for field, is_used in leads_to.items() if is_used]


def number(value: Enum | int) -> int:
    return value.value if isinstance(value, Enum) else value


@dataclass(frozen=True)
class Microprogram:
    steps: tuple[Microinstruction, ...]
    entries: dict[int, int]  # the address of each opcode's first step


@dataclass(frozen=True)
class Firmware:
    """All that makes the datapath a machine for one language."""

    microprogram: Microprogram
    start: int  # the code address at which a run begins
    scheduler: int  # `proceed` goes to this code address while something needs attention
    next_register: int  # otherwise `proceed` goes to the code that the header in this one names
    woken_register: int  # a HOOK that a step writes to this one, as its result, needs attention
    # The variables that a guard has waited for are listed from this heap address. In a cluster it
    # counts from the core's control block.
    wait_area: int
