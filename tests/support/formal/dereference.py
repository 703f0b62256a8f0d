"""The dereference engine returns the end of a chain with the right MRB, and frees exactly the
variables that are reached by white references alone and hold no black word.

The solver picks each word as it is read, so chains have any length and content. It also picks
every stall, and the junk on the lines in between.
"""

from amaranth import Module, Mux, Signal
from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Cover
from kl1.firmware.isa.schemes import Reclaim
from kl1.firmware.isa.word import Tag
from kl1.rtl.config import SIMULATED
from kl1.rtl.units.dereference import REQUEST, DereferenceEngine
from support.formal.prover import choose, implies

BITS = SIMULATED.address_bits


def harness(kind=DereferenceEngine):
    m = Module()
    m.submodules.engine = engine = kind(BITS)
    request, answer, content = engine.request, engine.answer, engine.memory.content
    replace, free = engine.memory.replace, engine.memory.free
    choose(m, request.valid, request.payload, content, replace.ready, free.ready)
    m.d.comb += [engine.reclaim.eq(AnyConst(2)), Assume(engine.reclaim < len(Reclaim))]
    counting = engine.reclaim == Reclaim.LRC

    # The user: it starts a chain anywhere, and asks again with each reference that it is given.
    asked, again = Signal(REQUEST), Signal(REQUEST)
    reading, under_way, all_white, is_later_link = Signal(), Signal(), Signal(), Signal()
    accepted = request.valid & request.ready
    m.d.comb += Assume(implies(request.valid & under_way, request.payload == again))
    m.d.sync += reading.eq(accepted)
    with m.If(accepted):
        m.d.sync += [asked.eq(request.payload), is_later_link.eq(under_way)]
        with m.If(~under_way):
            m.d.sync += all_white.eq(~request.payload.reference.mrb)
    with m.If(reading):
        m.d.sync += [
            under_way.eq(answer.found & (answer.value.tag == Tag.REF)),
            again.eq(asked),
            again.reference.eq(answer.value),
            all_white.eq(all_white & ~content.mrb),
        ]
    # For the induction: the reference in hand sums up the chain so far.
    m.d.comb += Assert(implies(under_way & ~counting, again.reference.mrb == ~all_white))

    is_bound = (content.tag != Tag.UNBOUND) & (content.tag != Tag.HOOK)
    is_single = all_white & ~content.mrb
    is_black = Mux(counting, content.mrb, ~is_single & (content.tag >= Tag.REF))
    m.d.comb += [
        Assert(answer.reading == reading),
        Assert(answer.found == reading & is_bound),
        Assert(answer.unbound == reading & ~is_bound),
    ]
    with m.If(answer.found):
        m.d.comb += [
            Assert((answer.value.tag == content.tag) & (answer.value.value == content.value)),
            Assert(answer.value.mrb == is_black),
            Cover(is_later_link & ~counting & ~content.mrb & is_black & (content.tag == Tag.LIST)),
        ]
    was_unbound, variable = Signal(), asked.reference.value[:BITS]
    m.d.sync += was_unbound.eq(answer.unbound)
    m.d.comb += Assert(implies(was_unbound, answer.variable == variable))
    m.d.comb += Cover(was_unbound & is_later_link)

    # What is owed is offered until it is taken, once, before the next request; nothing else is.
    owes_replace, owes_free, replacement = Signal(), Signal(), Signal.like(content)
    with m.If(replace.ready):
        m.d.sync += owes_replace.eq(0)
    with m.If(free.ready & ~owes_replace):
        m.d.sync += owes_free.eq(0)
    may_free = (engine.reclaim != Reclaim.NONE) & ~asked.peek
    with m.If(reading & is_bound & may_free & (is_single | counting)):
        m.d.sync += [owes_free.eq(1), owes_replace.eq(asked.element), replacement.eq(content)]
    is_settled = ~owes_free | ~owes_replace & free.ready
    m.d.comb += [
        Assert(replace.valid == owes_replace),
        Assert(implies(owes_replace, owes_free & (replace.payload == replacement))),
        Assert(free.valid == owes_free & ~owes_replace),
        Assert(implies(owes_free, free.payload == variable)),
        Assert(request.ready == ~reading & is_settled),
        Cover(free.valid & free.ready & asked.element & is_later_link & ~counting),
        Cover(free.valid & accepted & counting),
    ]
    return m
