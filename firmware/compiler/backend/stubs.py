"""The code that moves a goal's arguments between the registers, the stack and a record.

On the stack a goal is its first argument, the code that pops the goal under it, and then its other
arguments, padded to whole pairs.
"""

from collections.abc import Iterator, Sequence

from ...isa.image import Role
from ...isa.instructions import Flow, Op
from ...isa.registers import FIRST_ARGUMENT, Register
from ..frontend.program import DORMANT_GENERATOR, WOKEN_GENERATOR, Key
from .code import Label, Writer
from .context import Context
from .generators import emit_waking


def emit_pop(writer: Writer, key: Key, context: Context) -> None:
    entries = context.entries[key]
    writer.where = writer.where._replace(role=Role.POP)
    writer.place(entries.pop)
    for first, second in _frame(key.arity):
        writer.emit(Op.POP, d=first, e=second)
    writer.jump(entries.entry)


def emit_resume(writer: Writer, key: Key, context: Context) -> None:
    writer.place(context.entries[key].resume)
    entry = context.entries[WOKEN_GENERATOR if key == DORMANT_GENERATOR else key].entry
    emit_unpack(writer, _arguments(key.arity), context.record_words(key.arity), entry)


def emit_unpack(writer: Writer, registers: Sequence[int], words: int, then: Label) -> None:
    """Loads the last words of the record being resumed, and frees it."""
    for index, (first, second) in enumerate(_pairs(registers)):
        offset = words - len(registers) + 2 * index
        writer.emit(Op.READ, a=Register.RECORD, extra=offset, d=first, e=second)
    writer.emit(Op.COLLECT_GOAL, a=Register.RECORD, extra=words - 1)
    writer.jump(then)


def emit_save(writer: Writer, key: Key, context: Context) -> None:
    """One instruction, for the core goes to the one before the entry when something is due."""
    entries = context.entries[key]
    *_, (first, second) = _frame(key.arity)
    alone = key.arity < 2
    writer.place(entries.save)
    writer.emit(
        Op.SPAWN,
        b=first,
        a=second,
        d=Register.NEXT if alone else Register.LINK,
        extra=entries.pop,
        flow=Flow.JUMP,
        target=context.schedule if alone else context.save_tails[key.arity],
    )


def emit_save_tail(writer: Writer, arity: int) -> None:
    top, *middle, _ = _frame(arity)
    for first, second in reversed(middle):
        writer.emit(Op.PUSH, b=first, a=second)
    writer.emit(Op.PUSH, b=top[0], a=top[1], c=Register.LINK, e=Register.NEXT)


def emit_suspend_tail(writer: Writer, arity: int, context: Context) -> None:
    """The link is written last, as it is still on its way from the heap. In a cluster the record
    is hooked only when it is whole."""
    if context.has_generators and not context.clustered:
        emit_waking(writer, arity, context)
    words = [Register.LINK, *[Register.PRIORITY] * context.prioritised, *_arguments(arity)]
    for offset in reversed(range(0, len(words), 2)):
        fields = dict(zip("ba", words[offset : offset + 2], strict=False))
        op = Op.WRITE_PAIR if "a" in fields else Op.WRITE
        writer.emit(op, c=Register.RECORD, extra=1 + offset, **fields)
    if context.clustered:
        writer.emit(Op.HOOK, a=Register.RECORD, d=Register.LINK)
        if context.has_generators:
            emit_waking(writer, arity, context)
    writer.emit(Op.MOVE, flow=Flow.PROCEED)


def _arguments(arity: int) -> range:
    return range(FIRST_ARGUMENT, FIRST_ARGUMENT + arity)


def _pairs(registers: Sequence[int]) -> Iterator[tuple[int, int]]:
    return zip(registers[::2], [*registers[1::2], Register.ZERO], strict=False)


def _frame(arity: int) -> Iterator[tuple[int, int]]:
    first, *others = _arguments(arity) or [Register.ZERO]
    return _pairs([first, Register.NEXT, *others])
