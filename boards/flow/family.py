"""What differs between families of FPGA."""

from abc import ABC, abstractmethod

from amaranth import Elaboratable, Instance, Signal, Value
from amaranth.build import Platform
from amaranth.build.run import BuildPlan

from ..board import BuildError
from ..memories import ALLOW_COLLISIONS


class NoSuchClock(BuildError):
    def __init__(self, reference_mhz: float, mhz: float) -> None:
        super().__init__(
            f"the PLL cannot make exactly {mhz:g} MHz out of {reference_mhz:g} MHz; "
            "try a neighbouring frequency"
        )


class Family(ABC):
    router: str
    packer: str
    bitstream: str
    lut_cell: str  # as nextpnr's report names them
    bram_cell: str

    def __init__(self, platform: Platform) -> None:
        self.platform = platform

    def plan(self, top: Elaboratable) -> BuildPlan:
        """The files that Yosys and nextpnr read."""
        return self.platform.prepare(top, script_after_read=ALLOW_COLLISIONS)

    @abstractmethod
    def pll(self, mhz: float, reference: Value, clock: Value, locked: Signal) -> Instance:
        """Raises NoSuchClock unless it can make exactly that frequency."""

    @abstractmethod
    def router_arguments(self, mhz: float) -> list[str]: ...

    @abstractmethod
    def packer_arguments(self) -> list[str]: ...
