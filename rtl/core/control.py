"""The execute stage's control: whether the step waits, branches or does its work. Every hazard of
the pipeline is in this file."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import Stop
from ...firmware.isa.observation import Cause
from ...firmware.isa.registers import Vector
from ...firmware.isa.word import ARITY_BITS, Tag
from ...firmware.microcode.fields import MICRO_ADDRESS_BITS, Exit, Need
from ..config import Config
from ..layouts import STEP, issue_layout, redirect_layout
from ..word import Word


class Control(wiring.Component):
    """A step goes through these in order.

    1. At the start of a reduction, the scheduler runs instead if something needs attention.
    2. It waits for a load, then has port A and port B dereferenced as far as it needs them.
    3. If an operand is unusable it takes its exit.
    4. It waits for any unit that is busy, then branches or else fires.

    The step before may turn out to have `miss`ed. That is known late, so in its own cycle it only
    keeps this step from leaving a mark; the pipeline is emptied in the next.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                "start": In(1),
                "stopping": In(1),
                "counting": In(1),
                "attention": In(1),
                "decoded": In(1),
                "step": In(STEP),
                "issue": In(issue_layout(config)),
                "a": In(Word),
                "b": In(Word),
                "blocked": In(1),
                "engine_ready": In(1),
                "engine_unbound": In(1),
                "by_zero": In(1),
                "unit_busy": In(1),
                "condition": In(1),
                "miss": In(1),
                "live": Out(1),
                "advance": Out(1),
                "wants_engine": Out(1),  # known early, for the heap's address
                "follow": Out(1),
                "follow_b": Out(1),  # or else A
                "usable": Out(1),  # the operands are as the step needs them, and steady
                "waits": Out(1),  # unless there is a `miss`
                "fire": Out(1),
                "ran": Out(1),
                "branched": Out(1),
                "retires": Out(1),
                "commits": Out(1),
                "redirect": Out(redirect_layout(config)),
                "running": Out(1),
                "stop": Out(range(len(Stop)), init=Stop.IDLE),
                "last_pc": Out(config.encoding.code_bits),
                "stall": Out(range(len(Cause))),  # the cause, unless a unit knows better
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, issue, live = self.step, self.issue, self.live
        occupied, missed = Signal(), Signal()
        m.d.sync += missed.eq(self.miss)
        m.d.comb += live.eq(occupied & ~missed)

        starts_reduction = issue.after_execute | issue.after_proceed
        interrupted = (
            live & self.stopping & (starts_reduction | step.interruptible) & self.engine_ready
        )
        diverted = live & starts_reduction & self.attention
        active = live & ~interrupted & ~diverted & ~self.blocked & self.engine_ready

        wanted, unusable, unbound = self._operand_needs(m)
        leaves = active & ~wanted & unusable
        runs = self.usable & ~self.unit_busy
        taken = self.condition ^ step.negate
        halts = runs & taken & (step.exit == Exit.HALT)
        completes = self.fire & step.last
        m.d.comb += [
            self.wants_engine.eq(wanted),
            self.follow.eq(active & wanted & ~self.miss),
            self.usable.eq(active & ~wanted & ~unusable),
            self.waits.eq(leaves & unbound),
            self.advance.eq(~live | diverted | leaves | runs),
            self.fire.eq(runs & ~taken & ~self.miss),
            self.ran.eq((runs | leaves) & ~self.miss),
            self.branched.eq(runs & taken),
            self.retires.eq(
                completes | (leaves | self.branched & (step.exit != Exit.MICRO)) & ~self.miss
            ),
            self.commits.eq(
                issue.commit & (completes | halts & (step.branch == Stop.UNIFICATION) & ~self.miss)
            ),
        ]
        self._redirect(m, missed, diverted, leaves)

        with m.If(self.advance):
            m.d.sync += occupied.eq(self.decoded & ~self.redirect.valid)
        with m.If(live & ~self.miss):
            m.d.sync += self.last_pc.eq(issue.pc)
            with m.If(interrupted | halts):
                reason = Mux(interrupted, Stop.LIMIT, step.branch)
                m.d.sync += [self.running.eq(0), occupied.eq(0), self.stop.eq(reason)]
        with m.If(self.start):
            m.d.sync += [self.running.eq(1), self.stop.eq(Stop.RUNNING)]

        with m.If(~live | diverted | self.miss):
            m.d.comb += self.stall.eq(Cause.BRANCH)
        with m.Elif(self.blocked):
            m.d.comb += self.stall.eq(Cause.MEMORY)
        with m.Else():
            m.d.comb += self.stall.eq(Cause.DEREFERENCE)
        return m

    def _operand_needs(self, m: Module) -> tuple[Value, Value, Value]:
        """Whether a port must be followed; if not, whether one is unusable, and as unbound."""
        step = self.step
        following_b = Signal()
        stuck = Signal(2)  # that port's variable has been found unbound
        with m.If(self.advance):
            m.d.sync += stuck.eq(0)
        with m.Elif(self.engine_unbound):
            m.d.sync += stuck.bit_select(following_b, 1).eq(1)
        with m.If(self.engine_ready):
            m.d.sync += following_b.eq(self.follow_b)

        wants, refuses = [], []
        for port, need, is_stuck in zip(
            (self.a, self.b), (step.need_a, step.need_b), stuck, strict=True
        ):
            is_reference = port.has(Tag.REF)
            passable = ~(self.counting & port.mrb) | step.peek
            wants.append((need != Need.ANY) & is_reference & passable & ~is_stuck)
            is_wrong = Mux(
                need == Need.INTEGER, ~port.has(Tag.INT), (need == Need.BOUND) & is_reference
            )
            refuses.append(is_wrong)
        m.d.comb += self.follow_b.eq(~wants[0])
        wanted = wants[0] | wants[1] & ~refuses[0]
        return wanted, refuses[0] | refuses[1] | self.by_zero, Mux(refuses[0], stuck[0], stuck[1])

    def _redirect(self, m: Module, missed: Value, diverted: Value, leaves: Value) -> None:
        step, issue, redirect = self.step, self.issue, self.redirect
        # The step that missed is the last one that ran, so `last_pc` is still its address.
        recovery = Signal(MICRO_ADDRESS_BITS)
        with m.If(~self.miss):
            m.d.sync += recovery.eq(step.missed)

        m.d.comb += [
            redirect.valid.eq(~self.running | missed | diverted | leaves | self.branched),
            redirect.first.eq(1),
            redirect.micro_pc.eq(Mux(missed, recovery, step.branch)),
        ]
        with m.If(~self.running):
            m.d.comb += redirect.pc.eq(Vector.START)
        with m.Elif(missed):
            m.d.comb += [redirect.pc.eq(self.last_pc), redirect.first.eq(0)]
        with m.Elif(diverted):
            m.d.comb += redirect.pc.eq(Mux(issue.after_execute, issue.pc - 1, Vector.SCHEDULE))
        with m.Elif(leaves | (step.exit == Exit.EXTRA)):
            m.d.comb += redirect.pc.eq(issue.extra)
        with m.Elif(step.exit == Exit.TARGET):
            m.d.comb += redirect.pc.eq(issue.target)
        with m.Elif(step.exit == Exit.NAMED):
            m.d.comb += redirect.pc.eq(self.a.value[ARITY_BITS:])
        with m.Else():
            m.d.comb += [redirect.pc.eq(issue.pc), redirect.first.eq(0)]
