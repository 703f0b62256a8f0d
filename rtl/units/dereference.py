"""The dereference engine. It frees each variable that it is the last to pass through."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...firmware.isa.schemes import Reclaim
from ...firmware.isa.word import Tag
from ..word import Word, word

REQUEST = data.StructLayout({"reference": Word, "element": 1, "peek": 1})


def answer_layout(address_bits: int) -> data.StructLayout:
    """In the cycle after a request, the engine is `reading`, and says `found` or `unbound`."""
    return data.StructLayout(
        {
            "reading": 1,
            "found": 1,
            "value": Word,
            "unbound": 1,
            "variable": address_bits,  # its address is still here in the cycle after `unbound`
        }
    )


class EngineMemory(wiring.Signature):
    """The engine's use of the heap. `content` is the word at the last cycle's reference."""

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "content": In(Word),
                "replace": Out(stream.Signature(Word)),
                "free": Out(stream.Signature(address_bits)),
            }
        )


class DereferenceEngine(wiring.Component):
    """A request follows one link of a chain of variables; the user asks again while it gets
    references.

    The variable is then freed if reference and content are both white, unless the request is to
    `peek`. If the reference is an `element` of a cell, the value must first replace it there.
    Under reference counting the content's MRB says that it leads to a counted cell, and so it is
    handed on unchanged.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {
                "reclaim": In(Reclaim),
                "request": In(stream.Signature(REQUEST)),
                "answer": Out(answer_layout(address_bits)),
                "memory": Out(EngineMemory(address_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        request, answer, content = self.request, self.answer, self.memory.content
        replace, free = self.memory.replace, self.memory.free
        reading, variable = Signal(), Signal.like(answer.variable)
        through_black, may_free, is_element = Signal(), Signal(), Signal()
        counting = self.reclaim == Reclaim.LRC

        no_value = content.has(Tag.UNBOUND, Tag.HOOK)
        shared = (through_black | content.mrb) & ~counting
        mrb = Mux(counting, content.mrb, shared & content.is_pointer())
        m.d.comb += [
            answer.reading.eq(reading),
            answer.variable.eq(variable),
            answer.found.eq(reading & ~no_value),
            answer.unbound.eq(reading & no_value),
            answer.value.eq(word(content.tag, content.value, mrb)),
            free.payload.eq(variable),
            request.ready.eq(~reading & ~replace.valid & (~free.valid | free.ready)),
        ]

        m.d.sync += reading.eq(request.valid & request.ready)
        with m.If(request.ready):
            m.d.sync += [
                variable.eq(request.payload.reference.value),
                through_black.eq(request.payload.reference.mrb),
                may_free.eq((self.reclaim != Reclaim.NONE) & ~request.payload.peek),
                is_element.eq(request.payload.element),
            ]

        with m.If(free.ready):
            m.d.sync += free.valid.eq(0)
        with m.If(replace.valid & replace.ready):
            m.d.sync += [replace.valid.eq(0), free.valid.eq(1)]
        with m.If(reading):
            is_last = ~no_value & ~shared & may_free
            m.d.sync += [
                replace.payload.eq(content),
                replace.valid.eq(is_last & is_element),
                free.valid.eq(is_last & ~is_element),
            ]
        return m
