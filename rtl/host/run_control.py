"""Begins and ends a run."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import Stop
from ..config import Config
from ..core.ports import RunPort

_SETTLING_CYCLES = 4  # from the last step until the counters are final


class RunControl(wiring.Component):
    """`running` rises after `start`. It falls when the core has stopped, the counters are final,
    and the host has taken all that was sent."""

    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                "start": In(1),
                "told_to_stop": In(1),
                "at_limit": In(1),
                "is_sending": In(1),
                "core": Out(RunPort(config)),
                "running": Out(1),
                "stop": Out(Stop),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, stopping, settling = self.core, Signal(), Signal(_SETTLING_CYCLES)
        m.d.sync += [core.start.eq(self.start), settling.eq(Cat(core.running, settling))]
        with m.If(self.start):
            m.d.sync += [self.running.eq(1), stopping.eq(0)]
        with m.Elif(~(core.start | core.running | settling.any() | self.is_sending)):
            m.d.sync += self.running.eq(0)
        with m.If(self.told_to_stop):
            m.d.sync += stopping.eq(1)
        m.d.comb += [
            core.stopping.eq(stopping | self.at_limit),
            self.stop.eq(Mux(self.running, Stop.RUNNING, core.stop)),
        ]
        return m
