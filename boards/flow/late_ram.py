"""A block RAM that tells Yosys how late its data comes.

Yosys takes an ECP5's block RAM to answer at the clock's edge, and saves LUTs by making the logic
after it deep. A cache's stall cannot afford that. So each bit passes through a cell that is a wire
with the RAM's delay, and that is taken out once the LUTs have been chosen.
"""

from amaranth import Instance, Module
from amaranth.lib import wiring

from ...rtl.memory.block_ram import BlockRam

FILE = "late_wire.v"
BEFORE_SYNTHESIS = f"read_verilog -lib -specify {FILE}"
AFTER_SYNTHESIS = "chtype -map late_wire $_BUF_\nopt_clean\ndelete =late_wire"


class LateRam(wiring.Component):
    def __init__(self, width: int, depth: int) -> None:
        self.ram = BlockRam(width, depth, sliced=True)
        super().__init__(self.ram.signature)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = self.ram
        for name, member in self.port.signature.members.items():
            if member.flow == wiring.In:
                m.d.comb += getattr(ram.port, name).eq(getattr(self.port, name))
        for early, late in zip(ram.port.read_data, self.port.read_data, strict=True):
            m.submodules += Instance("late_wire", i_A=early, o_Y=late)
        return m
