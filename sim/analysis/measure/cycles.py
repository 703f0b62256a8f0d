"""Where a run's cycles went. Each cycle is in exactly one part."""

from collections import Counter

from ....firmware.isa.image import Image, Role
from ....firmware.isa.observation import Cause
from .runs import Profile

_PART_OF = {
    Cause.STEP: "work",
    Cause.MEMORY: "memory",
    Cause.DEREFERENCE: "dereference",
    Cause.ARITHMETIC: "arithmetic",
    Cause.BRANCH: "branches",
}
PARTS = (*_PART_OF.values(), "suspension", "collection", "stalls")


def where_cycles_go(image: Image, profile: Profile) -> dict[str, dict[str, int]]:
    """`parts` adds up to the cycles, and `work_by_instruction` to the part called work."""
    parts = dict.fromkeys(PARTS, 0)
    work: Counter[str] = Counter()
    for (address, cause), cycles in profile.items():
        if cause == Cause.COLLECTION:
            parts["collection"] += cycles
        elif cause == Cause.STALL:
            parts["stalls"] += cycles
        elif image.where[address].role == Role.SUSPENSION:
            parts["suspension"] += cycles
        else:
            parts[_PART_OF[cause]] += cycles
            if cause == Cause.STEP:
                work[image.code[address].op.mnemonic] += cycles
    return {"parts": parts, "work_by_instruction": dict(work.most_common())}
