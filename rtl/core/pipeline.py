"""The pipeline: fetch, decode, execute, memory. This file joins its units and holds the last stage.

docs/architecture.md has the diagram.
"""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.observation import Cause
from ...firmware.isa.registers import Register
from ...firmware.isa.schemes import Reclaim
from ...firmware.isa.word import ARITY_BITS, Tag
from ...firmware.microcode.assembler import Microprogram
from ...firmware.microcode.fields import Action, Base, Condition, Load, Result
from ..config import Config
from ..layouts import STEP, issue_layout, settings_layout, trace_layout
from ..units.alu import ArithmeticUnit
from ..units.register_file import RegisterFile
from ..units.scheduler import Ledger
from ..word import Word
from .conditions import conditions
from .control import Control
from .fetch import Sequencer
from .heap_access import HeapAccess
from .operands import Operands


class Pipeline(wiring.Component):
    """`collect` is high while a step waits for the collector, until `collected`."""

    def __init__(self, config: Config, program: Microprogram) -> None:
        self.config = config
        self.sequencer = Sequencer(config, program)
        self.operands = Operands(config)
        self.control = Control(config)
        self.access = HeapAccess(config)
        self.ledger = Ledger(config)
        self.alu = ArithmeticUnit()
        self.homes = RegisterFile(config.encoding.register_bits, config.address_bits, read_ports=2)
        self.step = Signal(STEP, reset_less=True)
        self.issue = Signal(issue_layout(config), reset_less=True)
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "start": In(1),
                "unbound": In(1),  # from the memory unit
                "hooked": In(1),
                "sent": Out(stream.Signature(Word)),
                "received": In(stream.Signature(Word)),
                "starving": Out(1),  # it waits for `received`
                "collect": Out(1),
                "collected": In(1),
                "cause": Out(range(len(Cause))),
                "trace": Out(trace_layout(config)),
                "committed": Out(1),  # these come with the trace
                "suspended": Out(1),
                "pushed": Out(1),
                "popped": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name in ("sequencer", "operands", "control", "access", "ledger", "alu", "homes"):
            m.submodules[name] = getattr(self, name)
        counting = self.settings.reclaim == Reclaim.LRC
        m.d.comb += [self.control.counting.eq(counting), self.access.counting.eq(counting)]
        self._decode(m)
        self._dereference(m)
        inbox, awaits_host = self._mailboxes(m)
        result = self._result(m, inbox)
        self._execute(m, counting, result, awaits_host)
        self._write_back(m, result)
        self._report(m)
        return m

    def _decode(self, m: Module) -> None:
        sequencer, operands, control = self.sequencer, self.operands, self.control
        m.d.comb += [
            sequencer.redirect.eq(control.redirect),
            sequencer.advance.eq(control.advance),
            sequencer.next_goal.eq(operands.next_goal),
            sequencer.next_goal_known.eq(operands.next_goal_known),
            operands.advance.eq(control.advance),
            operands.has_constant.eq(sequencer.has_constant),
            operands.constant.eq(sequencer.constant),
            control.decoded.eq(sequencer.valid),
            *(
                port.eq(source)
                for port, source in zip(operands.decoded, sequencer.sources, strict=True)
            ),
        ]
        with m.If(control.advance):
            m.d.sync += [self.step.eq(sequencer.step), self.issue.eq(sequencer.issue)]

    def _dereference(self, m: Module) -> None:
        control, access, engine = self.control, self.access, self.access.engine
        (a, b, _), (source_a, source_b, _) = self.operands.words, self.operands.sources
        request, (decoded_home, followed_home) = engine.request, self.homes.reads
        m.d.comb += [
            engine.reclaim.eq(self.settings.reclaim),
            request.valid.eq(control.follow),
            request.payload.reference.eq(Mux(control.follow_b, b, a)),
            request.payload.element.eq(Mux(control.follow_b, source_b.element, source_a.element)),
            request.payload.peek.eq(self.step.peek),
            access.follows.eq(control.wants_engine),
            control.engine_ready.eq(request.ready),
            control.engine_unbound.eq(engine.unbound),
            decoded_home.address.eq(self.sequencer.sources[0].register),
            followed_home.address.eq(self.operands.writes[0].register),
        ]
        m.d.sync += access.followed_home.eq(followed_home.data)
        with m.If(control.advance):
            m.d.sync += access.home.eq(decoded_home.data)

    def _mailboxes(self, m: Module) -> tuple[Word, Value]:
        """One word each way. Gives the word received, and whether the step waits for the host."""
        action, fire = self.step.action, self.control.fire
        inbox, has_mail = Signal(Word), Signal()
        m.d.comb += self.received.ready.eq(~has_mail)
        with m.If(self.received.valid & ~has_mail):
            m.d.sync += [inbox.eq(self.received.payload), has_mail.eq(1)]
        with m.If(self.start | fire & (action == Action.RECEIVE)):
            m.d.sync += has_mail.eq(0)
        with m.If(self.sent.ready):
            m.d.sync += self.sent.valid.eq(0)
        with m.If(action == Action.SEND), m.If(~self.sent.valid):
            m.d.sync += [self.sent.payload.eq(self.operands.words[1]), self.sent.valid.eq(fire)]
        no_mail = (action == Action.AWAIT_INBOX) & ~has_mail
        m.d.sync += self.starving.eq(
            self.control.usable
            & ~self.control.miss
            & no_mail
            & ~self.sent.valid
            & ~self.received.valid
        )
        return inbox, no_mail | (action == Action.AWAIT_OUTBOX) & self.sent.valid

    def _result(self, m: Module, inbox: Word) -> Word:
        step, (a, b, c), ledger = self.step, self.operands.words, self.ledger
        as_name = Const(0, ARITY_BITS)
        values = {
            Result.ALU: self.alu.result,
            Result.NEW: self.access.new_cell,
            Result.NAME: a.value[ARITY_BITS:],
            Result.TAG: a.tag,
            Result.EXTRA: Cat(as_name, self.issue.extra),
            Result.PC: Cat(as_name, self.issue.pc),
            Result.STACK: ledger.stack,
            Result.ROOM: ledger.room,
            Result.WAITS: ledger.waits,
        }
        result = Signal(Word)
        m.d.comb += [
            result.tag.eq(Mux(step.tag_from_c, c.tag, step.tag)),
            result.mrb.eq(step.black),
        ]
        with m.Switch(step.result):
            for source, whole in ((Result.A, a), (Result.B, b), (Result.RECEIVED, inbox)):
                with m.Case(int(source)):
                    m.d.comb += result.eq(whole)
            for source, value in values.items():
                with m.Case(int(source)):
                    m.d.comb += result.value.eq(value)
        return result

    def _execute(self, m: Module, counting: Value, result: Word, awaits_host: Value) -> None:
        step, issue, ports = self.step, self.issue, self.operands.words
        control, access, ledger, alu = self.control, self.access, self.ledger, self.alu
        a_is_element = self.operands.sources[0].element
        holds = conditions(step, ports, a_is_element, alu.overflow, counting, ledger)
        awaits_collector = (step.action == Action.COLLECT) & ~self.collected
        m.d.comb += [
            control.step.eq(step),
            control.issue.eq(issue),
            control.a.eq(ports[0]),
            control.b.eq(ports[1]),
            control.blocked.eq(self.operands.blocked),
            control.by_zero.eq(alu.by_zero),
            control.attention.eq(ledger.attention),
            control.condition.eq(Array(holds[name] for name in Condition)[step.condition]),
            control.unit_busy.eq(~alu.done | access.busy | awaits_host | awaits_collector),
            self.collect.eq(control.live & awaits_collector),
            alu.operation.eq(step.alu),
            alu.a.eq(ports[0].value),
            alu.b.eq(ports[1].value),
            alu.run.eq(control.usable & ~control.advance),
            access.step.eq(step),
            access.extra.eq(issue.extra),
            *(port.eq(operand) for port, operand in zip(access.ports, ports, strict=True)),
            access.stack.eq(ledger.stack),
            access.waited.eq(ledger.waited),
            access.waits.eq(ledger.waits),
            access.fire.eq(control.fire),
            access.miss.eq(control.miss),
            access.lists_wait.eq(control.waits & ledger.is_new_wait),
            ledger.settings.eq(self.settings),
            ledger.start.eq(self.start),
            ledger.fire.eq(control.fire),
            ledger.push.eq(step.base == Base.PUSH),
            ledger.pop.eq(step.base == Base.POP),
            ledger.advance.eq(access.advances),
            ledger.extent.eq(access.extent),
            ledger.set_woken.eq((issue.d == Register.WOKEN) & (step.load == Load.NONE)),
            ledger.is_chain.eq(result.has(Tag.HOOK)),
            ledger.ask.eq(step.action == Action.ASK),
            ledger.asked_for.eq(ports[1].value),
            ledger.forget_waits.eq(
                (step.action == Action.FORGET_WAITS) | step.last & issue.ends_reduction
            ),
            ledger.wait.eq(control.waits & ~control.miss),
            ledger.variable.eq(access.engine.variable),
        ]

        with m.If(~control.running | control.usable & ~control.miss & awaits_host):
            m.d.comb += self.cause.eq(Cause.UNCOUNTED)
        with m.Elif(control.ran):
            m.d.comb += self.cause.eq(Cause.STEP)
        with m.Elif(control.usable & ~control.miss):
            slow_unit = Mux(alu.done, Cause.MEMORY, Cause.ARITHMETIC)
            m.d.comb += self.cause.eq(Mux(awaits_collector, Cause.COLLECTION, slow_unit))
        with m.Else():
            m.d.comb += self.cause.eq(control.stall)

    def _write_back(self, m: Module, result: Word) -> None:
        """The memory stage: a result, a loaded word or the engine's goes to its register."""
        step, control, operands, engine = self.step, self.control, self.operands, self.access.engine
        loads = Cat(step.load != Load.NONE, step.load_second)
        address, loaded = Signal.like(self.access.address), Signal(2)
        m.d.sync += [address.eq(self.access.address), loaded.eq(loads)]
        m.d.comb += operands.loading.eq(loads)
        results = ((self.issue.d, result), (self.issue.e, operands.words[2]))
        for index, (register, value) in enumerate(results):
            offered, write, home = (
                operands.results[index],
                operands.writes[index],
                self.homes.writes[index],
            )
            pending = Signal.like(write, name=f"pending_{index}")
            m.d.comb += [
                offered.valid.eq(control.live & (register != Register.ZERO)),
                offered.register.eq(register),
                offered.word.eq(value),
            ]
            m.d.sync += [pending.eq(offered), pending.valid.eq(offered.valid & control.fire)]
            m.d.comb += [
                operands.forwarding[index].eq(pending.valid),
                write.eq(pending),
                home.address.eq(pending.register),
                home.data.eq(address + index),
                home.enable.eq(pending.valid & loaded[index]),
            ]
            with m.If(loaded[index]):
                m.d.comb += write.word.eq(self.access.heap.read_data[index])
            if index == 0:
                source_a, source_b, _ = operands.sources
                with m.If(control.wants_engine):
                    followed = Mux(control.follow_b, source_b.register, source_a.register)
                    m.d.sync += pending.register.eq(followed)
                with m.If(engine.reading):
                    m.d.comb += [write.word.eq(engine.value), write.valid.eq(engine.found)]

        expects_unbound = Signal()
        m.d.sync += expects_unbound.eq(control.fire & step.expect_unbound)
        m.d.comb += control.miss.eq(expects_unbound & ~self.unbound)

    def _report(self, m: Module) -> None:
        """Tells of each cycle a cycle later, beside its register writes."""
        control, access, step, trace = self.control, self.access, self.step, self.trace
        retires, commits = Signal(), Signal()
        written = Signal(2)
        m.d.sync += [
            retires.eq(control.retires),
            commits.eq(control.commits),
            written.eq(Mux(access.traced, access.heap.write_mask, 0)),
        ]
        late = Signal.like(trace, name="traced", reset_less=True)
        m.d.sync += [
            late.write_address.eq(access.heap.write_address),
            late.write_data.eq(access.heap.write_data),
            late.micro_pc.eq(self.issue.micro_pc),
            late.branched.eq(control.branched),
        ]
        cell, cause = Signal.like(access.event), Signal.like(self.cause)
        m.d.sync += [
            cell.eq(access.event),
            cause.eq(self.cause),
            self.suspended.eq(control.fire & (step.action == Action.COUNT_SUSPENSION)),
            self.pushed.eq(control.fire & self.ledger.push),
            self.popped.eq(control.fire & self.ledger.pop),
        ]
        will_be_undone = control.miss & ~self.hooked
        m.d.comb += [
            trace.eq(late),
            trace.retired.eq(retires & ~control.miss),
            self.committed.eq(commits & ~control.miss),
            trace.pc.eq(control.last_pc),
            trace.first.eq(self.operands.writes[0]),
            trace.second.eq(self.operands.writes[1]),
            trace.write_mask.eq(Mux(will_be_undone, 0, written)),
            trace.cell.eq(cell),
            trace.cause.eq(cause),
            trace.frontier.eq(access.allocator.frontier),
            trace.stack.eq(self.ledger.stack),
        ]
