"""Short words for the instructions that the cluster's runtime is written in.

The runtime runs between two reductions, when the argument registers are free.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ....isa.cluster import Special
from ....isa.cluster_layout import Block, Shared
from ....isa.image import Role, Where
from ....isa.instructions import Op
from ....isa.registers import FIRST_ARGUMENT, Register
from ....isa.word import UNBOUND, Tag, make
from ..code import Label, Literal, Writer
from ..context import Context

Source = int | Literal  # a register, or a constant

# The first two are also the arguments of the code that a body jumps to. BLOCK holds the address of
# the core's control block wherever the runtime runs, and T is never kept for long.
CORE, WORDS, BLOCK, SIGNALS, T, *SPARE = range(FIRST_ARGUMENT, FIRST_ARGUMENT + 14)
ZERO, NO_LINK = Register.ZERO, Literal(UNBOUND)


def number(value: int) -> Literal:
    return Literal(make(Tag.INT, value))


@dataclass
class Assembly:
    """Labels are named by strings."""

    context: Context

    def __post_init__(self) -> None:
        self.writer = Writer(Where(Role.SUSPENSION))
        self.emit = self.writer.emit
        self.labels: defaultdict[str, Label] = defaultdict(Label)

    def place(self, name: str) -> None:
        self.writer.place(self.labels[name])

    def jump(self, name: str) -> None:
        self.writer.jump(self.labels[name])

    def move(self, d: int, b: Source) -> None:
        self.emit(Op.MOVE, b=b, d=d)

    def compute(self, d: int, a: int, op: Op, b: Source) -> None:
        self.emit(op, a=a, b=b, d=d)

    def add(self, d: int, a: int, amount: int) -> None:
        self.compute(d, a, Op.ADD, number(amount))

    def get(self, d: int, special: Special) -> None:
        self.emit(Op.GET, b=number(special), d=d)

    def put(self, special: Special, b: Source) -> None:
        self.emit(Op.PUT, b=b, extra=special)

    def load(self, d: int, base: int, offset: int = 0, second: int | None = None) -> None:
        self.emit(Op.READ, a=base, extra=offset, d=d, e=second)

    def store(self, base: int, offset: int, b: Source, second: int | None = None) -> None:
        self.emit(
            Op.WRITE if second is None else Op.WRITE_PAIR, c=base, extra=offset, b=b, a=second
        )

    def read(self, d: int, field: Block | Shared) -> None:
        self.load(d, BLOCK if isinstance(field, Block) else ZERO, field)

    def write(self, field: Block | Shared, b: Source) -> None:
        self.store(BLOCK if isinstance(field, Block) else ZERO, field, b)

    def if_same(self, a: int, b: Source, name: str) -> None:
        self.emit(Op.BRANCH_EQUAL, a=a, b=b, target=self.labels[name])

    def unless_same(self, a: int, b: Source, name: str) -> None:
        self.emit(Op.WAIT_CONSTANT, a=a, b=b, target=self.labels[name])

    def if_below(self, a: int, b: Source, name: str) -> None:
        self.emit(Op.BRANCH_BELOW, a=a, b=b, target=self.labels[name])

    def unless_below(self, a: int, b: Source, name: str) -> None:
        """For integers only."""
        self.emit(Op.LESS, a=a, b=b, target=self.labels[name])

    def if_signalled(self, mask: Source, name: str) -> None:
        """By the signals as they were last read."""
        self.compute(T, SIGNALS, Op.AND, mask)
        self.unless_same(T, ZERO, name)

    def wait_while(self, mask: int, value: Source, timed: bool = False) -> None:
        self.emit(Op.AWAIT, a=mask, b=value, c=ZERO if timed else Register.NIL)

    def run_top_goal(self) -> None:
        """It makes one reduction, whatever needs attention."""
        self.emit(Op.RESUME, a=ZERO)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """A branch out of it must lead to an `unlock`."""
        self.emit(Op.LOCK)
        yield
        self.emit(Op.UNLOCK)
