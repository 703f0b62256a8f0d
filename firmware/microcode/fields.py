"""The fields of a microinstruction: one step of the datapath.

A step reads three ports, A, B and C. It may test a condition, and if that holds it branches and
does nothing else. Otherwise it writes up to two registers, reads or writes two heap words, and
takes or frees a cell. Zero in every field is a step that does nothing.
"""

from enum import IntEnum, auto

from ..isa.word import TAG_BITS, Cell

MICRO_ADDRESS_BITS = 9
LITERAL_BITS = 15


class Field(IntEnum):
    """A port or a destination names one of these, or else a register by its number.

    Each has a bit to itself, as there is little time to decode them.
    """

    A = 1 << 5
    B = 1 << 6
    C = 1 << 7
    D = 1 << 8
    E = 1 << 9
    LITERAL = 1 << 10  # on port B only, as is the instruction's constant


class Need(IntEnum):
    """What is asked of port A or B. The instruction goes to `extra` if it cannot be had."""

    ANY = 0
    FOLLOWED = auto()
    BOUND = auto()
    INTEGER = auto()


class Alu(IntEnum):
    ADD = 0
    SUBTRACT = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    MULTIPLY = 8  # from here on they take more than a cycle
    SHIFT_LEFT = auto()
    SHIFT_RIGHT = auto()
    DIVIDE = 12
    MODULO = auto()


class Result(IntEnum):
    """What goes to the first destination. From ALU on, it gets the step's `tag` and `black`."""

    B = 0
    A = auto()
    RECEIVED = auto()
    ALU = auto()
    NEW = auto()  # the cell that is taken
    NAME = auto()  # of the header on A
    TAG = auto()  # of A
    EXTRA = auto()  # as a code address
    PC = auto()  # likewise
    STACK = auto()
    ROOM = auto()
    WAITS = auto()


class Condition(IntEnum):
    NEVER = 0
    TAG = auto()  # A has the step's `tag`
    TAG_OF_B = auto()
    POINTER = auto()  # these are about A
    BLACK = auto()
    WHITE_POINTER = auto()
    DISPOSABLE = auto()  # dropping it may free something
    ANY_DISPOSABLE = auto()  # A, B or C
    COUNTED = auto()  # a reference to a counted cell
    INDEXED = auto()  # a vector or a string
    NO_VALUE = auto()  # the content of an unbound variable
    ELEMENT = auto()
    SAME = auto()  # these are about A and B
    SAME_ATOMIC = auto()
    SAME_TAG = auto()
    LESS = auto()
    GREATER = auto()
    BOTH_POINTERS = auto()
    EITHER_POINTER = auto()
    BINDABLE = auto()  # A is a reference, other than B, that may be bound without counting
    OVERFLOW = auto()
    IN_RANGE = auto()  # 0 <= B < C
    ROOMY = auto()  # B words are free
    NO_WAITS = auto()
    ONE_WAIT = auto()
    WOKEN = auto()
    FIRST_WOKEN = auto()  # A is a chain of records, and no other has been woken
    ASKED = auto()
    FULL = auto()
    RUNNABLE = auto()  # A is a chain of records, and no collection is due
    CRAMPED = auto()  # a collection has left too little room
    COUNTING = auto()


class Exit(IntEnum):
    """Where a branch goes. All but the first end the instruction."""

    MICRO = 0  # to `branch`
    TARGET = auto()
    EXTRA = auto()
    NAMED = auto()  # the code address in the header on A
    HALT = auto()  # `branch` is the reason


class Base(IntEnum):
    A = 0
    C = auto()
    NEW = auto()
    PUSH = auto()
    POP = auto()
    HOME = auto()  # where the register on A was loaded from; not in a first step
    WAITED = auto()  # the variable last waited for


class Offset(IntEnum):
    ZERO = 0
    ONE = auto()
    TWO = auto()
    THREE = auto()
    EXTRA = auto()
    B = auto()


class Load(IntEnum):
    NONE = 0
    PLAIN = auto()
    THROUGH_A = auto()  # black if A is


class Store(IntEnum):
    NONE = 0
    B = auto()
    B_THEN_A = auto()
    BIND = auto()  # B, black if A is


class Allocation(IntEnum):
    NONE = 0
    TAKE = auto()
    REUSE = auto()  # C if that is white, or else TAKE
    FREE = auto()  # A
    FREE_IF_WHITE = auto()


class Size(IntEnum):
    ONE = 0
    TWO = auto()
    HEADER = auto()  # as B says, be it a header or a length
    EXTRA = auto()  # and one more


class Action(IntEnum):
    NONE = 0
    ASK = auto()  # for B words
    FORGET_WAITS = auto()
    COUNT_SUSPENSION = auto()
    COLLECT = auto()
    AWAIT_OUTBOX = auto()
    SEND = auto()  # B
    AWAIT_INBOX = auto()
    RECEIVE = auto()


def _bits(enumeration: type[IntEnum]) -> int:
    return max(enumeration).bit_length()


WIDTHS = {
    **dict.fromkeys("abcde", _bits(Field)),
    "literal": LITERAL_BITS,
    "literal_tag": TAG_BITS,
    "mark_b": 1,
    "need_a": _bits(Need),
    "need_b": _bits(Need),
    "peek": 1,  # follow every reference, and free nothing
    "alu": _bits(Alu),
    "result": _bits(Result),
    "tag": TAG_BITS,
    "tag_from_c": 1,
    "black": 1,
    "condition": _bits(Condition),
    "negate": 1,
    "exit": _bits(Exit),
    "branch": MICRO_ADDRESS_BITS,
    "next": MICRO_ADDRESS_BITS,
    "last": 1,  # the instruction's flow says what comes next
    "base": _bits(Base),
    "offset": _bits(Offset),
    "load": _bits(Load),  # into the first destination
    "load_second": 1,  # and into the second, which otherwise gets C
    "store": _bits(Store),
    "unbind": 1,  # B is stored with the tag UNBOUND
    "quiet": 1,  # the store is no business of the trace
    "expect_unbound": 1,  # if the word loaded is not UNBOUND, go to `missed` a cycle later
    "missed": MICRO_ADDRESS_BITS,
    "allocation": _bits(Allocation),
    "cell": _bits(Cell),
    "size": _bits(Size),
    "action": _bits(Action),
    "interruptible": 1,  # a run that is over its limit stops here
}
