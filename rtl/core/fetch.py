"""Fetch and decode: which instruction comes next, and which of its steps."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.encoding import OPCODE_BITS
from ...firmware.isa.instructions import Flow
from ...firmware.isa.word import POINTER
from ...firmware.microcode.assembler import Microprogram
from ...firmware.microcode.fields import MICRO_ADDRESS_BITS, Field
from ..config import Config
from ..layouts import STEP, issue_layout, redirect_layout, source_layout
from ..word import Word, word


def _names(selector: Value, field: Field) -> Value:
    return selector[field.bit_length() - 1]


class Sequencer(wiring.Component):
    """Offers one step a cycle; `advance` takes it.

    An instruction's first step comes from a table in logic, in the cycle in which the instruction
    arrives from the code memory, so dispatch takes no time. Later steps come from the control
    store. Jumps, `execute` and `proceed` are followed here and cost nothing either.
    """

    def __init__(self, config: Config, program: Microprogram) -> None:
        self.config = config
        self.program = program
        code_bits = config.encoding.code_bits
        super().__init__(
            {
                "code_address": Out(code_bits),
                "code": In(data.StructLayout(config.encoding.widths)),
                "redirect": In(redirect_layout(config)),
                "next_goal": In(code_bits),  # where `proceed` goes
                "next_goal_known": In(1),
                "valid": Out(1),
                "advance": In(1),
                "step": Out(STEP),
                "issue": Out(issue_layout(config)),
                "sources": Out(source_layout(config)).array(3),
                "has_constant": Out(1),  # for port B
                "constant": Out(Word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        instruction, step, issue = self.code, self.step, self.issue
        pc, micro_pc = Signal.like(self.code_address), Signal(MICRO_ADDRESS_BITS)
        first, after = Signal(), Signal(2)

        steps = [microinstruction.bits() for microinstruction in self.program.steps]
        m.submodules.control_store = store = memory.Memory(
            shape=STEP.size, depth=1 << MICRO_ADDRESS_BITS, init=steps
        )
        entries = [steps[at] << MICRO_ADDRESS_BITS | at for at in self.program.entries.values()]
        m.submodules.entry_table = table = memory.Memory(
            shape=MICRO_ADDRESS_BITS + STEP.size, depth=1 << OPCODE_BITS, init=entries
        )
        stored, entry = store.read_port(), table.read_port(domain="comb")
        m.d.comb += [
            entry.addr.eq(instruction.op),
            step.eq(Mux(first, entry.data[MICRO_ADDRESS_BITS:], stored.data)),
            issue.pc.eq(pc),
            issue.micro_pc.eq(Mux(first, entry.data[:MICRO_ADDRESS_BITS], micro_pc)),
            issue.target.eq(instruction.target),
            issue.extra.eq(instruction.extra),
            issue.d.eq(self._register(step.d)),
            issue.e.eq(self._register(step.e)),
            issue.commit.eq(instruction.commit),
            issue.ends_reduction.eq(instruction.flow >= Flow.EXECUTE),
            issue.after_execute.eq(after == Flow.EXECUTE),
            issue.after_proceed.eq(after == Flow.PROCEED),
        ]
        self._choose_sources(m, first, STEP(stored.data))

        # This decides the next fetch, so it does not wait for the table.
        last = Mux(first, ~instruction.continues, STEP(stored.data).last)
        proceeds = instruction.flow == Flow.PROCEED
        m.d.comb += self.valid.eq(~(last & proceeds & ~self.next_goal_known))
        following = Mux(instruction.flow == Flow.NEXT, pc + 1, instruction.target)
        m.d.comb += [self.code_address.eq(pc), stored.addr.eq(micro_pc)]
        with m.If(self.redirect.valid):
            m.d.comb += [
                self.code_address.eq(self.redirect.pc),
                stored.addr.eq(self.redirect.micro_pc),
            ]
            m.d.sync += [first.eq(self.redirect.first), after.eq(Flow.NEXT)]
        with m.Elif(self.valid & self.advance):
            m.d.comb += stored.addr.eq(step.next)
            m.d.sync += [first.eq(last), after.eq(Mux(last, instruction.flow, Flow.NEXT))]
            with m.If(last):
                m.d.comb += self.code_address.eq(Mux(proceeds, self.next_goal, following))
        m.d.sync += [pc.eq(self.code_address), micro_pc.eq(stored.addr)]
        return m

    def _register(self, selector: Value) -> Value:
        bits = self.config.encoding.register_bits
        register = selector[: Field.A.bit_length() - 1]
        for name in "abcde":
            register |= Mux(_names(selector, Field[name.upper()]), self.code[name][:bits], 0)
        return register

    def _choose_sources(self, m: Module, first: Value, later: data.View) -> None:
        """A first step's ports are fixed, so that the registers are read while it is decoded."""
        instruction = self.code
        marks = Cat(instruction.mark_a, instruction.mark_b, instruction.mark_c)
        elements = Cat(instruction.element_a, instruction.element_b)
        for index, (source, name) in enumerate(zip(self.sources, "abc", strict=True)):
            selector = later[name]
            named = Mux(
                first, 1 << index, Cat(_names(selector, field) for field in list(Field)[:3])
            )
            m.d.comb += [
                source.register.eq(Mux(first, instruction[name], self._register(selector))),
                source.mark.eq(
                    (named & marks).any() | (~first & later.mark_b if name == "b" else 0)
                ),
                source.element.eq((named & elements).any()),
            ]
        is_literal = ~first & _names(later.b, Field.LITERAL)
        is_pointer = instruction.b[POINTER.bit_length() - 1]
        m.d.comb += [
            self.has_constant.eq(
                is_literal | instruction.constant & (first | _names(later.b, Field.B))
            ),
            self.constant.eq(
                Mux(
                    is_literal,
                    word(later.literal_tag, later.literal),
                    Cat(instruction.b, is_pointer),
                )
            ),
        ]
