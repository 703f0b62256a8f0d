"""The word that a step makes for its first destination."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ...firmware.isa.word import ARITY_BITS
from ...firmware.microcode.fields import ResultFrom
from ..word import Word


def result_of(
    m: Module, issued: data.View, scheduler: data.View, alu: Value, new_cell: Value, received: Word
) -> Word:
    step, a = issued.step, issued.a
    no_arity = Const(0, ARITY_BITS)
    words = {ResultFrom.A: a, ResultFrom.B: issued.b, ResultFrom.RECEIVED: received}
    values = {
        ResultFrom.ALU: alu,
        ResultFrom.NEW: new_cell,
        ResultFrom.NAME: a.value[ARITY_BITS:],
        ResultFrom.TAG: a.tag,
        ResultFrom.EXTRA: Cat(no_arity, issued.instruction.extra),
        ResultFrom.PC: Cat(no_arity, issued.instruction.pc),
        ResultFrom.ROOM_END: scheduler.room_end,
        ResultFrom.ROOM: scheduler.room,
        ResultFrom.WAITS: scheduler.waits,
    }
    if "special" in scheduler.shape().members:
        values[ResultFrom.SPECIAL] = scheduler.special
    result = Signal(Word)
    m.d.comb += [
        result.tag.eq(Mux(step.tag_from_c, issued.c.tag, step.tag)),
        result.mrb.eq(step.black),
    ]
    with m.Switch(step.result):
        for source, whole in words.items():
            with m.Case(source):
                m.d.comb += result.eq(whole)
        for source, value in values.items():
            with m.Case(source):
                m.d.comb += result.value.eq(value)
    return result
