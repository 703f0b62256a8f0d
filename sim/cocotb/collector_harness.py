"""The collector among memories that promise no more than its ports do."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import Out

from ...firmware.isa.word import WORD_BITS
from ...rtl.collector.unit import Collector, collector_rams

TOTALS = ("cycles", "sharer_cycles", "collections", "sharings", "live_total", "stray_writes")


class Harness(wiring.Component):
    """Has the collector's plain ports, and totals of what it did since the last `start`."""

    def __init__(self, heap_words: int, address_bits: int, share_rows: int) -> None:
        self.heap_words = heap_words
        self.unit = Collector(address_bits, share_rows)
        members = self.unit.signature.members
        self.plain = {name: member for name, member in members.items() if member.is_port}
        super().__init__(self.plain | {name: Out(32) for name in TOTALS})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.unit = unit = self.unit
        for name, member in self.plain.items():
            inner, outer = getattr(unit, name), getattr(self, name)
            m.d.comb += outer.eq(inner) if member.flow == Out else inner.eq(outer)

        junk = Signal(64, init=1)
        mixed = junk ^ junk << 7
        m.d.sync += junk.eq(mixed ^ mixed[:64] >> 9)

        def add_memory(name: str, width: int, depth: int, lanes: list[tuple[Value, ...]]) -> None:
            """A read gives junk if its row is being written, or is not there."""
            m.submodules[name] = rows = memory.Memory(shape=width, depth=depth, init=[])
            for read_address, read_data, write_address, write_data, enable in lanes:
                read, write, spoilt = rows.read_port(), rows.write_port(), Signal()
                collides = Cat(on & (at == read_address) for _, _, at, _, on in lanes).any()
                m.d.sync += spoilt.eq(collides | (read_address >= depth))
                m.d.comb += [
                    read.addr.eq(read_address),
                    read_data.eq(Mux(spoilt, junk, read.data)),
                    write.addr.eq(write_address),
                    write.data.eq(write_data),
                    write.en.eq(enable),
                ]

        heap, strays = unit.heap, []
        lanes = []
        for lane in range(2):
            address, enable = heap.write_address + lane, heap.write_mask[lane]
            reading = heap.read_address + lane, heap.read_data[lane]
            lanes.append((*reading, address, heap.write_data[lane], enable))
            in_cells = (address >= unit.heap_start) & (address < unit.frontier)
            in_stack = (address >= unit.stack) & (address < unit.limit)
            strays.append(enable & ~(unit.busy & (in_cells | in_stack)))
        add_memory("heap", WORD_BITS, self.heap_words, lanes)
        for ram in collector_rams(unit.share_rows):
            port, depth = getattr(unit.rams, ram.name), ram.depth(self.heap_words)
            writing = port.write_address, port.write_data, port.write_enable
            add_memory(ram.name, ram.width, depth, [(port.read_address, port.read_data, *writing)])
            strays.append(port.write_enable & ~(unit.busy & (port.write_address < depth)))

        steps = {
            "cycles": unit.busy,
            "sharer_cycles": unit.sharing,
            "collections": unit.collected,
            "sharings": unit.shared,
            "live_total": Mux(unit.collected, unit.live_words, 0),
            "stray_writes": Cat(strays).any(),
        }
        for name in TOTALS:
            total = getattr(self, name)
            m.d.sync += total.eq(Mux(unit.start, 0, total + steps[name]))
        return m
