"""The operator table, which the reader and the writer share. Programs cannot change it."""

from typing import NamedTuple

TERM_PRIORITY = 1200
ARGUMENT_PRIORITY = 999


class Operator(NamedTuple):
    """`left` and `right` are the highest priorities of its operands; -1 where it takes none."""

    priority: int
    left: int
    right: int


_DECLARATIONS = (
    (1200, "xfx", ":- -->"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "public mode implicit local_implicit with_macro"),
    (1100, "xfy", "; |"),
    (1050, "xfy", "->"),
    (1000, "xfy", ","),
    (900, "fy", r"\+ spy nospy"),
    (800, "xfy", ":"),
    (700, "xfy", "@"),
    (700, "xfx", r"= \= := =:= =\= < > =< >= @< @> @=< @>= =.. == \== is"),
    (700, "xfx", "<= => <== <<= += -= *= /="),
    (700, "xfx", r"$:= $=:= $=\= $< $> $=< $>= &:= &=:= &=\= &< &> &=< &>="),
    (500, "yfx", r"+ - /\ \/ xor"),
    (500, "fx", "+ -"),
    (400, "yfx", "* / // << >>"),
    (300, "xfx", "mod"),
    (300, "xfy", "**"),
    (300, "fy", "~ $~"),
    (200, "xfy", "^"),
    (200, "fx", "&"),
    (150, "xf", "++ --"),
    (100, "xfx", "#"),
    (100, "fx", "#"),
    (90, "xfx", "::"),
    (80, "fx", "module"),
)


def _table(*kinds: str) -> dict[str, Operator]:
    def limit(letter: str, priority: int) -> int:
        return {"x": priority - 1, "y": priority, "f": -1}[letter]

    return {
        name: Operator(priority, limit(kind[0], priority), limit(kind[-1], priority))
        for priority, kind, names in _DECLARATIONS
        if kind in kinds
        for name in names.split()
    }


PREFIX = _table("fx", "fy")
INFIX = _table("xfx", "xfy", "yfx")
POSTFIX = _table("xf")

SYMBOL_CHARACTERS = "+-*/\\^<>=~:.?@#$&`"


def highest_priority(name: str) -> int:
    """The highest priority of `name` as an operator of any kind; 0 if it is none."""
    tables = (PREFIX, INFIX, POSTFIX)
    return max((table[name].priority for table in tables if name in table), default=0)
