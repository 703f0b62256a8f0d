"""A model of the SDRAM chip, which holds its controller to every rule.

It keeps time in picoseconds, so it shares the chip's figures with the controller but none of the
arithmetic. It is in Amaranth so that every simulator runs the same one. Each cycle here is two
of the chip's: it is selected at the first edge, and a burst's columns pass at both.
"""

from enum import IntEnum, auto

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...rtl.memory.ports import Ram, RamPort
from ...rtl.sdram.chip import (
    ALL_BANKS,
    BANK_BITS,
    BURST_COLUMNS,
    BURST_WIDTH,
    COLUMN_BITS,
    LEAST_WR_AND_MRD_CYCLES,
    MODE,
    MOST_MHZ,
    OUTPUTS,
    POWER_UP_REFRESHES,
    ROW_BITS,
    WORST_TIMES,
    Operation,
)

_ADDRESS_BITS = ROW_BITS + BANK_BITS + COLUMN_BITS - 1  # of a burst
CELLS = Ram("cells", BURST_WIDTH, rows=1 << _ADDRESS_BITS)
_TIME_BITS = 62


class BrokenRule(IntEnum):
    NONE = 0
    POWER_UP = auto()  # its wait, or its order: precharge, refreshes, mode
    MODE = auto()  # or anything else that the model does not do, such as auto-precharge
    ROW_IS_OPEN = auto()
    ROW_IS_CLOSED = auto()
    RCD = auto()
    RP = auto()
    RAS = auto()
    RC = auto()
    RRD = auto()
    RFC = auto()
    WR = auto()
    MRD = auto()
    REFRESH_INTERVAL = auto()
    DATA_PINS = auto()  # both ends drive them, or a WRITE has no data


