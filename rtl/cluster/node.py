"""A node: a core with its two caches. Each node is frozen by its own memories alone."""

from amaranth import Cat, EnableInserter, Module, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ...firmware.isa.cluster import MAX_CORES, TIMER_BITS, Activity, Flag
from ...firmware.isa.commands import Stop
from ...firmware.isa.observation import Cause, CellChange
from ...firmware.isa.schemes import Reclaim
from ...firmware.isa.word import VALUE_BITS, WORD_BITS, Cell
from ...firmware.microcode.program import Firmware
from ..cache.cache import Cache
from ..cache.new_lines import NewLines
from ..cache.rows import Geometry, RamMaker
from ..config import Config
from ..core.core import Core
from ..core.ports import CollectionPort, MailPort
from ..host.port import CodeWrite
from ..host.run_control import RunControl
from ..layouts import settings_layout, trace_layout
from ..machine import attach, show_trace
from ..memory.banks import MemoryUnit
from ..memory.heap_switch import HeapSwitch
from ..memory.ports import HeapPort, RamPort
from ..sdram.bus import LineBus
from ..units.register_file import RegisterRead
from ..word import Word
from .coherent_cache import CoherentCache, SnoopPort, hits_layout

# What a step has sent out of the node. `word` is zero unless it `sends`, `raises` or `lowers`.
MESSAGE = data.StructLayout(
    {"word": Word, "sends": 1, "raises": 1, "lowers": 1, "receives": 1, "awaits_input": 1}
)
# What the counters are told of a cycle.
REPORT = data.StructLayout(
    {
        "activity": Activity,
        "awaits_host": 1,
        "running": 1,
        **dict.fromkeys(("retired", "committed", "suspended", "pushed", "popped"), 1),
        **dict.fromkeys(("read", "wrote", "heap_stalls", "code_stalls"), 1),
        "change": CellChange,
        "cell": Cell,
    }
)


def observation_layout(config: Config, heap: Geometry) -> data.StructLayout:
    """All that a simulator watches. `locked` stands beside the effects of the step that locks."""
    return data.StructLayout(
        {
            "trace": trace_layout(config),
            "locked": 1,
            "hits": hits_layout(heap),
            "activity": Activity,
        }
    )


