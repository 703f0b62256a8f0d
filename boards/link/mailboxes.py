"""A running program's words. Each has a position in its stream, so none is lost or doubled."""

from amaranth import Module, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.serial_protocol import INBOX_WORDS, POSITION_BITS
from ...firmware.isa.word import WORD_BITS
from ...rtl.memory.block_ram import BlockRam
from ...rtl.word import Word

OUTBOX_BITS = 9


class Inbox(wiring.Component):
    """Keeps an offered word only if it is the one at position `given`."""

    def __init__(self) -> None:
        super().__init__(
            {
                "offer": In(1),
                "position": In(POSITION_BITS),
                "word": In(WORD_BITS),
                "given": Out(POSITION_BITS),
                "words": Out(stream.Signature(Word)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFO(width=WORD_BITS, depth=INBOX_WORDS)
        m.d.comb += [
            queue.w_data.eq(self.word),
            queue.w_en.eq(self.offer & (self.position == self.given)),
            self.words.payload.eq(queue.r_data),
            self.words.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.words.ready),
        ]
        with m.If(queue.w_en & queue.w_rdy):
            m.d.sync += self.given.eq(self.given + 1)
        return m


class Outbox(wiring.Component):
    """Keeps each word until `release` says that the host has all those before `position`.

    `word` is the one at the last cycle's `position`.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "words": In(stream.Signature(Word)),
                "position": In(POSITION_BITS),
                "release": In(1),
                "waiting": Out(OUTBOX_BITS + 1),
                "word": Out(WORD_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ring = ring = BlockRam(WORD_BITS, 1 << OUTBOX_BITS)
        oldest, newest = Signal.like(self.waiting), Signal.like(self.waiting)
        m.d.comb += [
            self.waiting.eq(newest - oldest),
            self.words.ready.eq(~self.waiting[-1]),
            ring.port.write_address.eq(newest),
            ring.port.write_data.eq(self.words.payload),
            ring.port.write_enable.eq(self.words.valid & self.words.ready),
            ring.port.read_address.eq(self.position),
            self.word.eq(ring.port.read_data),
        ]
        with m.If(ring.port.write_enable):
            m.d.sync += newest.eq(newest + 1)
        with m.If(self.release):
            m.d.sync += oldest.eq(self.position)
        return m
