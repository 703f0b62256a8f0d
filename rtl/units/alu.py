"""Integer arithmetic. Adding takes one cycle, multiplying two, shifting three, dividing a few."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import VALUE_BITS
from ...firmware.microcode.fields import WIDTHS, Alu
from ..layouts import among
from .divider import Divider


class ArithmeticUnit(wiring.Component):
    """`run` says that the operands are steady. It falls in the cycle in which the result is taken.

    A negative shift count is an `overflow` too.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "operation": In(WIDTHS["alu"]),
                "a": In(signed(VALUE_BITS)),
                "b": In(signed(VALUE_BITS)),
                "run": In(1),
                "done": Out(1),
                "result": Out(VALUE_BITS),
                "overflow": Out(1),
                "by_zero": Out(1),  # from a division's second cycle
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b, operation = self.a, self.b, self.operation
        divides = among(operation, Alu.DIVIDE, Alu.MODULO)
        m.submodules.divider = divider = Divider()
        m.d.comb += [
            divider.run.eq(self.run & divides),
            self.by_zero.eq(divider.by_zero),
            divider.a.eq(a),
            divider.b.eq(b),
            divider.wants_remainder.eq(operation == Alu.MODULO),
        ]

        # Shifts borrow the multiplier: a >> n is the upper half of a * 2**(32 - n).
        places = Mux(b[5:].any(), VALUE_BITS, b[:5])
        power = Signal(VALUE_BITS + 1, reset_less=True)
        product = Signal(2 * VALUE_BITS, reset_less=True)
        multiplied, shifted = Signal(), Signal()
        m.d.sync += [
            power.eq(Mux(operation == Alu.SHIFT_LEFT, 1 << places, (1 << VALUE_BITS) >> places)),
            product.eq(a * Mux(operation == Alu.MULTIPLY, b, power)),
            multiplied.eq(self.run),
            shifted.eq(self.run & multiplied),
        ]
        signs = product[VALUE_BITS - 1 :]
        too_wide = signs.any() & ~signs.all()

        subtracts = operation == Alu.SUBTRACT
        total = (a + Mux(subtracts, ~b, b) + subtracts)[: VALUE_BITS + 1]
        quick = 1
        for members, result, overflow, done in (
            ((Alu.ADD, Alu.SUBTRACT), total, total[-1] ^ total[-2], quick),
            ((Alu.AND,), a & b, 0, quick),
            ((Alu.OR,), a | b, 0, quick),
            ((Alu.XOR,), a ^ b, 0, quick),
            ((Alu.MULTIPLY,), product, too_wide, multiplied),
            ((Alu.SHIFT_LEFT,), product, too_wide | b[-1], shifted),
            ((Alu.SHIFT_RIGHT,), product[VALUE_BITS:], b[-1], shifted),
            ((Alu.DIVIDE, Alu.MODULO), divider.result, divider.overflow, divider.done),
        ):
            with m.If(among(operation, *members)):
                m.d.comb += [self.result.eq(result), self.overflow.eq(overflow), self.done.eq(done)]
        return m
