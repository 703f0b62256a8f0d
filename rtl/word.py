"""The machine word as the RTL sees it."""

from amaranth import Cat, Const, Value, unsigned
from amaranth.lib import data

from ..firmware.isa.word import TAG_BITS, VALUE_BITS, Tag


class Word(data.Struct):
    value: unsigned(VALUE_BITS)  # type: ignore[valid-type]
    tag: unsigned(TAG_BITS)  # type: ignore[valid-type]
    mrb: unsigned(1)  # type: ignore[valid-type]

    def is_pointer(self) -> Value:
        return self.tag[-1]

    def has(self, *tags: Tag) -> Value:
        return self.tag.matches(*(int(tag) for tag in tags))

    def marked(self, when: Value | int = 1) -> "Word":
        return word(self.tag, self.value, self.mrb | (self.is_pointer() & when))


def _fit(value: Value | int, width: int) -> Value:
    return Cat(Value.cast(int(value) if isinstance(value, int) else value), Const(0, width))[:width]


def word(tag: Value | int, value: Value | int = 0, mrb: Value | int = 0) -> Word:
    return Word(Cat(_fit(value, VALUE_BITS), _fit(tag, TAG_BITS), _fit(mrb, 1)))


Pair = data.ArrayLayout(Word, 2)
