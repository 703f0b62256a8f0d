"""A direct-mapped write-back cache of a memory that has no other user."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum
from amaranth.lib.wiring import Out

from ..layouts import among
from ..memory.block_ram import BlockRam
from ..sdram.bus import BEAT_BITS, LINE_BEATS, LineBus
from .rows import CachedRows, Geometry, RamMaker

EVENTS = data.StructLayout({"fetched": 1, "made_new": 1, "wrote_back": 1})


class CacheState(enum.Enum, shape=3):
    RUN = 0  # the RAMs are answering the pending accesses
    REQUEST = 1
    EVICT = 2
    FILL = 3  # until the first beat is here
    LOOK = 4  # the RAMs are asked again


class Cache(CachedRows):
    """Nothing marks a line as invalid: a row is undefined until it is written, so at power-up the
    cache may claim any line."""

    def __init__(self, geometry: Geometry, make_ram: RamMaker = BlockRam) -> None:
        self.state = Signal(CacheState)
        super().__init__(
            geometry, make_ram, geometry.tag_bits, bus=Out(LineBus()), events=Out(EVENTS)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        running, misses = self.state == CacheState.RUN, []
        fills = Signal()  # a beat is being written, so no row can be
        m.d.comb += fills.eq(self.absent.any() & self.bus.filled.valid)
        for port, read, write in zip(self.banks, self.reads, self.writes, strict=True):
            misses += [
                self._look_up(m, read, port.read_enable, port.read_address, running, Const(1)),
                self._look_up(m, write, port.write_enable, port.write_address, running, ~fills),
            ]
        for tags in (access.tags.port for access in (*self.reads, *self.writes)):
            m.d.comb += [
                tags.write_address.eq(self._set_of(self.missed_line)),
                tags.write_data.eq(self.missed_line[self.geometry.untagged_bits :]),
            ]
        stall = Signal()
        m.d.comb += stall.eq(~running | Cat(misses).any())
        for bank, port in enumerate(self.banks):
            m.d.comb += port.stall.eq(stall)
            self._serve(m, bank, running, self.writes[bank].hits)
        with m.If(running & stall):
            # While a line is arriving, the accesses are tried again and again.
            m.d.sync += self.state.eq(Mux(self.absent.any(), CacheState.LOOK, CacheState.REQUEST))
        self._replace_line(m)
        self._fill(m, fills)
        return m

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
