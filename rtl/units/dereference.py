"""The dereference engine. It frees each variable that it is the last to pass through."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.schemes import Reclaim
from ...firmware.isa.word import Tag
from ..word import Word, word

REQUEST = data.StructLayout({"reference": Word, "element": 1, "peek": 1})


class DereferenceEngine(wiring.Component):
    """A request takes one step along a chain of variables; the user asks again while it gets
    references. The user reads the heap at the reference with the request, and gives the word as
    `content` in the next cycle. In that cycle comes either `found` with `value`, or `unbound`.

    The variable is then freed if reference and content are both white, unless the request is to
    `peek`. If the reference is an `element` of a cell, the value must first replace it there.
    Under reference counting the content's bit says something else, and is handed on unchanged.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "reclaim": In(2),
                "request": In(stream.Signature(REQUEST)),
                "content": In(Word),
                "found": Out(1),
                "unbound": Out(1),
                "value": Out(Word),
                "variable": Out(address_bits),  # the address, in the cycle after `unbound`
                "replace": Out(stream.Signature(Word)),
                "free": Out(stream.Signature(address_bits)),
            }
        )
        self.reading = Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request, content, reading = self.request, self.content, self.reading
        through_black, may_free, is_element = Signal(), Signal(), Signal()
        counting = self.reclaim == Reclaim.LRC

        no_value = content.has(Tag.UNBOUND, Tag.HOOK)
        shared = (through_black | content.mrb) & ~counting
        mrb = Mux(counting, content.mrb, shared & content.is_pointer())
        m.d.comb += [
            self.found.eq(reading & ~no_value),
            self.unbound.eq(reading & no_value),
            self.value.eq(word(content.tag, content.value, mrb)),
            self.free.payload.eq(self.variable),
            request.ready.eq(~reading & ~self.replace.valid & (~self.free.valid | self.free.ready)),
        ]

        m.d.sync += reading.eq(request.valid & request.ready)
        with m.If(request.ready):
            m.d.sync += [
                self.variable.eq(request.payload.reference.value),
                through_black.eq(request.payload.reference.mrb),
                may_free.eq((self.reclaim != Reclaim.NONE) & ~request.payload.peek),
                is_element.eq(request.payload.element),
            ]

        with m.If(self.free.ready):
            m.d.sync += self.free.valid.eq(0)
        with m.If(self.replace.valid & self.replace.ready):
            m.d.sync += [self.replace.valid.eq(0), self.free.valid.eq(1)]
        with m.If(reading):
            is_last = ~no_value & ~shared & may_free
            m.d.sync += [
                self.replace.payload.eq(content),
                self.replace.valid.eq(is_last & is_element),
                self.free.valid.eq(is_last & ~is_element),
            ]
        return m
