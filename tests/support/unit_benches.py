"""Each unit, at the simulator's widths, with its cocotb testbench."""

from typing import NamedTuple

from kl1.rtl.config import SIMULATED
from kl1.rtl.memory import banks
from kl1.rtl.units import allocator, alu, dereference
from kl1.sim.cocotb.pins import CYCLES, SEED
from kl1.sim.cocotb.runner import run_bench


class Unit(NamedTuple):
    module: object
    component: str
    arguments: tuple
    cycles: int

    def make(self, kind=None):
        return (kind or getattr(self.module, self.component))(*self.arguments)


UNITS = {
    "memory": Unit(banks, "MemoryUnit", (SIMULATED.address_bits,), 2000),
    "dereference": Unit(dereference, "DereferenceEngine", (SIMULATED.address_bits,), 3000),
    "allocator": Unit(allocator, "Allocator", (SIMULATED.address_bits,), 3000),
    "alu": Unit(alu, "ArithmeticUnit", (), 5000),
}


def check(name, component, seed=0, simulator="icarus", length=1):
    """Raises BenchError."""
    environment = {SEED: str(seed), CYCLES: str(length * UNITS[name].cycles)}
    run_bench(component, f"kl1.sim.cocotb.{name}", simulator, environment)
