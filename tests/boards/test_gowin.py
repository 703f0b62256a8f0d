"""The Gowin netlist keeps to the cells that nextpnr times, and loses nothing by that."""

import json
from importlib.resources import files

from amaranth import Module, Signal
from amaranth.lib import io, memory
from kl1.boards.catalogue import BOARDS
from kl1.boards.flow.build import YOSYS, family_of
from kl1.boards.flow.tools import run_tool
from kl1.rtl.memory.block_ram import BlockRam

LUTS = """
module top(input a, b, c, output [2:0] f);
  LUT1 #(.INIT(2'b01)) one (.F(f[0]), .I0(a));
  LUT2 #(.INIT(4'b0010)) two (.F(f[1]), .I0(a), .I1(b));
  LUT3 #(.INIT(8'b01001110)) three (.F(f[2]), .I0(a), .I1(b), .I2(c));
endmodule
"""


def cells_of(netlist):
    return json.loads(netlist.read_text())["modules"]["top"]["cells"]


def ram_rom_and_gate(platform):
    """Left alone, Yosys makes these a DPB, an SPX9 and a LUT2."""
    m, count = Module(), Signal(12)
    m.submodules.ram = ram = BlockRam(4, 4096)
    m.submodules.rom = rom = memory.Memory(
        shape=36, depth=512, init=[n**7 % 7**12 for n in range(512)]
    )
    m.submodules.led = led = io.Buffer("o", platform.request("led", 0, dir="-"))
    word = rom.read_port()
    m.d.sync += count.eq(count + 1)
    m.d.comb += [
        word.addr.eq(count),
        ram.port.write_address.eq(count),
        ram.port.write_data.eq(word.data),
        ram.port.write_enable.eq(word.data.xor()),
        ram.port.read_address.eq(word.data[4:]),
        led.o.eq(ram.port.read_data.xor() & count[0]),
    ]
    return m


def test_every_ram_is_semi_dual_port_and_every_lut_has_four_inputs(tmp_path):
    family = family_of(BOARDS["tang-primer-20k"])
    family.plan(ram_rom_and_gate(family.platform)).extract(tmp_path)
    run_tool(YOSYS, ["-q", "top.ys"], tmp_path)
    types = {cell["type"] for cell in cells_of(tmp_path / "top.syn.json").values()}
    found = {name for name in types if name.startswith(("LUT", "SP", "DP", "SDP"))}
    assert found == {"LUT4", "SDPB", "SDPX9B"}


def test_a_widened_lut_ignores_the_inputs_that_it_gains(tmp_path):
    (tmp_path / "luts.v").write_text(LUTS)
    (tmp_path / "map.v").write_text((files("kl1.boards.flow") / "widen_luts.v").read_text())
    script = "read_verilog luts.v; write_json narrow.json; techmap -map map.v; write_json wide.json"
    run_tool(YOSYS, ["-q", "-p", script], tmp_path)
    narrow, wide = cells_of(tmp_path / "narrow.json"), cells_of(tmp_path / "wide.json")
    assert wide.keys() == {"one", "two", "three"}
    for name, lut in wide.items():
        table, original = lut["parameters"]["INIT"], narrow[name]["parameters"]["INIT"]
        assert (lut["type"], table) == ("LUT4", original * (16 // len(original)))
        assert lut["connections"] == narrow[name]["connections"]
