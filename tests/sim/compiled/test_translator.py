"""The C++ translation of a small design against Amaranth's own simulator."""

import random
import re
import subprocess

import pytest
from amaranth import Cat, ClockDomain, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator
from kl1.sim.compiled.design import header_for

CYCLES = 300


class Sampler(wiring.Component):
    def __init__(self):
        self.a, self.b, self.n = Signal(signed(20)), Signal(signed(13)), Signal(5)
        self.total, self.wide = Signal(24, init=0x123456), Signal(100, init=1 << 99)
        a, b, n = self.a, self.b, self.n
        self.ram = memory.Memory(shape=70, depth=8, init=[3 << 66, 5])
        self.write = self.ram.write_port()
        self.reads = [
            self.ram.read_port(),
            self.ram.read_port(transparent_for=[self.write]),
            self.ram.read_port(domain="comb"),
        ]
        unsigned = a.as_unsigned()
        self.values = [
            *(a + b, a - b, a * b, -a, ~b, a & b, a | n, a ^ b, unsigned + n),
            *(a < b, a >= b, unsigned > n, b <= n, a == b, n != 3),
            *(a << n, a >> n, unsigned >> n, self.wide[:20].bit_select(n, 3), a.as_unsigned()[5:9]),
            *(a.any(), n.all(), a.xor(), Mux(n[0], a, b), n.matches("1--0-", 3)),
            *(self.total, self.wide[:60], self.wide[40:]),
            *(part for port in self.reads for part in (port.data[:35], port.data[35:])),
        ]
        outputs = {f"y{index}": Out(len(value)) for index, value in enumerate(self.values)}
        super().__init__({"x": In(38), **outputs})

    def elaborate(self, platform):
        m = Module()
        m.submodules.ram = self.ram
        m.d.comb += Cat(self.a, self.b, self.n).eq(self.x)
        m.d.comb += [getattr(self, f"y{i}").eq(value) for i, value in enumerate(self.values)]
        m.d.comb += [port.addr.eq(self.b) for port in self.reads]
        m.d.comb += [self.write.addr.eq(self.a), self.write.data.eq(self.wide)]
        m.d.comb += self.write.en.eq(self.n[1])
        with m.Switch(self.n[:2]):
            with m.Case(0):
                m.d.sync += self.total.eq(self.total + self.a)
            with m.Case(1, 2):
                m.d.sync += self.wide.eq(Cat(self.x, self.wide))
        return m


def test_every_kind_of_cell_gives_what_amaranth_does(tmp_path, monkeypatch):
    monkeypatch.setattr("kl1.sim.compiled.design._QUIET", re.compile("x"))
    generator = random.Random(1)
    inputs = [generator.getrandbits(38) * (generator.random() > 0.2) for _ in range(CYCLES)]
    design, expected = Sampler(), []
    names = [f"y{index}" for index in range(len(design.values))]

    async def bench(context):
        for word in inputs:
            context.set(design.x, word)
            expected.extend(context.get(getattr(design, name)) for name in names)
            await context.tick()

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()

    shown = "".join(f' << d.{name} << " "' for name in names)
    (tmp_path / "main.cc").write_text(
        f"#include <iostream>\n{header_for(Sampler())}\n"
        f"int main() {{ Design d; while (std::cin >> d.x) {{ d.tick(); std::cout{shown}; }} }}"
    )
    subprocess.run(["g++", "-std=c++17", "main.cc", "-o", "main"], cwd=tmp_path, check=True)
    text = " ".join(map(str, inputs))
    run = subprocess.run([tmp_path / "main"], input=text, capture_output=True, text=True)
    assert list(map(int, run.stdout.split())) == expected


def test_a_second_clock_is_refused():
    class TwoClocks(wiring.Component):
        fast: Out(1)
        slow: Out(1)

        def elaborate(self, platform):
            m = Module()
            m.domains.half = half = ClockDomain(reset_less=True, local=True)
            m.d.comb += half.clk.eq(self.fast)
            m.d.sync += self.fast.eq(~self.fast)
            m.d.half += self.slow.eq(~self.slow)
            return m

    with pytest.raises(NotImplementedError, match="only one clock"):
        header_for(TwoClocks())
