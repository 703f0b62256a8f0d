"""A direct-mapped write-back cache. The heap, the code and each table have one."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ..memory.block_ram import BlockRam
from ..memory.ports import StallingRamPort
from ..sdram.bus import BEAT_BITS, LINE_BEATS, LineBus
from ..sdram.chip import COLUMN_WIDTH

RamMaker = Callable[[int, int], wiring.Component]  # from a width and a depth
EVENTS = data.StructLayout({"fetched": 1, "made_new": 1, "wrote_back": 1})


@dataclass(frozen=True)
class Geometry:
    """A beat is a row of each bank. The sizes are powers of two."""

    banks: int
    width: int  # of a bank's row
    rows: int  # of a bank, in the SDRAM
    first_slot: int  # a multiple of the lines
    sets: int
    least_sets: int = 0  # for a simulator: `set_mask` may leave only so many in use
    least_width: int = 0  # of a beat in the SDRAM

    @property
    def address_bits(self) -> int:
        return (self.rows - 1).bit_length()

    @property
    def line_bits(self) -> int:
        return self.address_bits - BEAT_BITS

    @property
    def last_column(self) -> int:
        return (max(self.banks * self.width, self.least_width) - 1) // COLUMN_WIDTH

    @property
    def untagged_bits(self) -> int:
        """The low bits of a line's number, which its set shows."""
        return ((self.least_sets or self.sets) - 1).bit_length()


class CacheState(enum.Enum, shape=3):
    RUN = 0  # the RAMs are answering the pending accesses
    REQUEST = 1
    EVICT = 2
    FILL = 3
    LOOK = 4  # the RAMs are asked again


class Access:
    """A bank's read or write. It is `pending` from the cycle after its enable until it hits."""

    def __init__(self, name: str, geometry: Geometry, make_ram: RamMaker) -> None:
        self.name = name
        self.pending, self.hits = Signal(name=f"{name}_pending"), Signal(name=f"{name}_hits")
        self.address = Signal(geometry.address_bits, name=f"{name}_address", reset_less=True)
        # A block RAM has one read port, so each access has its own copy of the tags.
        self.tags = make_ram(geometry.line_bits - geometry.untagged_bits, geometry.sets)


