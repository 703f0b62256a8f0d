"""Registers with two write ports, out of LUT RAM that has one."""

from amaranth import Module, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


class RegisterRead(wiring.Signature):
    def __init__(self, address_bits: int, width: int) -> None:
        super().__init__({"address": Out(address_bits), "data": In(width)})


class RegisterFile(wiring.Component):
    """Each write port has its own bank, and a register is the exclusive or of its two words.

    Reads are combinational, and show a write in the cycle after it.
    """

    def __init__(self, address_bits: int, width: int, read_ports: int) -> None:
        self.address_bits = address_bits
        self.width = width
        read = RegisterRead(address_bits, width)
        write = wiring.Signature(
            {"address": Out(address_bits), "data": Out(width), "enable": Out(1)}
        )
        super().__init__({"reads": In(read).array(read_ports), "writes": In(write).array(2)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = 1 << self.address_bits
        banks = [memory.Memory(shape=self.width, depth=depth, init=[]) for _ in self.writes]

        def at(bank: memory.Memory, address: Value) -> Value:
            port = bank.read_port(domain="comb")
            m.d.comb += port.addr.eq(address)
            return port.data

        for index, write in enumerate(self.writes):
            m.submodules[f"bank_{index}"] = banks[index]
            port = banks[index].write_port()
            m.d.comb += [
                port.addr.eq(write.address),
                port.data.eq(write.data ^ at(banks[1 - index], write.address)),
                port.en.eq(write.enable),
            ]
        for read in self.reads:
            m.d.comb += read.data.eq(at(banks[0], read.address) ^ at(banks[1], read.address))
        return m
