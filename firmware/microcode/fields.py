"""The fields of a microinstruction: one step of the datapath.

A step reads three ports, A, B and C. It may test a condition, and if that holds it branches and
does nothing else. Otherwise it writes up to two registers, reads or writes two heap words, and
takes or frees a cell. Zero in every field is a step that does nothing.

docs/microcode.md is the reference.
"""

# mypy: disable-error-code="valid-type, call-arg"

from enum import IntEnum, auto

from amaranth import unsigned
from amaranth.lib import data
from amaranth.lib.enum import Enum

from ..isa.observation import MICRO_ADDRESS_BITS
from ..isa.word import Cell, Tag

LITERAL_BITS = 15
MicroAddress = unsigned(MICRO_ADDRESS_BITS)


class Selector(data.Struct):
    """Names a register by its number, or one of the instruction's fields, or the literal.

    Each field has a bit to itself, as there is little time to decode them.
    """

    register: unsigned(5)
    a: unsigned(1)
    b: unsigned(1)
    c: unsigned(1)
    d: unsigned(1)
    e: unsigned(1)
    literal: unsigned(1)


class Field(IntEnum):
    """The values of a `Selector` that are no register's number."""

    A, B, C, D, E, LITERAL = (1 << field.offset for _, field in list(Selector.as_shape())[1:])


class Need(Enum, shape=2):
    """What is asked of port A or B. The instruction goes to `extra` if it cannot be had."""

    ANY = 0
    FOLLOWED = auto()
    BOUND = auto()
    INTEGER = auto()


class Alu(Enum, shape=4):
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


class ResultFrom(Enum, shape=4):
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


class Condition(Enum, shape=5):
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


class Exit(Enum, shape=3):
    """Where a branch goes. All but the first end the instruction."""

    MICRO = 0  # to `branch`
    TARGET = auto()
    EXTRA = auto()
    NAMED = auto()  # the code address in the header on A
    HALT = auto()  # `branch` is the reason


class Base(Enum, shape=3):
    A = 0
    C = auto()
    NEW = auto()
    PUSH = auto()
    POP = auto()
    HOME = auto()  # where the register on A was loaded from
    WAITED = auto()  # the variable last waited for


class Offset(Enum, shape=3):
    ZERO = 0
    ONE = auto()
    TWO = auto()
    THREE = auto()
    EXTRA = auto()
    B = auto()


class Load(Enum, shape=2):
    NONE = 0
    PLAIN = auto()
    THROUGH_A = auto()  # black if A is


class Store(Enum, shape=2):
    NONE = 0
    B = auto()
    B_THEN_A = auto()
    BIND = auto()  # B, black if A is


class Allocation(Enum, shape=3):
    NONE = 0
    TAKE = auto()
    REUSE = auto()  # C if that is white, or else TAKE
    FREE = auto()  # A
    FREE_IF_WHITE = auto()


class Size(Enum, shape=3):
    """The words of the cell that is taken or freed."""

    ONE = 0
    TWO = auto()
    HEADER = auto()  # B, which is a header or a length, and the one or more words that it counts
    ANY_HEADER = auto()  # the same, but B may count none; this may wait a cycle longer
    EXTRA = auto()  # one more than the instruction's `extra`


class Effect(Enum, shape=4):
    NONE = 0
    ASK = auto()  # for B words
    FORGET_WAITS = auto()
    COUNT_SUSPENSION = auto()
    COLLECT = auto()
    AWAIT_OUTBOX = auto()
    SEND = auto()  # B
    AWAIT_INBOX = auto()
    RECEIVE = auto()


class Microword(data.Struct):
    a: Selector
    b: Selector
    c: Selector
    d: Selector
    e: Selector
    literal: unsigned(LITERAL_BITS)
    literal_tag: Tag
    mark_b: unsigned(1)  # a pointer on port B is read as black

    need_a: Need
    need_b: Need
    peek: unsigned(1)  # every reference is followed, and nothing is freed

    alu: Alu
    result: ResultFrom
    tag: Tag
    tag_from_c: unsigned(1)
    black: unsigned(1)

    condition: Condition
    negate: unsigned(1)
    exit: Exit
    branch: MicroAddress
    next: MicroAddress
    calls: unsigned(1)  # the step after this one is where `returns` will go
    returns: unsigned(1)
    last: unsigned(1)  # the instruction's flow says what comes next

    base: Base
    offset: Offset
    load: Load  # into the first destination
    load_second: unsigned(1)  # and into the second, which otherwise gets C
    store: Store
    unbind: unsigned(1)  # B is stored with the tag UNBOUND
    quiet: unsigned(1)  # the store is left out of the instruction's traced effects
    expect_unbound: unsigned(1)  # if the word loaded is not UNBOUND, the bind has failed
    recovery: MicroAddress  # where a failed bind goes on

    allocation: Allocation
    cell: Cell
    size: Size

    effect: Effect
    interruptible: unsigned(1)  # a run that is over its limit stops here