class Chip(wiring.Component):
    """`data` is the burst of the READ two cycles ago, or else junk.

    The first `violation` stays, and from then on every read gives junk. So does a cell that was
    never written. The cells lie outside, as they are too many for some simulators' netlists.
    """

    def __init__(self, clock_mhz: float) -> None:
        self.period = round(1e6 / clock_mhz / BURST_COLUMNS)  # of the chip's clock
        super().__init__(
            {
                "inputs": In(OUTPUTS),
                "data": Out(BURST_WIDTH),
                "violation": Out(BrokenRule),
                "cells": Out(RamPort(_ADDRESS_BITS, BURST_WIDTH)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inputs, times, banks = self.inputs, WORST_TIMES, range(1 << BANK_BITS)
        now = Signal(_TIME_BITS)
        m.d.sync += now.eq(now + BURST_COLUMNS * self.period)

        def require(holds: Value, violation: BrokenRule) -> None:
            with m.If(~holds & (self.violation == BrokenRule.NONE)):
                m.d.sync += self.violation.eq(violation)

        def deadline(name: str, init: float = 0) -> Signal:
            return Signal(_TIME_BITS, name=name, init=round(init * 1000))

        def start(timer: Value, nanoseconds: float, cycles: int = 0, edge: int = 0) -> None:
            length = max(round(nanoseconds * 1000), cycles * self.period)
            m.d.sync += timer.eq(now + edge * self.period + length)

        powered, rfc, mrd, rrd = (
            deadline("powered", times.power_up),
            *map(deadline, ("rfc", "mrd", "rrd")),
        )
        refresh_by = deadline("refresh_by")
        rcd, rp, ras, rc, wr = (
            Array(deadline(f"{name}_{bank}") for bank in banks)
            for name in ("rcd", "rp", "ras", "rc", "wr")
        )
        is_open = Signal(len(banks), init=(1 << len(banks)) - 1)  # unknown, until a precharge
        rows = Array(Signal(ROW_BITS, name=f"row_{bank}") for bank in banks)
        refreshes, has_mode = Signal(range(POWER_UP_REFRESHES + 1)), Signal()
        bank, bank_is_open = inputs.bank, is_open.bit_select(inputs.bank, 1)
        is_for_all = (inputs.address & ALL_BANKS).any()

        def require_all_idle() -> None:
            require(is_open == 0, BrokenRule.ROW_IS_OPEN)
            require(Cat(now >= rp[each] for each in banks).all(), BrokenRule.RP)

        with m.If(has_mode):
            require(now <= refresh_by, BrokenRule.REFRESH_INTERVAL)
        with m.If(inputs.command != Operation.NONE):
            require(inputs.clock_enable & (now >= powered), BrokenRule.POWER_UP)
            require(now >= rfc, BrokenRule.RFC)
            require(now >= mrd, BrokenRule.MRD)
        with m.Switch(inputs.command):
            with m.Case(Operation.ACTIVATE):
                require(has_mode, BrokenRule.POWER_UP)
                require(~bank_is_open, BrokenRule.ROW_IS_OPEN)
                require(now >= rc[bank], BrokenRule.RC)
                require(now >= rp[bank], BrokenRule.RP)
                require(now >= rrd, BrokenRule.RRD)
                m.d.sync += [bank_is_open.eq(1), rows[bank].eq(inputs.address)]
                for timer, time in ((rcd, times.rcd), (ras, times.ras), (rc, times.rc)):
                    start(timer[bank], time)
                start(rrd, times.rrd)
            with m.Case(Operation.READ, Operation.WRITE):
                require(has_mode & bank_is_open, BrokenRule.ROW_IS_CLOSED)
                require(now >= rcd[bank], BrokenRule.RCD)
                require(~is_for_all & ~inputs.mask & ~inputs.address[0], BrokenRule.MODE)
                with m.If(inputs.command == Operation.WRITE):
                    require(inputs.drive, BrokenRule.DATA_PINS)
                    start(wr[bank], times.wr, LEAST_WR_AND_MRD_CYCLES, edge=BURST_COLUMNS - 1)
            with m.Case(Operation.PRECHARGE):
                for each in banks:
                    with m.If(is_for_all | (bank == each)):
                        require(now >= ras[each], BrokenRule.RAS)
                        require(now >= wr[each], BrokenRule.WR)
                        m.d.sync += is_open[each].eq(0)
                        start(rp[each], times.rp)
            with m.Case(Operation.REFRESH):
                require_all_idle()
                start(rfc, times.rfc)
                start(refresh_by, times.refresh_interval)
                m.d.sync += refreshes.eq(refreshes + (refreshes != POWER_UP_REFRESHES))
            with m.Case(Operation.SET_MODE):
                require_all_idle()
                require(Const(self.period * MOST_MHZ >= 1e6), BrokenRule.MODE)
                require(refreshes == POWER_UP_REFRESHES, BrokenRule.POWER_UP)
                require((inputs.address == MODE) & (bank == 0), BrokenRule.MODE)
                start(mrd, times.mrd, LEAST_WR_AND_MRD_CYCLES)
                m.d.sync += has_mode.eq(1)

        is_driving = self._transfer(m, Cat(inputs.address[1:COLUMN_BITS], bank, rows[bank]), now)
        require(~(is_driving & inputs.drive), BrokenRule.DATA_PINS)
        return m

    def _transfer(self, m: Module, address: Value, now: Value) -> Value:
        """Gives whether the chip drives the data pins at some time in this cycle."""
        inputs, cells = self.inputs, self.cells
        # Cells are kept scrambled, so that they need no filling to start as junk.
        scramble = (address * 0x9E3779B1)[7:][:BURST_WIDTH]
        m.d.comb += [
            cells.read_enable.eq(inputs.command == Operation.READ),
            cells.read_address.eq(address),
            cells.write_enable.eq(inputs.command == Operation.WRITE),
            cells.write_address.eq(address),
            cells.write_data.eq(inputs.data ^ scramble),
        ]
        reads, unscramble = Signal(2), Signal(BURST_WIDTH)
        is_good = reads[0] & (self.violation == BrokenRule.NONE)
        m.d.sync += [
            reads.eq(Cat(cells.read_enable, reads)),
            unscramble.eq(scramble),
            self.data.eq(Mux(is_good, cells.read_data ^ unscramble, now[3:])),
        ]
        return reads.any()
