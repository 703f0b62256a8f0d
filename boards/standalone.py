"""The core with its memories inside, for designs other than ours."""

from collections.abc import Iterator

from amaranth import Module
from amaranth.lib import data, wiring

from ..firmware.isa.commands import INSTRUCTION_SET
from .board import Size
from .memories import attach_rams
from .system import core_of


class Standalone(wiring.Component):
    """It has all the core's ports but `rams`."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self.core = core_of(size)
        members = self.core.signature.members
        super().__init__({name: members[name] for name in members if name != "rams"})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self.core
        attach_rams(m, self.core, self.size.heap_words, self.size.code_words, sliced=False)
        for name, member in self.signature.members.items():
            inner, outer = getattr(self.core, name), getattr(self, name)
            if member.is_port:
                m.d.comb += outer.eq(inner)
            else:
                wiring.connect(m, wiring.flipped(outer), inner)
        return m

    def description(self) -> Iterator[str]:
        """What a user of the Verilog cannot see from its ports."""
        size = self.size
        yield "The KL1 core, from `kl1 verilog`. docs/ports.md in kl1-machine describes its ports."
        yield f"Instruction set {INSTRUCTION_SET:08x}; {size.encoding}."
        yield f"It holds {size.heap_words} heap words and {size.code_words} instructions."
        yield "The fields of its packed ports:"
        yield from _fields("command__payload", self.command.payload.shape(), 0)
        yield from _fields("trace", self.trace.shape(), 0)


def _fields(port: str, layout: data.Layout, base: int, prefix: str = "") -> Iterator[str]:
    for name, field in layout:
        low = base + field.offset
        if isinstance(field.shape, data.StructLayout):
            yield from _fields(port, field.shape, low, f"{prefix}{name}.")
        else:
            yield f"  {port}[{low + field.width - 1}:{low}] {prefix}{name}"
