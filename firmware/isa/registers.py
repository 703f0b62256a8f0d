"""The register file's map, and the fixed code addresses that microcode knows."""

from enum import IntEnum

from .word import Tag, header


class Register(IntEnum):
    ZERO = 0  # the integer 0; writes to it are dropped
    NIL = 1
    NEXT = 2  # the code that pops the top goal of the stack
    WOKEN = 3  # the chain of goal records that this reduction has made ready
    RECORD = 4  # the goal record being resumed or filled
    PRIORITY = 5
    QUEUE = 6  # ready goals of other priorities
    ANSWER = 7  # the variables of --goal
    LINK = 8  # for the record being filled


# These are the microprogram's own. The host reads only two of them, and only after a unification
# has failed: they then hold its two sides.
SCRATCH = range(9, 17)
FAILED_LEFT, FAILED_RIGHT = SCRATCH[:2]
FIRST_ARGUMENT = SCRATCH.stop
MAX_REGISTERS = 256


class EntryPoint(IntEnum):
    START = 0
    SCHEDULE = 1  # reached in place of the top goal when something needs attention
    UNIFY = 2  # resumes a deferred unification
    NOTE = 3  # resumes a note
    REST = 4  # pops the rest of a chain of woken goals


# The variables that a guard has waited for are listed in the heap from this address.
WAIT_AREA = 1
# A deferred unification's record: header, link, priority, site, right side, left side.
UNIFY_WORDS = 6


def code_word(address: int) -> int:
    return header(Tag.CODE, address, 0)


def register_name(number: int) -> str:
    if number >= FIRST_ARGUMENT:
        return f"x{number - FIRST_ARGUMENT}"
    return f"t{number - SCRATCH.start}" if number in SCRATCH else Register(number).name.lower()
