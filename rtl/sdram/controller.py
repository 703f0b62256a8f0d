"""Turns requests for lines into the SDRAM's commands."""

from math import ceil, floor

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from .bus import (
    BEAT_BITS,
    BEAT_COLUMN_BITS,
    BEAT_COLUMNS,
    BEAT_WIDTH,
    LINE_BEATS,
    SLOT_BITS,
    LineBus,
    columns_of,
)
from .chip import (
    ALL_BANKS,
    BANK_BITS,
    LEAST_WR_AND_MRD_CYCLES,
    MODE,
    POWER_UP_REFRESHES,
    ROW_BITS,
    WORST_TIMES,
    Operation,
    SdramPins,
    Times,
)

# When a column is taken from the pins: at which edge, and how long after the earliest cycle.
READ_TIMING = data.StructLayout({"lateness": 2, "at_rising_edge": 1})
EARLIEST_READ = 4  # cycles from a READ on our side of the pins' registers to its data there

_SLOT = data.StructLayout(
    {"in_row": SLOT_BITS - BANK_BITS - ROW_BITS, "bank": BANK_BITS, "row": ROW_BITS}
)
_QUEUED = data.StructLayout(
    {"slot": _SLOT, "beat": BEAT_BITS, "last_column": BEAT_COLUMN_BITS, "data": BEAT_WIDTH}
)
_QUEUED_BEATS = 16


class Controller(wiring.Component):
    """Opens a row, gives one command for each column, and closes the row again.

    Evicted beats wait in a queue, and are written while the processor goes on. A fetch waits until
    the queue is empty, so it cannot overtake a write. The same fetch's victim joins the queue
    only afterwards, so it costs that fetch no time.
    """

    def __init__(self, clock_mhz: float, times: Times = WORST_TIMES) -> None:
        self.cycles = cycles = Times(*(ceil(time * clock_mhz / 1000) for time in times))
        longest_job = LINE_BEATS * BEAT_COLUMNS + cycles.rc + cycles.wr + cycles.rp + 4
        self.refresh_after = floor(times.refresh_interval * clock_mhz / 1000) - longest_job
        super().__init__(
            {"bus": In(LineBus()), "read_timing": In(READ_TIMING), "pins": Out(SdramPins())}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cycles, request, out = self.cycles, self.bus.request, self.pins.outputs
        last_column = Signal(BEAT_COLUMN_BITS)
        queue = self._queue(m, last_column)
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
        slot, beat, column = Signal(_SLOT), Signal(BEAT_BITS), Signal(BEAT_COLUMN_BITS)
        clock_enable = Signal()

        def give(command: Operation, address: Value | int = 0, then_wait: int = 1) -> None:
            m.d.comb += [out.command.eq(command), out.address.eq(address)]
            m.d.sync += pause.eq(then_wait - 1)

        def refresh() -> None:
            give(Operation.REFRESH, then_wait=cycles.rfc)
            m.d.sync += until_refresh.eq(self.refresh_after)

        def activate(wanted: data.View, then: str) -> None:
            give(Operation.ACTIVATE, wanted.row, then_wait=cycles.rcd)
            m.d.comb += out.bank.eq(wanted.bank)
            m.d.sync += [slot.eq(wanted), until_close.eq(stays_open - 1)]
            m.next = then

        def step_column(last: Value) -> Value:
            m.d.sync += column.eq(Mux(column == last, 0, column + 1))
            return column == last

        m.d.sync += clock_enable.eq(1)
        m.d.comb += [
            out.clock_enable.eq(clock_enable),
            out.bank.eq(slot.bank),
            out.mask.eq(~is_ready),
            out.data.eq(columns_of(queued.data)[column]),
            request.ready.eq(~request.payload.fetches & (queue.level <= queue.depth - LINE_BEATS)),
        ]
        with m.If(request.valid & request.ready):
            m.d.sync += last_column.eq(request.payload.last_column)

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
                give(Operation.SET_MODE, MODE, then_wait=max(cycles.mrd, LEAST_WR_AND_MRD_CYCLES))
                m.d.sync += is_ready.eq(1)
                m.next = "IDLE"
            with m.State("IDLE"):
                with m.If(refresh_is_due):
                    refresh()
                with m.Elif(queue.r_rdy):
                    activate(queued.slot, then="WRITE")
                with m.Elif(request.valid & request.payload.fetches):
                    m.d.comb += request.ready.eq(1)
                    activate(_SLOT(request.payload.slot), then="READ")
            with m.State("READ"):
                give(Operation.READ, Cat(column, beat, slot.in_row))
                with m.If(step_column(last_column)):
                    m.d.sync += beat.eq(beat + 1)
                    with m.If(beat == LINE_BEATS - 1):
                        m.next = "CLOSE"
            with m.State("WRITE"):
                m.d.comb += out.drive.eq(1)
                is_in_row = (queued.slot.row == slot.row) & (queued.slot.bank == slot.bank)
                with m.If((column != 0) | queue.r_rdy & is_in_row & ~refresh_is_due):
                    give(Operation.WRITE, Cat(column, queued.beat, queued.slot.in_row))
                    m.d.comb += queue.r_en.eq(step_column(queued.last_column))
                with m.Else():  # this cycle counts towards the last write's recovery
                    give(Operation.NONE, then_wait=max(cycles.wr, LEAST_WR_AND_MRD_CYCLES) - 1)
                    m.next = "CLOSE"
            with m.State("CLOSE"), m.If(until_close == 0):
                give(Operation.PRECHARGE, then_wait=cycles.rp)
                m.next = "IDLE"
        self._gather(m, last_column)
        return m

    def _queue(self, m: Module, last_column: Value) -> fifo.SyncFIFO:
        m.submodules.queue = queue = fifo.SyncFIFO(width=_QUEUED.size, depth=_QUEUED_BEATS)
        evicted, entry = self.bus.evicted, _QUEUED(queue.w_data)
        m.d.comb += [
            queue.w_en.eq(evicted.valid),
            entry.slot.eq(evicted.slot),
            entry.beat.eq(evicted.beat),
            entry.last_column.eq(last_column),
            entry.data.eq(evicted.data),
        ]
        return queue

    def _gather(self, m: Module, last_column: Value) -> None:
        """Puts the columns that come back together into beats."""
        timing, filled = self.read_timing, self.bus.filled
        under_way = Signal(EARLIEST_READ - 1 + (1 << len(timing.lateness)))
        column = Signal(BEAT_COLUMN_BITS)
        sample = Mux(timing.at_rising_edge, self.pins.rising, self.pins.falling)
        m.d.sync += [
            under_way.eq(Cat(self.pins.outputs.command == Operation.READ, under_way)),
            filled.valid.eq(0),
        ]
        with m.If(under_way[EARLIEST_READ - 1 :].bit_select(timing.lateness, 1)):
            m.d.sync += [
                columns_of(filled.data)[column].eq(sample),
                filled.valid.eq(column == last_column),
                column.eq(Mux(column == last_column, 0, column + 1)),
            ]
