"""The collector among memories that promise no more than its ports do."""

from typing import NamedTuple

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.word import WORD_BITS
from ...rtl.collector.unit import Collector, collector_rams

MEMORIES = ("heap", "marks", "offsets", "shares")
TOTALS = (
    *("cycles", "sharer_cycles", "frozen_cycles", "collections", "sharings", "live_total"),
    *("stray_reads", "stray_writes", "writes"),
    *(f"{name}_reads" for name in MEMORIES),
)


class _Lane(NamedTuple):
    """A way to read one row and write one row in a cycle. The heap has two, and a table one."""

    read_address: Value
    read_enable: Value
    read_data: Value
    write_address: Value
    write_enable: Value
    write_data: Value


class Harness(wiring.Component):
    """Has the collector's plain ports, and totals of what it did since the last `start`.

    With `freezing`, the collector is frozen in half of its cycles, at random, as slow memories
    would have it. Only `frozen_cycles` counts those. `heap_reads` counts words, and `writes` counts
    the words and rows of all the memories.
    """

    def __init__(self, heap_words: int, address_bits: int, share_rows: int) -> None:
        self.heap_words = heap_words
        self.unit = Collector(address_bits, share_rows)
        members = self.unit.signature.members
        self.plain = {name: member for name, member in members.items() if member.is_port}
        super().__init__(self.plain | {"freezing": In(1)} | {name: Out(32) for name in TOTALS})
        self.junk = Signal(64, init=1)
        self.running = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit = self.unit
        m.submodules.unit = EnableInserter(self.running)(unit)
        for name, member in self.plain.items():
            inner, outer = getattr(unit, name), getattr(self, name)
            m.d.comb += outer.eq(inner) if member.flow == Out else inner.eq(outer)

        mixed = self.junk ^ self.junk << 7
        m.d.sync += self.junk.eq(mixed ^ mixed[:64] >> 9)
        m.d.comb += self.running.eq(~(self.freezing & unit.busy & self.junk[40]))

        steps = {
            "cycles": unit.busy,
            "sharer_cycles": unit.sharing,
            "collections": unit.collected,
            "sharings": unit.shared,
            "live_total": Mux(unit.collected, unit.live_words, 0),
        } | self._add_memories(m)
        steps = {name: Mux(self.running, step, 0) for name, step in steps.items()}
        for name, step in (steps | {"frozen_cycles": ~self.running}).items():
            total = getattr(self, name)
            m.d.sync += total.eq(Mux(unit.start, 0, total + step))
        return m

    def _add_memories(self, m: Module) -> dict[str, Value]:
        """Returns what this cycle adds to the totals of accesses."""
        unit, heap = self.unit, self.unit.heap
        stray_reads, stray_writes = [], []

        def is_in_use(address: Value) -> Value:
            in_cells = (address >= unit.heap_start) & (address < unit.frontier)
            return in_cells | (address >= unit.stack) & (address < unit.limit)

        lanes = [
            _Lane(
                *(heap.read_address + index, heap.read_mask[index], heap.read_data[index]),
                *(heap.write_address + index, heap.write_mask[index], heap.write_data[index]),
            )
            for index in range(2)
        ]
        self._add_memory(m, "heap", WORD_BITS, self.heap_words, lanes)
        reads = {"heap_reads": heap.read_mask[0] + heap.read_mask[1]}
        writes = heap.write_mask[0] + heap.write_mask[1]
        for lane in lanes:
            # The word before a slot may come with it, even if the slot is the first of its area.
            with_slot = heap.read_mask.all() & is_in_use(heap.read_address + 1)
            allowed = is_in_use(lane.read_address) | with_slot
            stray_reads.append(lane.read_enable & ~(unit.busy & allowed))
            stray_writes.append(lane.write_enable & ~(unit.busy & is_in_use(lane.write_address)))

        for ram in collector_rams(unit.share_rows):
            port, depth = getattr(unit.rams, ram.name), ram.depth(self.heap_words)
            lane = _Lane(*(getattr(port, name) for name in _Lane._fields))
            self._add_memory(m, ram.name, ram.width, depth, [lane])
            reads[f"{ram.name}_reads"] = port.read_enable
            writes += port.write_enable
            readable = port.read_address < depth
            if ram.words_per_row:
                begins = port.read_address * ram.words_per_row
                readable &= (begins < unit.frontier) & (
                    begins + ram.words_per_row >= unit.heap_start
                )
            stray_reads.append(port.read_enable & ~(unit.busy & readable))
            stray_writes.append(port.write_enable & ~(unit.busy & (port.write_address < depth)))
        strays = {"stray_reads": Cat(stray_reads).any(), "stray_writes": Cat(stray_writes).any()}
        return reads | strays | {"writes": writes}

    def _add_memory(self, m: Module, name: str, width: int, depth: int, lanes: list[_Lane]) -> None:
        """A lane gives junk, but in the first running cycle after a read that met no write."""
        m.submodules[name] = rows = memory.Memory(shape=width, depth=depth, init=[])
        for lane in lanes:
            read, write, valid = rows.read_port(), rows.write_port(), Signal()
            collides = Cat(
                other.write_enable & (other.write_address == lane.read_address) for other in lanes
            ).any()
            with m.If(self.running):
                m.d.sync += valid.eq(lane.read_enable & ~collides)
            m.d.comb += [
                read.addr.eq(lane.read_address),
                read.en.eq(self.running),
                lane.read_data.eq(Mux(valid & self.running, read.data, self.junk)),
                write.addr.eq(lane.write_address),
                write.data.eq(lane.write_data),
                write.en.eq(lane.write_enable & self.running),
            ]
