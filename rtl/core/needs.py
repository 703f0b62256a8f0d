"""Whether the words on ports A and B are what the step needs."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import Tag
from ...firmware.microcode.fields import Need
from ..config import Config
from .records import issued_layout


class Needs(wiring.Component):
    """Port A is followed as far as is needed, and then port B, unless A has turned out unusable."""

    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                "issued": In(issued_layout(config)),
                "advance": In(1),
                "counting": In(1),
                "found_unbound": In(1),  # the port that the engine is following has no value
                "wants_follow": Out(1),
                "follow_b": Out(1),  # the port to follow is B, and not A
                "unusable": Out(1),  # this and `unbound` count only without `wants_follow`
                "unbound": Out(1),  # the unusable port has an unbound variable
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = self.issued.step
        followed_b = Signal()
        is_unbound = Signal(2)  # a bit for each port
        m.d.sync += followed_b.eq(self.follow_b)
        with m.If(self.advance):
            m.d.sync += is_unbound.eq(0)
        with m.Elif(self.found_unbound):
            m.d.sync += is_unbound.bit_select(followed_b, 1).eq(1)

        wants, refuses = [], []
        ports = (self.issued.a, step.need_a), (self.issued.b, step.need_b)
        for index, (port, need) in enumerate(ports):
            is_reference = port.has(Tag.REF)
            # The engine cannot pass a counted cell, as it would have to count down.
            passable = ~(self.counting & port.mrb) | step.peek
            wants.append((need != Need.ANY) & is_reference & passable & ~is_unbound[index])
            refuses.append(
                Mux(need == Need.INTEGER, ~port.has(Tag.INT), (need == Need.BOUND) & is_reference)
            )
        m.d.comb += [
            self.wants_follow.eq(wants[0] | wants[1] & ~refuses[0]),
            self.follow_b.eq(~wants[0]),
            self.unusable.eq(refuses[0] | refuses[1]),
            self.unbound.eq(Mux(refuses[0], is_unbound[0], is_unbound[1])),
        ]
        return m
