"""Obeys the host's requests, and answers them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from amaranth import Array, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import CODE_CHUNKS, DATA_BITS, Action
from ...firmware.isa.serial_protocol import (
    CARRY_WORDS,
    READS,
    TAG_BITS,
    WRITES,
    Identity,
    Phase,
    Report,
    Verb,
)
from ...firmware.isa.word import VALUE_BITS, WORD_BITS
from ...rtl.layouts import COMMAND, among
from ...rtl.word import Word
from .frames import ITEM
from .mailboxes import OUTBOX_BITS, Inbox, Outbox


class Server(wiring.Component):
    """It never waits for the program, so that a RESET always gets through."""

    def __init__(self, identity: Identity) -> None:
        self.identity = identity
        super().__init__(
            {
                "requests": In(stream.Signature(ITEM)),
                "answers": Out(stream.Signature(ITEM)),
                "command": Out(stream.Signature(COMMAND)),
                "reply": In(stream.Signature(DATA_BITS)),
                "sent": In(stream.Signature(Word)),
                "received": Out(stream.Signature(Word)),
                "running": In(1),
                "awaits_input": In(1),
                "reset_core": Out(1),
            }
        )
        self.verb = Signal(range(max(Verb) + 1))
        self.address = Signal(COMMAND["address"].shape)
        self.count = Signal(OUTBOX_BITS + 1)
        self.phase = Signal(range(len(Phase)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inbox, outbox = Inbox(), Outbox()
        m.submodules.inbox = ResetInserter(self.reset_core)(inbox)
        m.submodules.outbox = ResetInserter(self.reset_core)(outbox)
        wiring.connect(m, inbox.words, wiring.flipped(self.received))
        wiring.connect(m, wiring.flipped(self.sent), outbox.words)
        operand = self.requests.payload.number
        word = operand[:WORD_BITS].rotate_left(VALUE_BITS)
        m.d.comb += [
            self.command.payload.action.eq(self.verb),
            self.command.payload.address.eq(self.address),
            self.command.payload.data.eq(Mux(among(self.verb, *CARRY_WORDS), word, operand)),
            inbox.position.eq(self.address),
            inbox.word.eq(word),
            outbox.position.eq(self.address),
        ]
        m.d.sync += self.reset_core.eq(0)
        with m.FSM():
            self._listen(m, inbox)
            self._obey(m)
            self._report(m, inbox, outbox)
        return m

    def _listen(self, m: Module, inbox: Inbox) -> None:
        request, item = self.requests, self.requests.payload
        tag, chunk = Signal(TAG_BITS), Signal(range(CODE_CHUNKS))
        heading = {"tag": tag, "verb": self.verb, "address": self.address}
        for (name, field), following in zip(
            heading.items(), ("verb", "address", "operands"), strict=True
        ):
            with m.State(name), m.If(request.valid):
                m.d.comb += request.ready.eq(1)
                m.d.sync += [field.eq(item.number), chunk.eq(0), self.count.eq(0)]
                m.next = following
                with m.If(item.end):
                    m.next = "tag"

        with m.State("operands"), m.If(request.valid):
            m.d.comb += request.ready.eq(1)
            with m.If(item.end):
                m.next = "echo"
            with m.Elif(among(self.verb, *WRITES)):
                m.d.comb += [self.command.valid.eq(1), request.ready.eq(self.command.ready)]
                with m.If((self.verb == Verb.WRITE_CODE) & (chunk != CODE_CHUNKS - 1)):
                    m.d.comb += self.command.payload.action.eq(Action.STAGE)
                    m.d.sync += chunk.eq(chunk + self.command.ready)
                with m.Elif(self.command.ready):
                    m.d.sync += [chunk.eq(0), self.address.eq(self.address + 1)]
            with m.Elif(self.verb == Verb.GIVE):
                m.d.comb += inbox.offer.eq(1)
                m.d.sync += self.address.eq(self.address + 1)
            with m.Else():
                m.d.sync += self.count.eq(item.number)

        with m.State("echo"), self._answering(m, tag | 1):
            m.next = "obey"

    def _obey(self, m: Module) -> None:
        verb = self.verb
        with m.State("obey"):
            m.next = "end"
            with m.If(among(verb, *READS)):
                m.next = "next result"
            with m.Elif(verb == Verb.TAKE):
                m.next = "release"
            with m.Elif(verb == Verb.RESET):
                m.d.sync += self.phase.eq(Phase.LOADING)
                m.next = "identify"
            with m.Elif((verb == Verb.START) & (self.phase == Phase.LOADING)):
                m.d.sync += self.phase.eq(Phase.RUNNING)
                m.next = "command"
            with m.Elif(verb == Verb.STOP):
                m.next = "command"
        with m.State("identify"):
            m.d.sync += self.reset_core.eq(1)
            self._recite(m, self.identity, then="end")
        with m.State("command"):
            m.d.comb += self.command.valid.eq(1)
            with m.If(self.command.ready):
                m.next = "end"
                with m.If(among(verb, *READS)):
                    m.next = "result"
        with m.State("end"):
            m.d.comb += [self.answers.payload.end.eq(1), self.answers.valid.eq(1)]
            with m.If(self.answers.ready):
                m.next = "tag"

    def _report(self, m: Module, inbox: Inbox, outbox: Outbox) -> None:
        phase, waiting = Signal.like(self.phase), Signal.like(outbox.waiting)
        taking = self.verb == Verb.TAKE
        with m.State("release"):
            m.d.comb += outbox.release.eq(1)
            m.next = "look"
        with m.State("look"):
            # Both in one cycle: a program that has stopped or awaits input has sent all it had.
            m.d.sync += [phase.eq(self.phase), waiting.eq(outbox.waiting)]
            with m.If((self.phase == Phase.RUNNING) & ~self.running):
                m.d.sync += phase.eq(Phase.STOPPED)
            with m.Elif(self.awaits_input):
                m.d.sync += phase.eq(Phase.AWAITING_INPUT)
            m.next = "report"
        with m.State("report"):
            with m.If(waiting < self.count):
                m.d.sync += self.count.eq(waiting)
            self._recite(m, Report(phase, inbox.given, waiting), then="next result")
        with m.State("next result"):
            m.d.sync += self.count.eq(self.count - 1)
            with m.If(self.count == 0):
                m.next = "end"
            with m.Elif(taking):
                m.next = "result"
            with m.Else():
                m.next = "command"
        with m.State("result"), m.If(taking | self.reply.valid):
            word = Mux(taking, outbox.word, self.reply.payload)[:WORD_BITS]
            as_word = among(self.verb, *CARRY_WORDS)
            number = Mux(as_word, word.rotate_right(VALUE_BITS), self.reply.payload)
            with self._answering(m, number):
                m.d.comb += self.reply.ready.eq(1)
                m.d.sync += self.address.eq(self.address + 1)
                m.next = "next result"

    def _recite(self, m: Module, numbers: Sequence[Value | int], then: str) -> None:
        index = Signal(range(len(numbers)))
        with self._answering(m, Array(numbers)[index]):
            m.d.sync += index.eq(index + 1)
            with m.If(index == len(numbers) - 1):
                m.d.sync += index.eq(0)
                m.next = then

    @contextmanager
    def _answering(self, m: Module, number: Value | int) -> Iterator[None]:
        """The body takes effect in the cycle in which the number is taken."""
        m.d.comb += [self.answers.payload.number.eq(number), self.answers.valid.eq(1)]
        with m.If(self.answers.ready):
            yield
