"""The processor: pipeline, memory unit, collector, counters and host port."""

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..firmware.isa.commands import DATA_BITS, Status, Stop
from ..firmware.isa.observation import Cause
from ..firmware.microcode.assembler import Microprogram
from ..firmware.microcode.kl1.program import microprogram
from .collector.unit import Collector
from .config import Config
from .core.pipeline import Pipeline
from .host.counters import Counters
from .host.port import HostPort
from .layouts import COMMAND, trace_layout
from .memory.banks import MemoryUnit
from .word import Word

_SETTLING_CYCLES = 4  # from the last step until the counters are final


class Core(wiring.Component):
    """The memories of `config.rams()` lie outside, behind `rams`.

    The host loads, starts and reads it with `command` and `reply`, as firmware/isa/commands.py
    says. A running program talks through `sent` and `received`, and is `starving` when it has
    sent all it had and waits to receive. `running` falls only when all it sent has been taken.
    """

    def __init__(self, config: Config, program: Microprogram | None = None) -> None:
        self.config = config
        self.program = program or microprogram()
        rams = {ram.name: Out(ram.port(config.address_bits)) for ram in config.rams()}
        super().__init__(
            {
                "command": In(stream.Signature(COMMAND)),
                "reply": Out(stream.Signature(DATA_BITS)),
                "sent": Out(stream.Signature(Word)),
                "received": In(stream.Signature(Word)),
                "starving": Out(1),
                "running": Out(1),
                "collecting": Out(1),
                "stop": Out(range(len(Stop))),
                "trace": Out(trace_layout(config)),
                "rams": Out(wiring.Signature(rams)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, rams = self.config, self.rams
        m.submodules.pipeline = pipeline = Pipeline(config, self.program)
        m.submodules.memory = memory = MemoryUnit(config.address_bits)
        m.submodules.collector = collector = Collector(config.address_bits, config.share_rows)
        counters = Counters(config)
        control, ledger, allocator = pipeline.control, pipeline.ledger, pipeline.access.allocator
        status = {
            Status.STOP: self.stop,
            Status.PC: control.last_pc,
            Status.STACK: ledger.stack,
            Status.FRONTIER: allocator.frontier,
            Status.WANTED: ledger.wanted,
        }
        m.submodules.host = host = HostPort(config, counters.readable | status)
        m.submodules.counters = ResetInserter(host.start)(counters)

        wiring.connect(m, wiring.flipped(self.command), host.command)
        wiring.connect(m, host.reply, wiring.flipped(self.reply))
        wiring.connect(m, pipeline.sent, wiring.flipped(self.sent))
        wiring.connect(m, wiring.flipped(self.received), pipeline.received)
        wiring.connect(m, memory.even, wiring.flipped(rams.even))
        wiring.connect(m, memory.odd, wiring.flipped(rams.odd))
        for name in collector.rams.signature.members:
            wiring.connect(m, getattr(collector.rams, name), wiring.flipped(getattr(rams, name)))
        m.d.comb += [
            rams.code.read_address.eq(pipeline.sequencer.code_address),
            pipeline.sequencer.code.eq(rams.code.read_data),
            rams.code.write_address.eq(host.address),
            rams.code.write_data.eq(host.instruction),
            rams.code.write_enable.eq(host.write_code),
            pipeline.settings.eq(host.settings),
            pipeline.operands.host_register.eq(host.address),
            host.register_word.eq(pipeline.operands.host_word),
            self.starving.eq(pipeline.starving),
            self.trace.eq(pipeline.trace),
        ]
        self._share_heap(m, memory, pipeline, collector, host)
        starting = self._start_and_stop(m, pipeline, counters, host)
        self._collect(m, pipeline, collector, counters, host, starting)
        return m

    def _share_heap(
        self,
        m: Module,
        memory: MemoryUnit,
        pipeline: Pipeline,
        collector: Collector,
        host: HostPort,
    ) -> None:
        heap, access = memory.heap, pipeline.access
        for name in ("read_address", "write_address", "write_data", "write_mask"):
            m.d.comb += getattr(heap, name).eq(getattr(access.heap, name))
        m.d.comb += memory.blacken.eq(access.blacken)
        with m.If(self.collecting):
            for name in ("read_address", "write_address", "write_data", "write_mask"):
                m.d.comb += getattr(heap, name).eq(getattr(collector.heap, name))
        with m.Elif(~self.running):
            m.d.comb += [
                heap.read_address.eq(host.address),
                heap.write_address.eq(host.address),
                heap.write_data[0].eq(host.word),
                heap.write_mask.eq(host.write_heap),
                memory.blacken.eq(0),
            ]
        m.d.comb += [
            access.heap.read_data.eq(heap.read_data),
            collector.heap.read_data.eq(heap.read_data),
            host.heap_word.eq(heap.read_data[0]),
            pipeline.unbound.eq(memory.unbound),
            pipeline.hooked.eq(memory.hooked),
        ]

    def _start_and_stop(
        self, m: Module, pipeline: Pipeline, counters: Counters, host: HostPort
    ) -> Signal:
        """START clears the run's state; in the next cycle the heap is laid out and it begins."""
        control = pipeline.control
        starting, told_to_stop, settling = Signal(), Signal(), Signal(_SETTLING_CYCLES)
        m.d.sync += [starting.eq(host.start), settling.eq(Cat(control.running, settling))]
        with m.If(host.start):
            m.d.sync += [self.running.eq(1), told_to_stop.eq(0)]
        with m.Elif(~(starting | control.running | settling.any() | self.sent.valid)):
            m.d.sync += self.running.eq(0)
        with m.If(host.stop):
            m.d.sync += told_to_stop.eq(1)
        m.d.comb += [
            pipeline.start.eq(host.start),
            control.start.eq(starting),
            control.stopping.eq(told_to_stop | counters.at_limit),
            host.running.eq(self.running),
            self.stop.eq(Mux(self.running, Stop.RUNNING, control.stop)),
            counters.max_cycles.eq(host.settings.max_cycles),
            counters.cell.eq(pipeline.trace.cell),
            counters.pushed.eq(pipeline.pushed),
            counters.popped.eq(pipeline.popped),
            counters.events.cycle.eq(pipeline.trace.cause != Cause.UNCOUNTED),
            counters.events.suspended.eq(pipeline.suspended),
        ]
        retired, committed = Signal(), Signal()
        m.d.sync += [retired.eq(pipeline.trace.retired), committed.eq(pipeline.committed)]
        m.d.comb += [counters.events.retired.eq(retired), counters.events.committed.eq(committed)]
        return starting

    def _collect(
        self,
        m: Module,
        pipeline: Pipeline,
        collector: Collector,
        counters: Counters,
        host: HostPort,
        starting: Signal,
    ) -> None:
        settings, ledger, allocator = host.settings, pipeline.ledger, pipeline.access.allocator
        finished, begins = pipeline.collected, pipeline.collect & ~self.collecting
        ends = self.collecting & ~collector.start & ~collector.busy
        m.d.sync += [
            collector.start.eq(begins),
            finished.eq(ends),
            self.collecting.eq(begins | self.collecting & ~ends),
            collector.wanted.eq(ledger.needed + settings.reserve),
        ]
        restart = starting | finished
        frontier = Mux(starting, settings.heap_start, collector.new_frontier)
        m.d.comb += [
            collector.heap_start.eq(settings.heap_start),
            collector.frontier.eq(allocator.frontier),
            collector.stack.eq(ledger.stack),
            collector.limit.eq(settings.heap_limit),
            collector.goals.eq(counters.goals),
            collector.reclaim.eq(settings.reclaim),
            collector.share.eq(settings.share),
            allocator.restart.eq(restart),
            allocator.restart_at.eq(frontier),
            ledger.restart.eq(restart),
            ledger.restart_at.eq(frontier),
            counters.recount.eq(restart),
            counters.words.eq(frontier + settings.heap_limit - ledger.stack),
            counters.live_words.eq(collector.live_words),
            counters.events.collected.eq(collector.collected),
            counters.events.collecting.eq(self.collecting & ~collector.sharing),
            counters.events.shared.eq(collector.shared),
            counters.events.sharing.eq(collector.sharing),
        ]
        with m.If(finished):
            m.d.comb += [
                counters.cells.eq(collector.cells),
                counters.words_saved.eq(collector.words_saved),
            ]
        was_finished = Signal()
        m.d.sync += was_finished.eq(finished)
        m.d.comb += self.trace.collected.eq(was_finished)
