"""cocotb tests of `kl1.check_core`, beyond what the example shows."""

import cocotb
import kl1
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

SIZES = {"heap": 1024, "code": 2048}
SOURCE = kl1.Source(
    "t.kl1",
    b"""
    echo :- klicio:klicio([stdin(normal([getc(C)])), stdout(normal([putc(C)]))]).
    twice(X, Y) :- Y = X - X.
    """,
)


def power_up(dut):
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    dut.command__valid.value = dut.received__valid.value = dut.rst.value = 0


@cocotb.test()
async def one_program_follows_another(dut):
    power_up(dut)
    image = kl1.compile(SOURCE, goal="twice([a], Y)")
    result = await kl1.check_core(dut, image, collect_always=True, share="after-gc", **SIZES)
    assert result == kl1.run(image, heap=SIZES["heap"], collect_always=True, share="after-gc")
    result = await kl1.check_core(dut, kl1.compile(SOURCE, goal="echo"), stdin=b"k", **SIZES)
    assert (result.status, result.output) == (0, b"k")


@cocotb.test()
async def a_core_that_is_reset_behind_its_back_differs(dut):
    async def meddle():
        await dut.running.rising_edge
        await ClockCycles(dut.clk, 5)
        dut.rst.value = 1
        await ClockCycles(dut.clk, 1)
        dut.rst.value = 0

    power_up(dut)
    cocotb.start_soon(meddle())
    with pytest.raises(kl1.Difference, match="RTL: has ended"):
        await kl1.check_core(dut, kl1.compile(SOURCE, goal="twice(a, Y)"), **SIZES)


@cocotb.test()
async def what_does_not_fit_is_refused(dut):
    with pytest.raises(kl1.MachineError, match="not written with --heap 16384"):
        await kl1.check_core(dut, kl1.compile(SOURCE, goal="true"))
    wide = ", ".join(["a"] * 60)
    long = "".join(f"p({n}, X) :- X = {n}.\n" for n in range(2100))
    for text, goal, problem in (
        (f"p({wide}).", f"p({wide})", "not fit"),
        (long, "p(1, X)", "--code"),
    ):
        image = kl1.compile(kl1.Source("t.kl1", text.encode()), goal=goal)
        with pytest.raises(kl1.MachineError, match=problem):
            await kl1.check_core(dut, image, **SIZES)
