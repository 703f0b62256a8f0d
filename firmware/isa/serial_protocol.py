"""The serial link's format, which the host and the board share. docs/protocol.md has more.

The board only answers. A request is a frame of numbers: a tag, a verb, an address and operands.
Its answer is the tag plus one, and the results. Obeying a request twice does no harm, so the host
sends again whatever has no answer.
"""

import zlib
from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple

from .caches import CacheCount
from .cluster import ClusterCount, CoreCount, Flag, Special
from .commands import CODE_CHUNKS, DATA_BITS, Action, Setting, Status, Stop, Tally
from .word import VALUE_BITS, VALUE_MASK, WORD_BITS, Cell, Tag

BAUD = 3_000_000

FLAG = 0x7E  # lies between frames
ESCAPE = 0x7D  # within one, stands before a FLAG or an ESCAPE that has been flipped
FLIP = 0x20
CHECK_BYTES = 4
DIGIT_BITS = 7  # of a number in each byte, highest first
MORE = 1 << DIGIT_BITS  # set in all but a number's last byte

TAG_BITS = 28  # a request's tag is even
POSITION_BITS = 14  # a word's place in a stream wraps round
INBOX_WORDS = 32


class Verb(IntEnum):
    """Those that the core obeys have its numbers. Each operand goes to the next address."""

    READ_STATUS = Action.READ_STATUS  # the operand of a read is a count
    READ_HEAP = Action.READ_HEAP
    READ_REGISTER = Action.READ_REGISTER
    WRITE_HEAP = Action.WRITE_HEAP
    WRITE_CODE = Action.WRITE_CODE  # CODE_CHUNKS operands to an address
    SET = Action.SET
    START = Action.START  # obeyed once after each RESET
    STOP = Action.STOP
    RESET = 16  # ends any run, and answers with the `Identity`
    PING = auto()
    GIVE = auto()  # words for the program, from a position in its input
    TAKE = auto()  # at most so many of its words, from a position; those before it are dropped


READS = (Verb.READ_STATUS, Verb.READ_HEAP, Verb.READ_REGISTER)
WRITES = (Verb.WRITE_HEAP, Verb.WRITE_CODE, Verb.SET)
CARRY_WORDS = (Verb.READ_HEAP, Verb.READ_REGISTER, Verb.WRITE_HEAP, Verb.GIVE, Verb.TAKE)


class Phase(IntEnum):
    FRESH = 0  # no RESET has come since the board's own reset
    LOADING = auto()
    RUNNING = auto()
    AWAITING_INPUT = auto()
    STOPPED = auto()


class Report(NamedTuple):
    """What the answer to a TAKE starts with."""

    phase: int
    given: int  # the position that the input has reached
    waiting: int  # the words that were there to take


class Identity(NamedTuple):
    protocol: int
    instruction_set: int
    heap_words: int
    code_words: int
    register_bits: int
    code_bits: int
    share_rows: int
    clock_khz: int
    cache_words: int  # 0 if heap and code lie in block RAM
    cores: int


# Changes whenever a number on the link would come to mean something else.
_NUMBERED: tuple[type[IntEnum], ...] = (
    Verb,
    Phase,
    Setting,
    Status,
    Stop,
    Tally,
    CacheCount,
    ClusterCount,
    CoreCount,
    Special,
    Flag,
    Cell,
    Tag,
)
PROTOCOL = zlib.crc32(
    repr(
        [
            *([(member.name, member.value) for member in kind] for kind in _NUMBERED),
            (Report._fields, Identity._fields),
            (CODE_CHUNKS, DATA_BITS, POSITION_BITS, INBOX_WORDS),
        ]
    ).encode()
)

_MARK_BITS = WORD_BITS - VALUE_BITS


def word_number(word: int) -> int:
    """The tag and the MRB go lowest, so that a small value makes a short number."""
    return (word & VALUE_MASK) << _MARK_BITS | word >> VALUE_BITS


def number_word(number: int) -> int:
    return number % (1 << _MARK_BITS) << VALUE_BITS | number >> _MARK_BITS


def frame(numbers: Iterable[int]) -> bytes:
    body = bytearray()
    for number in numbers:
        highest = max(0, number.bit_length() - 1) // DIGIT_BITS * DIGIT_BITS
        body += bytes(number >> shift & 0xFF | MORE for shift in range(highest, 0, -DIGIT_BITS))
        body.append(number % MORE)
    body += _check(body)
    for special in (ESCAPE, FLAG):
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ FLIP]))
    return bytes([FLAG, *body, FLAG])


def unframe(between_flags: bytes) -> list[int] | None:
    """None if the frame is damaged."""
    body = between_flags
    for special in (FLAG, ESCAPE):
        body = body.replace(bytes([ESCAPE, special ^ FLIP]), bytes([special]))
    body, check = body[:-CHECK_BYTES], body[-CHECK_BYTES:]
    if not body or check != _check(body) or body[-1] & MORE:
        return None
    numbers, number = [], 0
    for byte in body:
        number = number << DIGIT_BITS | byte % MORE
        if not byte & MORE:
            numbers.append(number)
            number = 0
    return numbers


def _check(body: bytes | bytearray) -> bytes:
    return zlib.crc32(body).to_bytes(CHECK_BYTES, "little")
