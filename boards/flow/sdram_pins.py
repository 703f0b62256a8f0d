"""Joins the SDRAM's controller to the chip, with a register in every pin."""

from amaranth import ClockDomain, Module, Value
from amaranth.build import Platform
from amaranth.lib import io, wiring

from ...rtl.sdram.chip import COLUMN_WIDTH

# The chip's clock rises this long before each edge of ours. That leaves our outputs their set-up
# and hold times, and puts our edges inside the chip's data. docs/memory.md works it out.
CLOCK_LEAD_NS = 4.2


def attach_sdram(m: Module, platform: Platform, pins: wiring.PureInterface, clock: Value) -> None:
    """`clock` is the chip's. Nothing runs on it but the register that sends it out."""
    chip, out = platform.request("sdram", dir="-"), pins.outputs
    m.domains.sdram = domain = ClockDomain(reset_less=True)
    m.submodules.sdram_clk = clk = io.DDRBuffer("o", chip.clk, o_domain="sdram")
    m.submodules.sdram_cs = select = io.DDRBuffer("o", chip.cs)
    m.submodules.sdram_dq = data = io.DDRBuffer("io", chip.dq)
    m.d.comb += domain.clk.eq(clock)
    for buffer in (clk, select):  # both are high for the first half of their cycle
        m.d.comb += [buffer.o[0].eq(1), buffer.o[1].eq(0)]
    m.d.comb += [
        data.o[0].eq(out.data[:COLUMN_WIDTH]),
        data.o[1].eq(out.data[COLUMN_WIDTH:]),
        data.oe.eq(out.drive),
        pins.rising.eq(data.i[0]),
        pins.falling.eq(data.i[1]),
    ]
    we, cas, ras = out.command.as_value()
    for name, value in {
        "clk_en": out.clock_enable,
        "ras": ras,
        "cas": cas,
        "we": we,
        "ba": out.bank,
        "a": out.address,
        "dqm": out.mask.replicate(len(chip.dqm)),
    }.items():
        m.submodules[f"sdram_{name}"] = buffer = io.FFBuffer("o", getattr(chip, name))
        m.d.comb += buffer.o.eq(value)
