"""The manual's timing diagrams. Each is a few instructions, simulated on the RTL."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from unittest.mock import patch

from amaranth import Fragment, Value
from amaranth.sim import Simulator, SimulatorContext
from kl1.firmware.isa.commands import Action, Command, Setting
from kl1.firmware.isa.encoding import Encoding
from kl1.firmware.isa.instructions import Instruction, Op
from kl1.firmware.isa.registers import FIRST_ARGUMENT, register_name
from kl1.firmware.isa.word import NIL, UNBOUND, Tag, make, tag_of, value_of
from kl1.rtl.config import Config
from kl1.rtl.core.stage import Stage
from kl1.rtl.machine import Processor
from tables import table

CONFIG = Config(address_bits=8, encoding=Encoding(register_bits=5, code_bits=12), share_rows=0)
X0, X1, X2, X3 = range(FIRST_ARGUMENT, FIRST_ARGUMENT + 4)
_COMMANDS = (
    Command(Action.SET, Setting.HEAP_START, 64),
    Command(Action.SET, Setting.HEAP_LIMIT, 128),
    Command(Action.START),
)
_IDLE = Instruction(Op.MOVE)
_BEFORE = (Instruction(Op.READ, d=X0), _IDLE, _IDLE)  # loads x0 from address 0
_AFTER = (_IDLE, _IDLE, _IDLE, Instruction(Op.FINISH))
_HEADINGS = ("Cycle", "Decode", "Execute", "What happens there", "Heap", "Write-back")


@dataclass(frozen=True)
class Example:
    x0: int
    heap: dict[int, int]
    code: tuple[Instruction, ...]
    stall_cycles: int = 0  # that the even bank takes longer over each of its words in `heap`

    def diagram(self) -> str:
        rows = _bench().run(self)
        busy = [cycle for cycle, row in enumerate(rows) if any(row)]
        shown = rows[busy[0] : busy[-1] + 1]
        return table(_HEADINGS, ((cycle, *row) for cycle, row in enumerate(shown, 1)))


_LIST = {30: make(Tag.INT, 7), 31: NIL}
_OPEN = Instruction(Op.WAIT_LIST, a=X0, d=X1, e=X2)
_ADD = Instruction(Op.ADD, a=X1, b=1, constant=True, d=X3)
_BIND = Instruction(Op.UNIFY, a=X0, b=7, constant=True)
_MOVE = Instruction(Op.MOVE, b=1, constant=True, d=X1)
EXAMPLES = {
    "a load": Example(make(Tag.LIST, 30), _LIST, (_OPEN, _ADD)),
    "a dereference": Example(
        make(Tag.REF, 20),
        {20: make(Tag.LIST, 30), **_LIST},
        (_OPEN, Instruction(Op.PUT_VARIABLE, d=X3)),
    ),
    "a bind": Example(make(Tag.REF, 20), {20: UNBOUND}, (_BIND, _MOVE)),
    "a failed bind": Example(make(Tag.REF, 20), {20: make(Tag.HOOK, 40)}, (_BIND, _MOVE, _ADD)),
    "a stall": Example(make(Tag.LIST, 30), _LIST, (_OPEN, _ADD), stall_cycles=2),
}


class _Bench:
    """The processor, with this class as its memories."""

    def __init__(self) -> None:
        self.processor = Processor(CONFIG)
        self.hazards: dict[str, Value] = {}
        stall_on = Stage.stall_on

        def noting(stage: Stage, name: str, *more: object) -> Value:
            self.hazards[name] = stall_on(stage, name, *more)
            return self.hazards[name]

        with patch.object(Stage, "stall_on", noting):
            top = Fragment.get(self.processor, platform=None)
        core = top.find_subfragment("core")
        self.fetch, self.execute, self.write_back, self.load_store = (
            core.find_subfragment(name).origins[0]
            for name in ("fetch", "execute", "write_back", "load_store")
        )
        self.rows: list[tuple[str, ...]] = []
        self.simulator = Simulator(top)
        self.simulator.add_clock(1e-6)
        self.simulator.add_testbench(self._drive)

    def run(self, example: Example) -> list[tuple[str, ...]]:
        """Gives a row for each cycle. It is empty where the example's code has no part."""
        if self.rows:
            self.simulator.reset()
        self.example, self.rows = example, []
        self.simulator.run()
        return self.rows

    async def _drive(self, sim: SimulatorContext) -> None:
        processor, example, rams = self.processor, self.example, self.processor.rams
        for command in _COMMANDS:
            sim.set(processor.command.payload, command._asdict())
            sim.set(processor.command.valid, 1)
            await sim.tick().until(processor.command.ready)
            sim.set(processor.command.valid, 0)

        heap, code = {0: example.x0, **example.heap}, (*_BEFORE, *example.code, *_AFTER)
        memories = (
            (rams.even, {at // 2: word for at, word in heap.items() if at % 2 == 0}),
            (rams.odd, {at // 2: word for at, word in heap.items() if at % 2 == 1}),
            (rams.code, dict(enumerate(map(CONFIG.encoding.encode, code)))),
        )
        stall, is_shown = 0, False
        while not self.rows or sim.get(processor.running):
            self.rows.append(self._row(sim, is_shown))
            is_shown = bool(self._name(sim, self.execute.issued))
            stall = max(0, stall - 1)
            if (
                sim.get(rams.even.read_enable)
                and 2 * sim.get(rams.even.read_address) in example.heap
            ):
                stall = example.stall_cycles
            answers = [
                (port.read_data, rows.get(sim.get(port.read_address), 0))
                for port, rows in memories
                if sim.get(port.read_enable)
            ]
            for port, rows in memories:
                if sim.get(port.write_enable):
                    rows[sim.get(port.write_address)] = sim.get(port.write_data)
            await sim.tick()
            for signal, value in (*answers, (rams.even.stall, stall > 0)):
                sim.set(signal, value)

    def _row(self, sim: SimulatorContext, writes_back: bool) -> tuple[str, ...]:
        decoded = self._name(sim, self.fetch.decoded)
        executed = self._name(sim, self.execute.issued)
        if sim.get(self.processor.rams.even.stall):
            return decoded, executed, "frozen", "the even bank stalls", ""
        return (
            decoded,
            executed,
            executed and self._fate(sim),
            executed and ", ".join(self._accesses(sim)),
            ", ".join(self._results(sim)) if writes_back else "",
        )

    def _name(self, sim: SimulatorContext, steps: object) -> str:
        """Names the step that the stream offers, if it is one of the example's."""
        instruction = sim.get(steps.payload.instruction)
        if sim.get(steps.valid) and 0 <= instruction.pc - len(_BEFORE) < len(self.example.code):
            return f"`{self.processor.firmware.microprogram.steps[instruction.micro_pc].name}`"
        return ""

    def _fate(self, sim: SimulatorContext) -> str:
        execute = self.execute
        outcomes = {
            "held back": execute.bind_failed,
            **{f"`{name}`": stops for name, stops in self.hazards.items()},
            "fires": execute.executed.fires,
            "branches": execute.progress.branched,
            "flushed": execute.redirect.valid,
        }
        return next(name for name, signal in outcomes.items() if sim.get(signal))

    def _accesses(self, sim: SimulatorContext) -> Iterator[str]:
        heap = self.load_store.heap
        if mask := sim.get(heap.read_mask):
            address = sim.get(heap.read_address)
            yield "read " + " and ".join(str(address + i) for i in range(2) if mask >> i & 1)
        for i in range(2):
            if sim.get(heap.write_mask) >> i & 1:
                yield f"{sim.get(heap.write_address) + i} ← {_word(sim, heap.write_data[i])}"

    def _results(self, sim: SimulatorContext) -> Iterator[str]:
        for write in (written.write for written in self.write_back.written):
            if sim.get(write.valid):
                yield f"`{register_name(sim.get(write.register))}` ← {_word(sim, write.word)}"
        if sim.get(self.write_back.bind_failed):
            yield "`bind_failed`"


def _word(sim: SimulatorContext, signal: Value) -> str:
    word = sim.get(Value.cast(signal))
    plain = {NIL: "[]", UNBOUND: "UNBOUND"}
    return plain.get(word, f"{Tag(tag_of(word)).name} {value_of(word)}".removeprefix("INT "))


_bench = cache(_Bench)
