"""Turns requests for lines into the SDRAM's commands."""

from math import ceil, floor

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from .bus import (
    BEAT_BITS,
    BEAT_BURSTS,
    BEAT_WIDTH,
    BURST_BITS,
    LINE_BEATS,
    SLOT_BITS,
    LineBus,
    bursts_of,
)
from .chip import (
    ALL_BANKS,
    BANK_BITS,
    BURST_COLUMNS,
    COLUMN_BITS,
    COLUMN_WIDTH,
    DATA_LAG,
    LEAST_WR_AND_MRD_CYCLES,
    MODE,
    POWER_UP_REFRESHES,
    ROW_BITS,
    WORST_TIMES,
    Operation,
    SdramPins,
    Times,
)

# When a burst is taken from the pins: how many cycles after the earliest, and from which edge.
READ_TIMING = data.StructLayout({"lateness": 2, "starts_at_falling_edge": 1})
EARLIEST_READ = 3  # cycles from a READ on our side of the pins' registers to its burst there

_SLOT = data.StructLayout(
    {"in_row": SLOT_BITS - BANK_BITS - ROW_BITS, "bank": BANK_BITS, "row": ROW_BITS}
)
_QUEUED = data.StructLayout(
    {"slot": _SLOT, "beat": BEAT_BITS, "last_burst": BURST_BITS, "data": BEAT_WIDTH}
)
_QUEUED_BEATS = 16


