"""The processor with its memories, as rig.v holds it, and the build of the two."""

from pathlib import Path

from amaranth import Cat, ClockSignal, Instance, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import DATA_BITS
from ...firmware.isa.observation import Cause
from ...firmware.isa.word import WORD_BITS
from ...host.machine import MAX_HEAP_WORDS
from ...rtl.config import SIMULATED
from ...rtl.layouts import COMMAND, access_layout, effects_layout
from ...rtl.machine import Processor
from ..compiled.build import fingerprint
from .runner import Build, build, to_verilog
from .simulators import Simulator

_HERE = Path(__file__).parent
_PORTS = ("command", "reply", "sent", "received", "awaits_input", "running", "collecting")
# Verilator is several times faster if cocotb can reach only these.
_REACHABLE = """`verilator_config
public_flat_rw -module "bench" -var "*"
public_flat_rw -module "*" -var "control_store"
public_flat_rw -module "*" -var "entry_table"
"""


class Rig(wiring.Component):
    """The memories are large enough for any heap. The further outputs are parts of the trace."""

    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        bits = processor.config.address_bits
        super().__init__(
            {name: processor.signature.members[name] for name in _PORTS}
            | {name: Out(1) for name in ("counted", "eventful", "collected")}
            | {"frontier": Out(bits), "stack": Out(bits)}
            | {"trace": Out(effects_layout(processor.config).size)}
            | {f"heap_{name}": Out(field.width) for name, field in access_layout(bits)}
            | {"stalls": In(len(processor.config.rams()))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.processor = processor = self.processor
        for name in _PORTS:
            inner, outer = getattr(processor, name), getattr(self, name)
            if processor.signature.members[name].is_port:
                m.d.comb += outer.eq(inner)
            else:
                wiring.connect(m, wiring.flipped(outer), inner)
        for ram, stall in zip(processor.config.rams(), self.stalls, strict=True):
            port = getattr(processor.rams, ram.name)
            m.d.comb += port.stall.eq(stall)
            m.submodules[ram.name] = Instance(
                "unkind_ram",
                p_WIDTH=ram.width,
                p_ADDRESS_BITS=(ram.depth(MAX_HEAP_WORDS) - 1).bit_length(),
                i_clk=ClockSignal(),
                i_stall=stall,
                i_read_enable=port.read_enable,
                i_read_address=port.read_address,
                o_read_data=port.read_data,
                i_write_address=port.write_address,
                i_write_data=port.write_data,
                i_write_enable=port.write_enable,
            )
        trace = processor.trace
        effects = trace.first.valid, trace.second.valid, trace.write_mask, trace.cell.change
        m.d.comb += [
            self.trace.eq(trace),
            *(getattr(self, f"heap_{name}").eq(trace.heap[name]) for name, _ in trace.heap.shape()),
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
            "TRACE": effects_layout(SIMULATED).size,
        }
        values = {f"{name}_BITS": bits for name, bits in widths.items()}
        values |= {"RAMS": len(SIMULATED.rams()), "MAX_HEAP_WORDS": MAX_HEAP_WORDS}
        defines = "".join(f"`define {name} {value}\n" for name, value in values.items())
        return ({"rig.vlt": _REACHABLE} if is_verilator else {}) | {
            "bench.v": defines + (_HERE / "rig.v").read_text(),
            "core.v": to_verilog(Rig(Processor(SIMULATED)), "rig"),
        }

    made_from = fingerprint(_HERE / name for name in ("rig.py", "rig.v", "runner.py"))
    return build(simulator, made_from, sources, ["--no-public-flat-rw"] if is_verilator else [])
