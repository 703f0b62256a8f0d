"""Joins the SDRAM's controller to the chip, with a register in every pin."""

from amaranth import Module, Value
from amaranth.build import Platform
from amaranth.lib import io, wiring


def attach_sdram(m: Module, platform: Platform, pins: wiring.PureInterface) -> None:
    """Every pin has the same kind of register, the clock's too, so all have the same delay."""
    chip, out = platform.request("sdram", dir="-"), pins.outputs

    def drive(name: str, first_half: Value | int, second_half: Value | int) -> io.DDRBuffer:
        port = getattr(chip, name)
        m.submodules[f"sdram_{name}"] = buffer = io.DDRBuffer(port.direction, port)
        m.d.comb += [buffer.o[0].eq(first_half), buffer.o[1].eq(second_half)]
        return buffer

    drive("clk", 0, 1)
    we, cas, ras = out.command.as_value()
    for name, value in {
        "clk_en": out.clock_enable,
        "cs": 1,
        "ras": ras,
        "cas": cas,
        "we": we,
        "ba": out.bank,
        "a": out.address,
        "dqm": out.mask.replicate(len(chip.dqm)),
    }.items():
        drive(name, value, value)
    data = drive("dq", out.data, out.data)
    m.d.comb += [data.oe.eq(out.drive), pins.rising.eq(data.i[0]), pins.falling.eq(data.i[1])]