class Controller(wiring.Component):
    """Opens a row, gives a command for each burst, and closes the row again.

    Evicted beats wait in a queue, and are written while the processor goes on. A fetch waits until
    the queue is empty, so it cannot overtake a write. The same fetch's victim joins the queue
    only afterwards, so it costs that fetch no time.
    """

    def __init__(self, clock_mhz: float, times: Times = WORST_TIMES) -> None:
        self.cycles = cycles = Times(*(ceil(time * clock_mhz / 1000) for time in times))
        chip_cycles = max(
            LEAST_WR_AND_MRD_CYCLES, ceil(times.wr * BURST_COLUMNS * clock_mhz / 1000)
        )
        # The recovery starts with a burst's last column.
        self.recovery = DATA_LAG + ceil((BURST_COLUMNS - 1 + chip_cycles) / BURST_COLUMNS)
        longest_job = LINE_BEATS * BEAT_BURSTS + cycles.rc + self.recovery + cycles.rp
        self.refresh_after = floor(times.refresh_interval * clock_mhz / 1000) - longest_job
        super().__init__(
            {"bus": In(LineBus()), "read_timing": In(READ_TIMING), "pins": Out(SdramPins())}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles, request, out = self.cycles, self.bus.request, self.pins.outputs
        last_burst = Signal(BURST_BITS)
        queue = self._queue(m, last_burst)
        queued = _QUEUED(queue.r_data)

        pause = Signal(range(cycles.power_up + 1), init=cycles.power_up)
        until_refresh = Signal(range(self.refresh_after + 1))
        stays_open = max(cycles.ras, max(cycles.rc, cycles.rrd) - cycles.rp)
        until_close = Signal(range(stays_open + 1))
        for timer in (pause, until_refresh, until_close):
            with m.If(timer != 0):
                m.d.sync += timer.eq(timer - 1)
        refresh_is_due = until_refresh == 0
        refreshes, is_ready = Signal(range(POWER_UP_REFRESHES)), Signal()
        slot, beat, burst = Signal(_SLOT), Signal(BEAT_BITS), Signal(BURST_BITS)
        last_beat, clock_enable = Signal(BEAT_BITS), Signal()
        write = self._lagging_writes(m)

        def give(command: Operation, address: Value | int = 0, then_wait: int = 1) -> None:
            m.d.comb += [out.command.eq(command), out.address.eq(address)]
            m.d.sync += pause.eq(then_wait - 1)

        def refresh() -> None:
            give(Operation.REFRESH, then_wait=cycles.rfc)
            m.d.sync += until_refresh.eq(self.refresh_after)

        def activate(wanted: data.View, then: str, lag: int = 0) -> None:
            give(Operation.ACTIVATE, wanted.row, then_wait=max(1, cycles.rcd - lag))
            m.d.comb += out.bank.eq(wanted.bank)
            m.d.sync += [slot.eq(wanted), until_close.eq(stays_open - 1)]
            m.next = then

        def step_burst(last: Value) -> Value:
            m.d.sync += burst.eq(Mux(burst == last, 0, burst + 1))
            return burst == last

        m.d.sync += clock_enable.eq(1)
        m.d.comb += [
            out.clock_enable.eq(clock_enable),
            out.bank.eq(slot.bank),
            out.mask.eq(~is_ready),
            out.data.eq(bursts_of(queued.data)[burst]),
            request.ready.eq(~request.payload.fetches & (queue.level <= queue.depth - LINE_BEATS)),
        ]
        with m.If(request.valid & request.ready):
            m.d.sync += last_burst.eq(request.payload.last_burst)

        with m.If(pause == 0), m.FSM():
            with m.State("POWER_UP"):
                give(Operation.PRECHARGE, ALL_BANKS, then_wait=cycles.rp)
                m.next = "FIRST_REFRESHES"
            with m.State("FIRST_REFRESHES"):
                refresh()
                m.d.sync += refreshes.eq(refreshes + 1)
                with m.If(refreshes == POWER_UP_REFRESHES - 1):
                    m.next = "SET_MODE"
            with m.State("SET_MODE"):
                give(Operation.SET_MODE, MODE, then_wait=cycles.mrd)
                m.d.sync += is_ready.eq(1)
                m.next = "IDLE"
            with m.State("IDLE"):
                with m.If(refresh_is_due):
                    refresh()
                with m.Elif(queue.r_rdy):
                    activate(queued.slot, then="WRITE", lag=DATA_LAG)
                with m.Elif(request.valid & request.payload.fetches):
                    m.d.comb += request.ready.eq(1)
                    first = request.payload.first_beat
                    m.d.sync += [beat.eq(first), last_beat.eq(first - 1)]
                    activate(_SLOT(request.payload.slot), then="READ")
            with m.State("READ"):
                give(Operation.READ, _column(slot, beat, burst))
                with m.If(step_burst(last_burst)):
                    m.d.sync += beat.eq(beat + 1)
                    with m.If(beat == last_beat):
                        m.next = "CLOSE"
            with m.State("WRITE"):
                is_in_row = (queued.slot.row == slot.row) & (queued.slot.bank == slot.bank)
                with m.If((burst != 0) | queue.r_rdy & is_in_row & ~refresh_is_due):
                    m.d.comb += [
                        out.drive.eq(1),
                        write.eq(_column(queued.slot, queued.beat, burst)),
                        queue.r_en.eq(step_burst(queued.last_burst)),
                    ]
                with m.Else():  # this cycle counts towards the last write's recovery
                    m.d.sync += pause.eq(self.recovery - 2)
                    m.next = "CLOSE"
            with m.State("CLOSE"), m.If(until_close == 0):
                give(Operation.PRECHARGE, then_wait=cycles.rp)
                m.next = "IDLE"
        self._gather(m, last_burst)
        return m

    def _lagging_writes(self, m: Module) -> Signal:
        """Gives the column of the burst that is being driven. Its WRITE follows by itself."""
        out = self.pins.outputs
        given = column = Signal(COLUMN_BITS)
        is_due = out.drive
        for _ in range(DATA_LAG):
            later_column, is_due_later = Signal(COLUMN_BITS), Signal()
            m.d.sync += [later_column.eq(column), is_due_later.eq(is_due)]
            column, is_due = later_column, is_due_later
        with m.If(is_due):
            m.d.comb += [out.command.eq(Operation.WRITE), out.address.eq(column)]
        return given

    def _queue(self, m: Module, last_burst: Value) -> fifo.SyncFIFO:
        m.submodules.queue = queue = fifo.SyncFIFO(width=_QUEUED.size, depth=_QUEUED_BEATS)
        evicted, entry = self.bus.evicted, _QUEUED(queue.w_data)
        m.d.comb += [
            queue.w_en.eq(evicted.valid),
            entry.slot.eq(evicted.slot),
            entry.beat.eq(evicted.beat),
            entry.last_burst.eq(last_burst),
            entry.data.eq(evicted.data),
        ]
        return queue

    def _gather(self, m: Module, last_burst: Value) -> None:
        """Puts the bursts that come back together into beats."""
        timing, filled = self.read_timing, self.bus.filled
        under_way = Signal(EARLIEST_READ - 1 + (1 << len(timing.lateness)))
        burst = Signal(BURST_BITS)
        rising, falling, last_falling = self.pins.rising, self.pins.falling, Signal(COLUMN_WIDTH)
        sample = Mux(timing.starts_at_falling_edge, Cat(last_falling, rising), Cat(rising, falling))
        m.d.sync += [
            last_falling.eq(falling),
            under_way.eq(Cat(self.pins.outputs.command == Operation.READ, under_way)),
            filled.valid.eq(0),
        ]
        with m.If(under_way[EARLIEST_READ - 1 :].bit_select(timing.lateness, 1)):
            m.d.sync += [
                bursts_of(filled.data)[burst].eq(sample),
                filled.valid.eq(burst == last_burst),
                burst.eq(Mux(burst == last_burst, 0, burst + 1)),
            ]


def _column(slot: data.View, beat: Value, burst: Value) -> Value:
    return Cat(Const(0, range(BURST_COLUMNS)), burst, beat, slot.in_row)
