"""Expressions of 32-bit integers and of floats."""

import math
import operator
from collections.abc import Callable
from functools import lru_cache

from ...firmware.compiler.frontend.program import Evaluate
from ...firmware.compiler.syntax.terms import Float, Struct, Term, Var
from ...firmware.isa.word import MAX_INT, MIN_INT, VALUE_BITS
from .floats import OPERATIONS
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


def _whole_part(x: float) -> int:
    if not math.isfinite(x):
        raise OutOfRange("integer overflow")
    return int(x)


_BINARY: dict[str, Callable[..., int]] = {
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
_UNARY: dict[str, Callable[..., int]] = {
    "-": operator.neg,
    "+": operator.pos,
    "\\": operator.invert,
    "abs": abs,
    "int": _whole_part,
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
def _postfix(expressions: tuple[Term, ...], is_float: bool) -> list[tuple[Term, bool]]:
    """Each node, and whether its value is a float."""
    order = []
    stack = [(expression, is_float) for expression in expressions]
    while stack:
        order.append(stack.pop())
        node, is_float = order[-1]
        if isinstance(node, Struct):
            converts = node.name in ("int", "float")
            stack += [(operand, is_float != converts) for operand in node.args]
    return order[::-1]


def result_of(step: Evaluate, bindings: Bindings) -> int | Float:
    [result] = evaluate((step.expression,), bindings, step.is_float)
    return Float(result) if step.is_float else result


def evaluate(expressions: tuple[Term, ...], bindings: Bindings, is_float: bool = False) -> list:
    """Waits for all the operands, from the left, before it computes anything."""
    nodes = _postfix(expressions, is_float)
    leaves = [_number(n, kind, bindings) for n, kind in nodes if not isinstance(n, Struct)][::-1]
    stack: list = []
    for node, gives_float in nodes:
        if not isinstance(node, Struct):
            stack.append(leaves.pop())
            continue
        count = len(node.args)
        if gives_float:
            operation = float if node.name == "float" else OPERATIONS[node.name, count]
            result = operation(*stack[-count:])
        else:
            result = (_UNARY if count == 1 else _BINARY)[node.name](*stack[-count:])
            if not MIN_INT <= result <= MAX_INT:
                raise OutOfRange("integer overflow")
        stack[-count:] = [result]
    return stack


def _number(leaf: Term, is_float: bool, bindings: Bindings) -> int | float:
    if isinstance(leaf, Var) and leaf.name not in bindings:
        bindings[leaf.name] = Variable()
    value = known(bindings[leaf.name]) if isinstance(leaf, Var) else leaf
    if isinstance(value, Float) and is_float:
        return value.value
    if isinstance(value, int) and not is_float:
        return value
    raise Undefined("a float is needed" if is_float else "an integer is needed")