class Node(wiring.Component):
    """All that leaves it for other nodes comes from a register, as whether it is frozen is known
    late. The collector and the host use node 0's data cache, and are frozen with it.

    `hold` freezes it too. `reset` leaves the caches alone, as they may hold the only copy of a
    line, or be in the middle of a transfer.
    """

    def __init__(
        self,
        config: Config,
        firmware: Firmware,
        number: int,
        shapes: dict[str, Geometry],
        make_ram: RamMaker,
    ) -> None:
        self.config, self.number = config, number
        self.core = Core(config, firmware)
        self.heap_cache = CoherentCache(shapes["heap"], make_ram)
        self.code_cache = Cache(shapes["code"], make_ram)
        bits = config.address_bits
        super().__init__(
            {
                "reset": In(1),
                "hold": In(1),
                "frozen": Out(1),
                "settings": In(settings_layout(config)),
                "set_mask": self.heap_cache.signature.members["set_mask"],
                # Running
                "start": In(1),
                "stopping": In(1),
                "running": Out(1),
                "stop": Out(Stop),
                # The other nodes
                "signals": In(VALUE_BITS),
                "time": In(TIMER_BITS),
                "message": Out(MESSAGE),
                "wants_lock": Out(1),
                "granted": In(1),
                "snoop": Out(SnoopPort(shapes["heap"])),
                "awaits_memory": In(1),
                "code_bus": Out(LineBus()),
                # The host and the collector
                "can_send": In(1),
                "can_receive": In(1),
                "incoming": In(Word),
                "code": In(CodeWrite(config)),
                "has_written_code": Out(1),
                "register": In(RegisterRead(config.encoding.register_bits, WORD_BITS)),
                "host_has_heap": In(1),
                "host": In(HeapPort(bits)),
                "collecting": In(1),
                "collector": In(HeapPort(bits)),
                "collection": Out(CollectionPort(config)),
                "wanted": Out(VALUE_BITS),
                "report": Out(REPORT),
                "observation": Out(observation_layout(config, shapes["heap"])),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, frozen, heap, code = self.config, self.frozen, self.heap_cache, self.code_cache
        m.d.comb += frozen.eq(heap.banks[0].stall | code.banks[0].stall | self.hold)

        def freezing(part: wiring.Component) -> wiring.Component:
            return ResetInserter(self.reset)(EnableInserter(~frozen)(part))

        m.submodules.core = core = freezing(self.core)
        m.submodules.switch = switch = freezing(HeapSwitch(config.address_bits))
        m.submodules.memory = memory = freezing(MemoryUnit(config.address_bits, buffered=False))
        m.submodules.run = run = freezing(RunControl(config))
        m.submodules.heap_cache, m.submodules.code_cache = heap, code
        connect(m, run.core, core.run)
        connect(m, flipped(self.register), core.register)
        connect(m, core.collection, flipped(self.collection))
        connect(m, core.heap, switch.core)
        connect(m, flipped(self.collector), switch.collector)
        connect(m, flipped(self.host), switch.host)
        connect(m, switch.heap, memory.heap)
        connect(m, heap.bus, flipped(self.snoop))
        connect(m, code.bus, flipped(self.code_bus))
        for user, bank in zip((memory.even, memory.odd), heap.banks, strict=True):
            attach(m, user, bank, frozen)
        m.d.comb += [
            core.settings.eq(self.settings),
            switch.running.eq(~self.host_has_heap),
            switch.collecting.eq(self.collecting),
            heap.set_mask.eq(self.set_mask),
            self.wanted.eq(core.wanted),
        ]
        with m.If(~self.host_has_heap & ~self.collecting):
            m.d.comb += heap.intent.eq(core.intent)
            with m.If(self.settings.reclaim != Reclaim.MRB):  # only then do colours tell
                m.d.comb += heap.intent.shares.eq(~self.wants_lock)

        self._run(m, run)
        self._fetch(m)
        self._talk(m, core.mail)
        show_trace(m, self.observation.trace, core.trace, switch.access, frozen)
        self._find_new_lines(m)
        self._report(m)
        return m

    def _held(self, m: Module, name: str, value: Value) -> Signal:
        """The value of the last cycle in which the node was not frozen."""
        held = Signal(name=name)
        with m.If(~self.frozen):
            m.d.sync += held.eq(value)
        return held

    def _run(self, m: Module, run: RunControl) -> None:
        starting = Signal()
        m.d.sync += starting.eq(self.start | starting & self.frozen)
        m.d.comb += [
            run.start.eq(starting),
            run.at_limit.eq(self.stopping),
            self.core.prepare.eq(starting),
            self.running.eq(starting | run.running),
            self.stop.eq(self.core.run.stop),
        ]
        with m.If(starting | self.core.run.start):
            m.d.comb += self.stop.eq(Stop.RUNNING)

    def _fetch(self, m: Module) -> None:
        """The host writes each instruction to every code cache, so that they always agree."""
        encoding, code, has_written = self.config.encoding, self.code, self.has_written_code
        port = RamPort(encoding.code_bits, encoding.bits).create()
        m.d.sync += has_written.eq(code.enable & (has_written | ~self.frozen))
        m.d.comb += [
            port.read_enable.eq(self.core.code.read_enable),
            port.read_address.eq(self.core.code.read_address),
            self.core.code.read_data.eq(port.read_data),
            port.write_enable.eq(code.enable & ~has_written),
            port.write_address.eq(code.address),
            port.write_data.eq(code.instruction),
        ]
        attach(m, port, self.code_cache.banks[0], self.frozen)

    def _talk(self, m: Module, mail: MailPort) -> None:
        cluster, message, goes = self.core.cluster, self.message, ~self.frozen
        word = Signal(Word, reset_less=True)
        is_called, is_summoned = Signal(), Signal()

        def any_of(mask: int) -> Value:
            return (self.signals & mask).any()

        m.d.sync += [
            word.eq(mail.outgoing),
            message.sends.eq(mail.sends & goes),
            message.receives.eq(mail.receives & goes),
            message.awaits_input.eq(mail.awaits_input & goes),
            message.raises.eq(cluster.raises & goes),
            message.lowers.eq(cluster.lowers & goes),
            is_called.eq(any_of(Flag.BELL.of(self.number) | Flag.HUNGRY.of_first())),
            is_summoned.eq(any_of(Flag.PARKED.of_first())),
        ]
        with m.If(message.sends | message.raises | message.lowers):
            m.d.comb += message.word.eq(word)
        m.d.comb += [
            mail.can_send.eq(self.can_send & ~message.sends),
            mail.can_receive.eq(self.can_receive & ~message.receives),
            mail.incoming.eq(self.incoming),
            cluster.number.eq(self.number),
            cluster.signals.eq(self.signals),
            cluster.time.eq(self.time),
            cluster.is_called.eq(is_called),
            cluster.is_summoned.eq(is_summoned),
            cluster.granted.eq(self.granted),
            self.wants_lock.eq(cluster.wants_lock),
        ]

    def _find_new_lines(self, m: Module) -> None:
        """The end of the piece plays the part that the stack has on one core."""
        heap, cluster, trace = self.heap_cache, self.core.cluster, self.observation.trace
        m.submodules.new_lines = new_lines = NewLines(self.config, len(heap.missed_line))
        m.d.comb += [
            new_lines.trace.eq(trace),
            new_lines.trace.stack.eq(cluster.piece_end),
            new_lines.trace.collected.eq(
                trace.collected | self._held(m, "moved_frontier", cluster.moves_frontier)
            ),
            new_lines.line.eq(heap.missed_line),
            heap.is_new.eq(new_lines.is_new),
        ]

    def _report(self, m: Module) -> None:
        core, seen, goes = self.core, self.observation, ~self.frozen
        trace, report, activity = seen.trace, self.report, seen.activity
        heap_stalls, code_stalls = (c.banks[0].stall for c in (self.heap_cache, self.code_cache))
        has = {flag: self.signals[flag * MAX_CORES + self.number] for flag in Flag}
        awaits_lock = self._held(m, "awaited_lock", core.cluster.awaits_lock)
        with m.If(has[Flag.PARKED]):
            m.d.comb += activity.eq(Activity.COLLECTION)
        with m.Elif(has[Flag.IDLE]):
            m.d.comb += activity.eq(Activity.IDLE)
        with m.Elif(heap_stalls & self.awaits_memory | code_stalls):
            m.d.comb += activity.eq(Activity.MEMORY)
        with m.Elif(heap_stalls | awaits_lock):
            m.d.comb += activity.eq(Activity.BUS)
        m.d.comb += [
            seen.hits.eq(self.heap_cache.hits),
            seen.locked.eq(self._held(m, "locked", core.cluster.locks) & goes),
        ]
        m.d.sync += [
            report.activity.eq(activity),
            report.running.eq(core.run.running),
            report.awaits_host.eq(core.trace.cause == Cause.UNCOUNTED),
            report.retired.eq(trace.retired),
            report.committed.eq(core.events.committed & goes),
            report.suspended.eq(core.events.suspended & goes),
            report.pushed.eq(core.cluster.pushes & goes),
            report.popped.eq(core.cluster.pops & goes),
            report.read.eq(trace.heap.read_mask.any()),
            report.wrote.eq(trace.heap.write_mask.any()),
            report.heap_stalls.eq(heap_stalls),
            report.code_stalls.eq(code_stalls & ~heap_stalls),
            Cat(report.change, report.cell).eq(Cat(trace.cell.change, trace.cell.cell)),
        ]
