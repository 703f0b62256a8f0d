"""Lets a write take a cycle to cross the chip, and hides that from the reads."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .ports import RamPort


class WriteBuffer(wiring.Component):
    """A read on `user` gives the row as every earlier cycle's writes left it, for one cycle."""

    def __init__(self, address_bits: int, width: int) -> None:
        port = RamPort(address_bits, width)
        super().__init__({"user": In(port), "ram": Out(port)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        user, ram = self.user, self.ram
        m.d.sync += [
            ram.write_enable.eq(user.write_enable),
            ram.write_address.eq(user.write_address),
            ram.write_data.eq(user.write_data),
        ]
        m.d.comb += [ram.read_enable.eq(user.read_enable), ram.read_address.eq(user.read_address)]

        # A read of the row that is being written takes the word from the write instead. The rows
        # are compared while the RAM is still answering.
        read_row = Signal.like(ram.read_address, reset_less=True)
        written_row = Signal.like(ram.write_address, reset_less=True)
        written = Signal.like(ram.write_data, reset_less=True)
        was_writing = Signal(reset_less=True)
        m.d.sync += [
            read_row.eq(ram.read_address),
            written_row.eq(ram.write_address),
            written.eq(ram.write_data),
            was_writing.eq(ram.write_enable),
        ]
        collided = was_writing & (read_row == written_row)
        m.d.comb += user.read_data.eq(Mux(collided, written, ram.read_data))
        return m
