"""What the scheduler keeps in hardware: the stack, the free room, the waits, and what is due."""

from amaranth import Module, Mux, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import VALUE_BITS
from ..config import Config
from ..layouts import settings_layout


class Ledger(wiring.Component):
    """`room` is what lies between frontier and stack, less the reserve; `restart` works it out
    afresh. `attention` says that the scheduler must run before the next reduction."""

    def __init__(self, config: Config) -> None:
        bits = config.address_bits
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "start": In(1),
                "restart": In(1),
                "restart_at": In(bits),
                "stack": Out(bits),
                "room": Out(signed(bits + 1)),
                # A step offers these, and they happen if it does `fire`.
                "fire": In(1),
                "push": In(1),
                "pop": In(1),
                "advance": In(1),  # the frontier, by `extent + 1` words
                "extent": In(bits),
                "set_woken": In(1),
                "is_chain": In(1),
                "ask": In(1),
                "asked_for": In(VALUE_BITS),
                "forget_waits": In(1),
                # A step that takes its exit may wait for a variable.
                "wait": In(1),
                "variable": In(bits),
                "is_new_wait": Out(1),
                "waits": Out(min(bits, config.encoding.code_bits)),
                "waited": Out(bits),
                "woken": Out(1),
                "wanted": Out(VALUE_BITS),
                "asked": Out(1),
                "needed": Out(VALUE_BITS),  # of a collection
                "full": Out(1),
                "attention": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings = self.settings
        with m.If(self.fire):
            with m.If(self.push | self.pop):
                m.d.sync += self.stack.eq(self.stack + Mux(self.push, -2, 2))
            with m.If(self.push | self.pop | self.advance):
                change = Mux(self.push, -2, Mux(self.pop, 2, ~self.extent.as_signed()))
                m.d.sync += self.room.eq(self.room + change)
            with m.If(self.set_woken):
                m.d.sync += self.woken.eq(self.is_chain)
            with m.If(self.ask):
                m.d.sync += [self.wanted.eq(self.asked_for), self.asked.eq(self.asked_for != 0)]
            with m.If(self.forget_waits):
                m.d.sync += self.waits.eq(0)

        m.d.comb += self.is_new_wait.eq((self.waits == 0) | (self.variable != self.waited))
        with m.If(self.wait & self.is_new_wait):
            m.d.sync += [self.waits.eq(self.waits + 1), self.waited.eq(self.variable)]

        with m.If(self.restart):
            m.d.sync += self.room.eq(self.stack - self.restart_at - settings.reserve)
        with m.If(self.start):
            m.d.sync += self.stack.eq(settings.heap_limit)
            m.d.sync += [flag.eq(0) for flag in (self.waits, self.woken, self.wanted, self.asked)]

        m.d.sync += self.needed.eq(Mux(self.wanted > settings.slack, self.wanted, settings.slack))
        m.d.comb += [
            self.full.eq((self.room < 0) | self.asked | settings.stress),
            self.attention.eq(self.full | self.woken),
        ]
        return m
