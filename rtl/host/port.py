"""Obeys the host's commands: loads code and heap, keeps the settings, and reads everything back."""

from collections.abc import Mapping

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import CODE_CHUNKS, DATA_BITS, STATUS_WORDS, Action, Setting
from ..config import Config
from ..layouts import COMMAND, among, settings_layout
from ..word import Word


class HostPort(wiring.Component):
    """One command at a time. `address` serves the heap, the code and the registers alike."""

    def __init__(self, config: Config, status: Mapping[int, Value]) -> None:
        self.status = status
        super().__init__(
            {
                "command": In(stream.Signature(COMMAND)),
                "reply": Out(stream.Signature(DATA_BITS)),
                "running": In(1),
                "settings": Out(settings_layout(config)),
                "start": Out(1),
                "stop": Out(1),
                "address": Out(COMMAND["address"].shape),
                "word": Out(Word),
                "write_heap": Out(1),
                "heap_word": In(Word),
                "register_word": In(Word),
                "instruction": Out(config.encoding.bits),
                "write_code": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        command = Signal(COMMAND, reset_less=True)
        staged = Signal((CODE_CHUNKS - 1) * DATA_BITS, reset_less=True)
        action, allowed = command.action, Signal()
        m.d.comb += [
            self.address.eq(command.address),
            self.word.eq(command.data),
            self.instruction.eq(Cat(command.data, staged)),
        ]

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.command.ready.eq(1)
                with m.If(self.command.valid):
                    m.d.sync += [command.eq(self.command.payload), allowed.eq(~self.running)]
                    m.next = "obey"
            with m.State("obey"):
                m.d.comb += [
                    self.write_heap.eq(allowed & (action == Action.WRITE_HEAP)),
                    self.write_code.eq(allowed & (action == Action.WRITE_CODE)),
                    self.start.eq(allowed & (action == Action.START)),
                    self.stop.eq(action == Action.STOP),
                ]
                with m.If(action == Action.STAGE):
                    m.d.sync += staged.eq(Cat(command.data, staged))
                for setting in Setting:
                    with m.If(allowed & (action == Action.SET) & (command.address == setting)):
                        m.d.sync += self.settings[setting.name.lower()].eq(command.data)
                m.next = "idle"
                with m.If(
                    among(action, Action.READ_STATUS, Action.READ_HEAP, Action.READ_REGISTER)
                ):
                    m.next = "read"
            with m.State("read"):
                m.d.sync += self.reply.payload.eq(self._answer(m, command))
                m.next = "reply"
            with m.State("reply"):
                m.d.comb += self.reply.valid.eq(1)
                with m.If(self.reply.ready):
                    m.next = "idle"
        return m

    def _answer(self, m: Module, command: Value) -> Value:
        answer = Signal(DATA_BITS)
        with m.If(command.action == Action.READ_HEAP):
            m.d.comb += answer.eq(self.heap_word)
        with m.Elif(command.action == Action.READ_REGISTER):
            m.d.comb += answer.eq(self.register_word)
        with m.Else(), m.Switch(command.address[: STATUS_WORDS.bit_length()]):
            for address, value in self.status.items():
                with m.Case(int(address)):
                    m.d.comb += answer.eq(value)
        return answer
