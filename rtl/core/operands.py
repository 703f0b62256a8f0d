"""The registers, and the three ports through which the execute stage sees them."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.registers import Register
from ...firmware.isa.word import ARITY_BITS, WORD_BITS
from ..config import Config
from ..layouts import register_write_layout, source_layout
from ..units.register_file import RegisterFile
from ..word import Word


class Operands(wiring.Component):
    """With `advance` the ports take the decoded step's words, the newest of each: from `results`
    that the execute stage is making, from `writes` that are going into the registers, or from the
    registers. Otherwise they keep their words, but still pick up `writes`; that is how a loaded
    or dereferenced word reaches a step that waits for it. `blocked` says that one is on its way.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        write, source = register_write_layout(config), source_layout(config)
        super().__init__(
            {
                "advance": In(1),
                "decoded": In(source).array(3),
                "has_constant": In(1),
                "constant": In(Word),
                "results": In(write).array(2),
                "loading": In(2),  # that result's word will come from the heap instead
                "writes": In(write).array(2),
                "forwarding": In(2),  # that write was certain at the start of the cycle
                "sources": Out(source).array(3),
                "words": Out(Word).array(3),
                "blocked": Out(1),
                "next_goal": Out(config.encoding.code_bits),
                "next_goal_known": Out(1),
                "host_register": In(config.encoding.register_bits),
                "host_word": Out(Word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.file = file = RegisterFile(self.config.encoding.register_bits, WORD_BITS, 4)
        for port, write in zip(file.writes, self.writes, strict=True):
            m.d.comb += [
                port.address.eq(write.register),
                port.data.eq(write.word),
                port.enable.eq(write.valid),
            ]
        *reads, for_host = file.reads
        m.d.comb += [for_host.address.eq(self.host_register), self.host_word.eq(for_host.data)]

        awaited = []
        for index, (read, decoded, source) in enumerate(
            zip(reads, self.decoded, self.sources, strict=True)
        ):
            held = Signal(Word, name=f"held_{index}", reset_less=True)
            from_register = ~self.has_constant if index == 1 else 1
            m.d.comb += [
                read.address.eq(decoded.register),
                self.words[index].eq(held.marked(source.mark)),
            ]
            with m.If(self.advance):
                m.d.sync += [source.eq(decoded), held.eq(read.data)]
                for write, certain in zip(self.writes, self.forwarding, strict=True):
                    with m.If(certain & (write.register == decoded.register)):
                        m.d.sync += held.eq(write.word)
                for result, loading in zip(self.results, self.loading, strict=True):
                    matches = result.valid & (result.register == decoded.register)
                    awaited.append(matches & loading & from_register)
                    with m.If(matches):
                        m.d.sync += held.eq(result.word)
                with m.If(from_register == 0):
                    m.d.sync += [source.register.eq(Register.ZERO), held.eq(self.constant)]
            with m.Else():
                for write in self.writes:
                    with m.If(write.valid & (write.register == source.register)):
                        m.d.sync += held.eq(write.word)
        m.d.sync += self.blocked.eq(self.advance & Cat(awaited).any())

        # The sequencer follows `proceed` from a copy of NEXT.
        changes = [result.valid & (result.register == Register.NEXT) for result in self.results]
        for write, certain in zip(self.writes, self.forwarding, strict=True):
            changes.append(certain & (write.register == Register.NEXT))
            with m.If(changes[-1]):
                m.d.sync += self.next_goal.eq(write.word.value[ARITY_BITS:])
        m.d.comb += self.next_goal_known.eq(~Cat(changes).any())
        return m
