"""One word each way between a running program and the host."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.ports import MailPort
from ..word import Word


class Mailboxes(wiring.Component):
    """The host's streams go on while the core is `frozen`.

    `awaits_input` says that the host has taken all that was sent, and the core needs a word.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "core": In(MailPort()),
                "frozen": In(1),
                "clear": In(1),
                "sent": Out(stream.Signature(Word)),
                "received": In(stream.Signature(Word)),
                "awaits_input": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, sent, received = self.core, self.sent, self.received
        m.d.comb += [core.can_send.eq(~sent.valid), received.ready.eq(~core.can_receive)]
        with m.If(~sent.valid):
            m.d.sync += [sent.payload.eq(core.outgoing), sent.valid.eq(core.sends & ~self.frozen)]
        with m.Elif(sent.ready):
            m.d.sync += sent.valid.eq(0)

        with m.If(received.valid & received.ready):
            m.d.sync += [core.incoming.eq(received.payload), core.can_receive.eq(1)]
        with m.If(self.clear | core.receives & ~self.frozen):
            m.d.sync += core.can_receive.eq(0)

        is_quiet = ~sent.valid & ~received.valid
        m.d.sync += self.awaits_input.eq(core.awaits_input & ~self.frozen & is_quiet)
        return m
