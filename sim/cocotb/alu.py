"""The cocotb testbench of the arithmetic unit and its divider, against Python's integers."""

import operator
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import Any

import cocotb

from ...firmware.isa.word import MAX_INT, MIN_INT, VALUE_BITS, VALUE_MASK
from ...firmware.microcode.fields import Alu
from .pins import Pins

_LONG_SHIFT = 2 * VALUE_BITS
_DIVISION_CYCLES = VALUE_BITS // 2 + 1
# Each with the most cycles that it may keep its user waiting.
_OPERATIONS: dict[Alu, tuple[Callable[[int, int], int], int]] = {
    Alu.ADD: (operator.add, 0),
    Alu.SUBTRACT: (operator.sub, 0),
    Alu.AND: (operator.and_, 0),
    Alu.OR: (operator.or_, 0),
    Alu.XOR: (operator.xor, 0),
    Alu.MULTIPLY: (operator.mul, 1),
    Alu.SHIFT_LEFT: (lambda a, b: a << min(b, _LONG_SHIFT), 2),
    Alu.SHIFT_RIGHT: (operator.rshift, 2),
    Alu.DIVIDE: (lambda a, b: int(Fraction(a, b)), _DIVISION_CYCLES),
    Alu.MODULO: (lambda a, b: a - b * int(Fraction(a, b)), _DIVISION_CYCLES),
}
_LIMITS = (0, 1, -1, MAX_INT, MIN_INT)
_EDGES = (*_LIMITS, 2, 31, 32, 33, MIN_INT + 1)


def _operand(pins: Pins) -> int:
    if pins.chance(0.4):
        return pins.random.choice(_EDGES)
    magnitude = pins.junk(pins.random.choice((5, pins.random.randrange(1, VALUE_BITS))))
    return ~magnitude if pins.chance(0.4) else magnitude


@cocotb.test()
async def results_are_exact_or_overflow(dut: Any) -> None:
    pins = Pins(dut, "operation", "a", "b", "run")
    limits = list(product(Alu, _LIMITS, _LIMITS))
    while limits or pins.cycles_left > 0:
        drawn = pins.random.choice(list(Alu)), _operand(pins), _operand(pins)
        operation, a, b = limits.pop() if limits else drawn
        is_done = False
        while not is_done:
            is_done = await _calculate(pins, operation, a, b)
        if pins.chance(0.1):
            await pins.cycle(run=0)


def _division_cycles(a: int, b: int) -> int:
    """One to start, and one for each two bits of the quotient as the operands' lengths foretell it.
    A negative operand may look a bit longer or shorter than it is."""
    longest, shortest = abs(a).bit_length() + (a < 0), abs(b).bit_length() - (b < 0)
    return 1 + max(0, _digits(longest) - _digits(shortest) + 1)


def _digits(bits: int) -> int:
    return max(1, (bits + 1) // 2)


async def _calculate(pins: Pins, operation: Alu, a: int, b: int) -> bool:
    """Gives whether the result came: the user may give up first, or be slow to take it."""
    function, most_cycles = _OPERATIONS[operation]
    if divides := operation in (Alu.DIVIDE, Alu.MODULO):
        most_cycles = min(most_cycles, _division_cycles(a, b))
    by_zero = divides and b == 0
    is_refused = b < 0 and operation in (Alu.SHIFT_LEFT, Alu.SHIFT_RIGHT)
    result = 0 if is_refused or by_zero else function(a, b)
    overflow = is_refused or not MIN_INT <= result <= MAX_INT
    waited, done, run = 0, most_cycles == 0, True
    while run:
        run = not pins.chance(0.8 if done else 0.01)
        await pins.cycle(operation=operation.value, a=a & VALUE_MASK, b=b & VALUE_MASK, run=run)
        pins.expect(by_zero=by_zero and waited > 0)
        if by_zero:
            done = waited > 0
        else:
            assert pins["done"] or (not done and waited < most_cycles), f"{operation.name} is late"
            done = bool(pins["done"])
        if done and not by_zero:
            found = "overflow" if pins["overflow"] else pins["result"]
            wanted = "overflow" if overflow else result & VALUE_MASK
            assert found == wanted, f"{operation.name} of {a} and {b}"
        if pins.resetting:
            break
        waited += 1
    return done