class Cache(wiring.Component):
    """Each bank takes a read and a write in every cycle. If one misses, `stall` rises in the next.

    A read gives the row as every earlier cycle's writes left it. Nothing marks a line as invalid:
    a row is undefined until it is written, so at power-up the cache may claim any line.

    If the user says that the `missed_line` `is_new`, it is taken without being fetched.
    """

    def __init__(self, geometry: Geometry, make_ram: RamMaker = BlockRam) -> None:
        self.geometry = geometry
        banks = range(geometry.banks)
        self.state = Signal(CacheState)
        self.reads = [Access(f"read_{bank}", geometry, make_ram) for bank in banks]
        self.writes = [Access(f"write_{bank}", geometry, make_ram) for bank in banks]
        # Each row has a dirty bit above it, so only the beats that have changed are written back.
        self.rams = [make_ram(geometry.width + 1, geometry.sets * LINE_BEATS) for _ in banks]
        port = StallingRamPort(geometry.address_bits, geometry.width)
        super().__init__(
            {
                "banks": In(port).array(geometry.banks),
                "bus": Out(LineBus()),
                "set_mask": In(range(geometry.sets), init=geometry.sets - 1),
                "missed_line": Out(geometry.line_bits),
                "is_new": In(1),
                "events": Out(EVENTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        running, misses = self.state == CacheState.RUN, []
        for port, read, write in zip(self.banks, self.reads, self.writes, strict=True):
            misses.append(self._look_up(m, read, port.read_enable, port.read_address))
            misses.append(self._look_up(m, write, port.write_enable, port.write_address))
        stall = Signal()
        m.d.comb += stall.eq(~running | Cat(misses).any())
        for bank, port in enumerate(self.banks):
            m.d.comb += port.stall.eq(stall)
            self._serve(m, bank)
        with m.If(running & stall):
            m.d.sync += self.state.eq(CacheState.REQUEST)
        self._replace_line(m)
        return m

    def _set_of(self, line: Value) -> Value:
        return line[: len(self.set_mask)] & self.set_mask

    def _row_of(self, address: Value) -> Value:
        return Cat(address[:BEAT_BITS], self._set_of(address[BEAT_BITS:]))

    def _look_up(self, m: Module, access: Access, enable: Value, address: Value) -> Value:
        """Gives whether the access stays pending."""
        m.submodules[f"{access.name}_tags"] = access.tags
        tags, running = access.tags.port, self.state == CacheState.RUN
        untagged, stays = self.geometry.untagged_bits, Signal(name=f"{access.name}_stays")
        is_present = tags.read_data == access.address[BEAT_BITS + untagged :]
        m.d.comb += [
            tags.read_address.eq(self._set_of(Mux(running, address, access.address)[BEAT_BITS:])),
            tags.write_address.eq(self._set_of(self.missed_line)),
            tags.write_data.eq(self.missed_line[untagged:]),
            access.hits.eq(access.pending & running & is_present),
            stays.eq(access.pending & ~access.hits),
        ]
        m.d.sync += access.pending.eq(enable | stays)
        with m.If(~stays):
            m.d.sync += access.address.eq(address)
        return stays

    def _serve(self, m: Module, bank: int) -> None:
        """The accesses that hit."""
        m.submodules[f"rows_{bank}"] = self.rams[bank]
        port, ram = self.banks[bank], self.rams[bank].port
        read, write, running = self.reads[bank], self.writes[bank], self.state == CacheState.RUN

        def register(name: str, width: int = self.geometry.width) -> Signal:
            return Signal(width, name=f"{name}_{bank}", reset_less=True)

        to_write = register("to_write")
        with m.If(~write.pending | write.hits):
            m.d.sync += to_write.eq(port.write_data)
        m.d.comb += [
            ram.read_address.eq(self._row_of(Mux(running, port.read_address, read.address))),
            ram.write_enable.eq(write.hits),
            ram.write_address.eq(self._row_of(write.address)),
            ram.write_data.eq(Cat(to_write, 1)),
        ]

        # A write lands a cycle after its enable, so the next cycle's read of its row would miss it.
        written, written_at = register("written"), register("written_at", len(write.address))
        has_written = Signal(name=f"has_written_{bank}")
        m.d.sync += [written.eq(to_write), written_at.eq(write.address), has_written.eq(write.hits)]
        collided = has_written & (written_at == read.address)
        answer = register("answer")
        kept = Mux(read.pending, written, answer)
        m.d.comb += port.read_data.eq(Mux(read.pending & ~collided, ram.read_data, kept))
        m.d.sync += answer.eq(port.read_data)

    def _replace_line(self, m: Module) -> None:
        """Brings in the line of one pending access. Its victim is read out a beat a cycle."""
        geometry, bus, state = self.geometry, self.bus, self.state
        accesses, rams = (*self.reads, *self.writes), [ram.port for ram in self.rams]
        victim = Signal(geometry.line_bits)
        for access in accesses:
            with m.If(access.pending):
                line = access.address[BEAT_BITS:]
                m.d.comb += [
                    self.missed_line.eq(line),
                    victim.eq(Cat(line[: geometry.untagged_bits], access.tags.port.read_data)),
                ]

        def slot(line: Value) -> Value:
            return Const(geometry.first_slot) | line

        def row(beat: Value) -> Value:
            return Cat(beat, self._set_of(self.missed_line))

        beat, fetches = Signal(BEAT_BITS), Signal()
        evicting, was_dirty = Signal(), Signal()
        is_dirty = Cat(ram.read_data[-1] for ram in rams).any()
        m.d.sync += [evicting.eq(0), bus.evicted.beat.eq(beat), self.events.eq(0)]
        m.d.comb += [
            bus.request.payload.fetches.eq(~self.is_new),
            bus.request.payload.slot.eq(slot(self.missed_line)),
            bus.request.payload.last_column.eq(geometry.last_column),
            bus.evicted.valid.eq(evicting & is_dirty),
            bus.evicted.slot.eq(slot(victim)),
            bus.evicted.data.eq(Cat(ram.read_data[:-1] for ram in rams)),
        ]
        with m.If(bus.evicted.valid):
            m.d.sync += [was_dirty.eq(1), self.events.wrote_back.eq(~was_dirty)]

        # An evicted row is overwritten at once, since a new line's rows must start clean.
        with m.If(state != CacheState.RUN):
            for bank, ram in enumerate(rams):
                filled = bus.filled.data.word_select(bank, geometry.width)
                m.d.comb += [
                    ram.write_enable.eq(evicting | (state == CacheState.FILL) & bus.filled.valid),
                    ram.write_address.eq(row(Mux(evicting, bus.evicted.beat, beat))),
                    ram.write_data.eq(filled),
                ]

        def evict_beat() -> None:
            m.d.sync += [evicting.eq(1), beat.eq(beat + 1)]

        with m.If((state == CacheState.REQUEST) | (state == CacheState.EVICT)):
            m.d.comb += [ram.read_address.eq(row(beat)) for ram in rams]
        with m.Switch(state):
            with m.Case(CacheState.REQUEST):
                m.d.comb += bus.request.valid.eq(1)
                with m.If(bus.request.ready):
                    evict_beat()
                    m.d.sync += [
                        fetches.eq(~self.is_new),
                        was_dirty.eq(0),
                        self.events.fetched.eq(~self.is_new),
                        self.events.made_new.eq(self.is_new),
                        state.eq(CacheState.EVICT),
                    ]
            with m.Case(CacheState.EVICT):
                m.d.comb += bus.busy.eq(1)
                evict_beat()
                with m.If(beat == LINE_BEATS - 1):
                    m.d.sync += state.eq(CacheState.FILL)
            with m.Case(CacheState.FILL):
                m.d.comb += bus.busy.eq(1)
                with m.If(bus.filled.valid):
                    m.d.sync += beat.eq(beat + 1)
                with m.If(~fetches | bus.filled.valid & (beat == LINE_BEATS - 1)):
                    m.d.comb += [access.tags.port.write_enable.eq(1) for access in accesses]
                    m.d.sync += state.eq(CacheState.LOOK)
            with m.Case(CacheState.LOOK):
                m.d.sync += state.eq(CacheState.RUN)
