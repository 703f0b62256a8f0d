"""Integer expressions, in 32 bits."""

import operator
from collections.abc import Callable
from functools import lru_cache

from ...firmware.compiler.syntax.terms import Struct, Term, Var
from ...firmware.isa.word import MAX_INT, MIN_INT, VALUE_BITS
from .values import Bindings, Variable, known


class Undefined(Exception):
    """The expression has no value. That fails a guard, and stops the run in a body."""


class OutOfRange(Exception):
    """The result is not a 32-bit integer. That stops the run, even in a guard."""


def _divide(a: int, b: int) -> int:
    if b == 0:
        raise Undefined("division by zero")
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _shift_count(count: int) -> int:
    if count < 0:
        raise OutOfRange("negative shift count")
    return min(count, VALUE_BITS)


_BINARY: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "mod": lambda a, b: a - _divide(a, b) * b,
    "/\\": operator.and_,
    "\\/": operator.or_,
    "xor": operator.xor,
    "<<": lambda a, b: a << _shift_count(b),
    ">>": lambda a, b: a >> _shift_count(b),
    "min": min,
    "max": max,
}
_UNARY: dict[str, Callable[[int], int]] = {
    "-": operator.neg,
    "+": operator.pos,
    "\\": operator.invert,
    "abs": abs,
}
RELATIONS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    ">": operator.gt,
    "=<": operator.le,
    ">=": operator.ge,
    "=:=": operator.eq,
    "=\\=": operator.ne,
}


@lru_cache(maxsize=4096)
def _postfix(expressions: tuple[Term, ...]) -> list[Term]:
    order = []
    stack = list(expressions)
    while stack:
        order.append(node := stack.pop())
        if isinstance(node, Struct):
            stack += node.args
    return order[::-1]


def evaluate(expressions: tuple[Term, ...], bindings: Bindings) -> list[int]:
    """Waits for all the operands, from the left, before it computes anything."""
    nodes = _postfix(expressions)
    operands = {}
    for node in nodes:
        if isinstance(node, Var):
            if node.name not in bindings:
                bindings[node.name] = Variable()
            value = known(bindings[node.name])
            if not isinstance(value, int):
                raise Undefined("an integer is needed")
            operands[node.name] = value
    stack: list[int] = []
    for node in nodes:
        if isinstance(node, Var):
            stack.append(operands[node.name])
        elif isinstance(node, int):
            stack.append(node)
        elif not isinstance(node, Struct):
            raise Undefined("an integer is needed")
        else:
            last = stack.pop()
            unary = len(node.args) == 1
            result = _UNARY[node.name](last) if unary else _BINARY[node.name](stack.pop(), last)
            if not MIN_INT <= result <= MAX_INT:
                raise OutOfRange("integer overflow")
            stack.append(result)
    return stack
