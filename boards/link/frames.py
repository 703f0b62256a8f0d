"""Between bytes and frames of numbers."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...firmware.isa.commands import DATA_BITS
from ...firmware.isa.serial_protocol import CHECK_BYTES, DIGIT_BITS, ESCAPE, FLAG, FLIP
from ...rtl.memory.block_ram import BlockRam

# A frame is its numbers, and then an item with `end` set.
ITEM = data.StructLayout({"number": DATA_BITS, "end": 1})
_ENTRY = data.StructLayout({"digit": DIGIT_BITS, "more": 1, "end": 1})
_BUFFER_BITS = 11
_DIGITS = -(-DATA_BITS // DIGIT_BITS)


class Deframer(wiring.Component):
    """Holds each frame until it has been checked. One that is damaged or finds no room is lost."""

    def __init__(self) -> None:
        super().__init__(
            {
                "bytes": In(stream.Signature(8, always_ready=True)),
                "items": Out(stream.Signature(ITEM)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.buffer = buffer = BlockRam(_ENTRY.size, 1 << _BUFFER_BITS)
        # The buffer is a ring: checked frames lie in [head, checked), and the next follows them.
        head, checked = buffer.port.read_address, Signal(_BUFFER_BITS)
        self._store(m, buffer, head, checked)

        entry, item = _ENTRY(buffer.port.read_data), self.items.payload
        with m.FSM():
            with m.State("fetch"), m.If(head != checked):
                m.d.sync += head.eq(head + 1)
                m.next = "gather"
            with m.State("gather"):
                m.d.sync += [item.number.eq(Cat(entry.digit, item.number)), item.end.eq(entry.end)]
                m.next = "offer"
                with m.If(entry.more):
                    m.next = "fetch"
            with m.State("offer"):
                m.d.comb += self.items.valid.eq(1)
                with m.If(self.items.ready):
                    m.d.sync += item.number.eq(0)
                    m.next = "fetch"
        return m

    def _store(self, m: Module, buffer: BlockRam, head: Signal, checked: Signal) -> None:
        m.submodules.crc = crc = CRC32_ISO_HDLC().create()
        tail, length = Signal(_BUFFER_BITS), Signal(range(CHECK_BYTES + 2))
        escaped, overflowed, port = Signal(), Signal(), buffer.port
        has_body = length > CHECK_BYTES
        m.d.comb += crc.data.eq(self.bytes.payload ^ Mux(escaped, FLIP, 0))
        with m.If(self.bytes.valid):
            m.d.sync += escaped.eq(self.bytes.payload == ESCAPE)
            with m.If(self.bytes.payload == FLAG):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [tail.eq(checked), length.eq(0), overflowed.eq(0)]
                with m.If(crc.match_detected & has_body & ~overflowed):
                    # The end's entry takes the place of the checksum.
                    m.d.comb += [
                        port.write_address.eq(tail - CHECK_BYTES),
                        port.write_data.eq(_ENTRY.const({"end": 1})),
                        port.write_enable.eq(1),
                    ]
                    m.d.sync += [
                        pointer.eq(tail - (CHECK_BYTES - 1)) for pointer in (tail, checked)
                    ]
            with m.Elif((tail + 1)[:_BUFFER_BITS] == head):
                m.d.sync += overflowed.eq(1)
            with m.Elif(self.bytes.payload != ESCAPE):
                m.d.comb += [
                    crc.valid.eq(1),
                    port.write_address.eq(tail),
                    port.write_data.eq(crc.data),
                    port.write_enable.eq(1),
                ]
                m.d.sync += [tail.eq(tail + 1), length.eq(length + ~has_body)]


class Framer(wiring.Component):
    def __init__(self) -> None:
        super().__init__({"items": In(stream.Signature(ITEM)), "bytes": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC().create()
        digits, left = Signal(_DIGITS * DIGIT_BITS), Signal(range(_DIGITS))
        is_open, significant, escaped = Signal(), Signal(), Signal()
        digit, out = digits[-DIGIT_BITS:], self.bytes

        byte, taken = Signal(8), Signal()
        special = byte.matches(FLAG, ESCAPE)
        m.d.comb += [
            out.payload.eq(Mux(escaped, byte ^ FLIP, Mux(special, ESCAPE, byte))),
            taken.eq(out.ready & (escaped | ~special)),
            crc.data.eq(byte),
        ]
        with m.If(out.valid & out.ready):
            m.d.sync += escaped.eq(~taken)

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.items.ready.eq(is_open)
                m.d.sync += [digits.eq(self.items.payload.number), significant.eq(0)]
                with m.If(self.items.valid & ~is_open):
                    m.next = "flag"
                with m.Elif(self.items.valid & self.items.payload.end):
                    m.d.sync += left.eq(0)
                    m.next = "check"
                with m.Elif(self.items.valid):
                    m.d.sync += left.eq(_DIGITS - 1)
                    m.next = "digits"
            with m.State("digits"):
                wanted = significant | digit.any() | (left == 0)
                m.d.comb += [
                    byte.eq(Cat(digit, left != 0)),
                    out.valid.eq(wanted),
                    crc.valid.eq(wanted & taken),
                ]
                with m.If(taken | ~wanted):
                    m.d.sync += [
                        digits.eq(Cat(Const(0, DIGIT_BITS), digits)),
                        left.eq(left - 1),
                        significant.eq(wanted),
                    ]
                    with m.If(left == 0):
                        m.next = "idle"
            with m.State("check"):
                m.d.comb += [byte.eq(crc.crc.word_select(left[:2], 8)), out.valid.eq(1)]
                with m.If(taken):
                    m.d.sync += left.eq(left + 1)
                    with m.If(left == CHECK_BYTES - 1):
                        m.next = "flag"
            with m.State("flag"):
                m.d.comb += [out.payload.eq(FLAG), out.valid.eq(1), crc.start.eq(1)]
                with m.If(out.ready):
                    m.d.sync += is_open.eq(~is_open)
                    m.next = "idle"
        return m
