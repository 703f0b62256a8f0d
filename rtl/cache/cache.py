"""A direct-mapped write-back cache. The heap, the code and each table have one."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out

from ..layouts import among
from ..memory.block_ram import BlockRam
from ..memory.ports import StallingRamPort
from ..sdram.bus import BEAT_BITS, LINE_BEATS, LineBus
from ..sdram.chip import BURST_WIDTH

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
    def last_burst(self) -> int:
        return (max(self.banks * self.width, self.least_width) - 1) // BURST_WIDTH

    @property
    def untagged_bits(self) -> int:
        """The low bits of a line's number, which its set shows."""
        return ((self.least_sets or self.sets) - 1).bit_length()


class CacheState(enum.Enum, shape=3):
    RUN = 0  # the RAMs are answering the pending accesses
    REQUEST = 1
    EVICT = 2
    FILL = 3  # until the first beat is here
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
    a row is undefined until it is written, so at power-up the cache may claim any line. Its RAMs
    must start as zeros, so that the copies of the tags agree, and must read in every cycle.

    A fetch begins with the beat that is wanted, and the user goes on while the other three arrive.
    If the user says that the `missed_line` `is_new`, it is taken without being fetched.
    """

    def __init__(self, geometry: Geometry, make_ram: RamMaker = BlockRam) -> None:
        self.geometry = geometry
        banks = range(geometry.banks)
        self.state = Signal(CacheState)
        self.filling_line = Signal(geometry.line_bits)
        self.absent = Signal(LINE_BEATS)  # its beats that no access can have seen yet
        self.registers: dict[str, Signal] = {}  # inner ones, which the proof speaks of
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
        fills = Signal()  # a beat is being written, so no row can be
        m.d.comb += fills.eq(self.absent.any() & self.bus.filled.valid)
        for port, read, write in zip(self.banks, self.reads, self.writes, strict=True):
            misses.append(self._look_up(m, read, port.read_enable, port.read_address, Const(0)))
            misses.append(self._look_up(m, write, port.write_enable, port.write_address, fills))
        stall = Signal()
        m.d.comb += stall.eq(~running | Cat(misses).any())
        for bank, port in enumerate(self.banks):
            m.d.comb += port.stall.eq(stall)
            self._serve(m, bank)
        with m.If(running & stall):
            # While a line is arriving, the accesses are tried again and again.
            m.d.sync += self.state.eq(Mux(self.absent.any(), CacheState.LOOK, CacheState.REQUEST))
        self._replace_line(m)
        self._fill(m, fills)
        return m

    def _set_of(self, line: Value) -> Value:
        return line[: len(self.set_mask)] & self.set_mask

    def _row_of(self, address: Value) -> Value:
        return Cat(address[:BEAT_BITS], self._set_of(address[BEAT_BITS:]))

    def _look_up(
        self, m: Module, access: Access, enable: Value, address: Value, is_held_up: Value
    ) -> Value:
        """Gives whether the access stays pending."""
        m.submodules[f"{access.name}_tags"] = access.tags
        tags, running = access.tags.port, self.state == CacheState.RUN
        untagged, stays = self.geometry.untagged_bits, Signal(name=f"{access.name}_stays")
        is_present = tags.read_data == access.address[BEAT_BITS + untagged :]
        is_on_its_way = (access.address[BEAT_BITS:] == self.filling_line) & self.absent.bit_select(
            access.address[:BEAT_BITS], 1
        )
        may_hit = access.pending & running & ~is_on_its_way & ~is_held_up
        m.d.comb += [
            tags.read_address.eq(self._set_of(Mux(running, address, access.address)[BEAT_BITS:])),
            tags.write_address.eq(self._set_of(self.missed_line)),
            tags.write_data.eq(self.missed_line[untagged:]),
            access.hits.eq(may_hit & is_present),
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
        self.registers |= {each.name: each for each in (to_write, answer)}
        kept = Mux(read.pending, written, answer)
        m.d.comb += port.read_data.eq(Mux(read.pending & ~collided, ram.read_data, kept))
        m.d.sync += answer.eq(port.read_data)

    def _replace_line(self, m: Module) -> None:
        """Asks for the line of one pending access. Its victim is read out a beat a cycle."""
        geometry, bus, state = self.geometry, self.bus, self.state
        request, evicted = bus.request.payload, bus.evicted
        accesses, rams = (*self.reads, *self.writes), [ram.port for ram in self.rams]
        victim = Signal(geometry.line_bits)
        # The last bank wins, as it has the earlier word of a pair that lies in two beats.
        for access in accesses:
            with m.If(access.pending):
                line = access.address[BEAT_BITS:]
                m.d.comb += [
                    Cat(request.first_beat, self.missed_line).eq(access.address),
                    victim.eq(Cat(line[: geometry.untagged_bits], access.tags.port.read_data)),
                ]

        beat, evicting, was_dirty = Signal(BEAT_BITS), Signal(), Signal()
        self.registers |= {"evict_beat": beat, "evicting": evicting}
        missed_set = self._set_of(self.missed_line)
        m.d.sync += [evicting.eq(0), evicted.beat.eq(beat), self.events.eq(0)]
        m.d.comb += [
            request.fetches.eq(~self.is_new),
            request.slot.eq(geometry.first_slot | self.missed_line),
            request.last_burst.eq(geometry.last_burst),
            evicted.valid.eq(evicting & Cat(ram.read_data[-1] for ram in rams).any()),
            evicted.slot.eq(geometry.first_slot | victim),
            evicted.data.eq(Cat(ram.read_data[:-1] for ram in rams)),
            bus.busy.eq(evicting | self.absent.any()),
        ]
        with m.If(evicted.valid):
            m.d.sync += [was_dirty.eq(1), self.events.wrote_back.eq(~was_dirty)]
        with m.If(evicting):  # a new line's rows must start clean
            self._write_beat(m, Cat(evicted.beat, missed_set))
        with m.If(among(state, CacheState.REQUEST, CacheState.EVICT)):
            m.d.comb += [ram.read_address.eq(Cat(beat, missed_set)) for ram in rams]

        def evict_beat() -> None:
            m.d.sync += [evicting.eq(1), beat.eq(beat + 1)]

        with m.Switch(state):
            with m.Case(CacheState.REQUEST):
                m.d.comb += bus.request.valid.eq(1)
                with m.If(bus.request.ready):
                    evict_beat()
                    m.d.sync += [
                        was_dirty.eq(0),
                        self.events.fetched.eq(request.fetches),
                        self.events.made_new.eq(~request.fetches),
                        state.eq(CacheState.EVICT),
                    ]
            with m.Case(CacheState.EVICT):
                evict_beat()
                with m.If(beat == LINE_BEATS - 1):
                    m.d.sync += state.eq(CacheState.FILL)
            with m.Case(CacheState.FILL), m.If((self.absent == 0) | bus.filled.valid):
                m.d.comb += [access.tags.port.write_enable.eq(1) for access in accesses]
                m.d.sync += state.eq(CacheState.LOOK)
            with m.Case(CacheState.LOOK):
                m.d.sync += state.eq(CacheState.RUN)

    def _fill(self, m: Module, fills: Value) -> None:
        """A beat stays `absent` a cycle longer, for the read that was made as it was written."""
        request, beat, arrived = self.bus.request, Signal(BEAT_BITS), Signal(LINE_BEATS)
        self.registers |= {"fill_beat": beat, "arrived": arrived}
        m.d.sync += [arrived.eq(fills << beat), self.absent.eq(self.absent & ~arrived)]
        with m.If(fills):
            self._write_beat(m, Cat(beat, self._set_of(self.filling_line)))
            m.d.sync += beat.eq(beat + 1)
        with m.If(request.valid & request.ready):
            m.d.sync += [
                self.filling_line.eq(self.missed_line),
                self.absent.eq(request.payload.fetches.replicate(LINE_BEATS)),
                beat.eq(request.payload.first_beat),
            ]

    def _write_beat(self, m: Module, row: Value) -> None:
        """Writes what the bus has, as clean."""
        for bank, ram in enumerate(self.rams):
            m.d.comb += [
                ram.port.write_enable.eq(1),
                ram.port.write_address.eq(row),
                ram.port.write_data.eq(self.bus.filled.data.word_select(bank, self.geometry.width)),
            ]
