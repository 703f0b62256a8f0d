"""The core with its memories, as rig.v holds it, and the build of the two."""

from pathlib import Path

from amaranth import Cat, ClockSignal, Instance, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...firmware.isa.commands import DATA_BITS
from ...firmware.isa.observation import Cause
from ...firmware.isa.word import WORD_BITS
from ...host.machine import MAX_HEAP_WORDS
from ...rtl.config import SIMULATED
from ...rtl.layouts import COMMAND, trace_layout
from ...rtl.machine import Core
from ..compiled.build import fingerprint
from .runner import Build, build, to_verilog
from .simulators import Simulator

_HERE = Path(__file__).parent
_CORE_PORTS = ("command", "reply", "sent", "received", "starving", "running", "collecting", "trace")
# Verilator is several times faster if cocotb can reach only these.
_REACHABLE = """`verilator_config
public_flat_rw -module "bench" -var "*"
public_flat_rw -module "*" -var "control_store"
public_flat_rw -module "*" -var "entry_table"
"""


class Rig(wiring.Component):
    """The memories are large enough for any heap. The further outputs are about `trace`."""

    def __init__(self, core: Core) -> None:
        self.core = core
        bits = core.config.address_bits
        super().__init__(
            {name: core.signature.members[name] for name in _CORE_PORTS}
            | {name: Out(1) for name in ("counted", "eventful", "collected")}
            | {"frontier": Out(bits), "stack": Out(bits)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        for name in _CORE_PORTS:
            inner, outer = getattr(core, name), getattr(self, name)
            if core.signature.members[name].is_port:
                m.d.comb += outer.eq(inner)
            else:
                wiring.connect(m, wiring.flipped(outer), inner)
        for ram in core.config.rams():
            port = getattr(core.rams, ram.name)
            m.submodules[ram.name] = Instance(
                "unkind_ram",
                p_WIDTH=ram.width,
                p_ADDRESS_BITS=(ram.depth(MAX_HEAP_WORDS) - 1).bit_length(),
                i_clk=ClockSignal(),
                i_read_address=port.read_address,
                o_read_data=port.read_data,
                i_write_address=port.write_address,
                i_write_data=port.write_data,
                i_write_enable=port.write_enable,
            )
        trace = core.trace
        effects = trace.first.valid, trace.second.valid, trace.write_mask, trace.cell.change
        m.d.comb += [
            self.counted.eq(trace.cause != Cause.UNCOUNTED),
            self.eventful.eq(Cat(trace.retired, *effects).any()),
            self.collected.eq(trace.collected),
            self.frontier.eq(trace.frontier),
            self.stack.eq(trace.stack),
        ]
        return m


def build_rig(simulator: Simulator) -> Build:
    is_verilator = simulator.name == "verilator"

    def sources() -> dict[str, str]:
        widths = {
            "COMMAND": COMMAND.size,
            "REPLY": DATA_BITS,
            "WORD": WORD_BITS,
            "ADDRESS": SIMULATED.address_bits,
            "TRACE": trace_layout(SIMULATED).size,
        }
        defines = "".join(f"`define {name}_BITS {bits}\n" for name, bits in widths.items())
        return ({"rig.vlt": _REACHABLE} if is_verilator else {}) | {
            "bench.v": defines + (_HERE / "rig.v").read_text(),
            "core.v": to_verilog(Rig(Core(SIMULATED)), "rig"),
        }

    made_from = fingerprint(_HERE / name for name in ("rig.py", "rig.v", "runner.py"))
    return build(simulator, made_from, sources, ["--no-public-flat-rw"] if is_verilator else [])
