"""A fault for each unit. It overrides an output, as the last assignment wins."""

from amaranth import Signal
from kl1.rtl.memory.banks import MemoryUnit
from kl1.rtl.units.allocator import Allocator
from kl1.rtl.units.alu import ArithmeticUnit
from kl1.rtl.units.dereference import DereferenceEngine


class TrustingMemory(MemoryUnit):
    """Takes the first word from the even bank even if its row was being written."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        plain_even_read = Signal()
        m.d.sync += plain_even_read.eq(~self.heap.read_address[0] & ~self.heap.blacken)
        with m.If(plain_even_read):
            m.d.comb += self.heap.read_data[0].eq(self.even.read_data)
        return m


class WhiteningEngine(DereferenceEngine):
    """Forgets that it came through a black reference."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        content = self.memory.content
        m.d.comb += self.answer.value.mrb.eq(content.mrb & content.is_pointer())
        return m


class LeakingAllocator(Allocator):
    """A freed cell is not linked to the others."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        m.d.comb += self.port.link.eq(0)
        return m


class WrappingArithmetic(ArithmeticUnit):
    """Sees no overflow when the right operand is -1."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        with m.If(self.b == -1):
            m.d.comb += self.overflow.eq(0)
        return m


FAULTY = {
    "memory": TrustingMemory,
    "dereference": WhiteningEngine,
    "allocator": LeakingAllocator,
    "alu": WrappingArithmetic,
}
