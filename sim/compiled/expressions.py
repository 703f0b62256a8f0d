"""C++ for Yosys's combinational cells. Every value is unsigned, with zeros above its width."""

from collections.abc import Callable

from .netlist import Bits, Cell

WORD = 64
# These work bit by bit, so a wide one can be cut into words.
BITWISE = ("$mux", "$pmux", "$and", "$or", "$xor", "$not", "$pos")

_INFIX = {"$add": "+", "$sub": "-", "$mul": "*", "$and": "&", "$or": "|", "$xor": "^"}
_PREFIX = {"$not": "~", "$neg": "-", "$pos": "+"}
_RELATIONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_LOGIC = {"$logic_and": "&&", "$logic_or": "||"}

Gather = Callable[[Bits], str]


def mask(width: int) -> str:
    return f"{(1 << width) - 1:#x}ull"


def masked(text: str, width: int) -> str:
    return f"({text} & {mask(width)})" if width < WORD else text


def expression(cell: Cell, start: int, width: int, gather: Gather) -> str:
    """The bits of the cell's output from `start`; `gather` gives the C++ for some nets."""
    kind, ports = cell.kind, cell.ports

    def operand(name: str) -> str:
        """Cut or extended to the width of the output."""
        bits = ports[name]
        if not cell.number(f"{name}_SIGNED"):
            return gather(bits[start : start + width])
        return gather((bits + bits[-1:] * (start + width))[start : start + width])

    def whole(name: str) -> str:
        text, spare = gather(ports[name]), WORD - len(ports[name])
        return f"(int64_t({text} << {spare}) >> {spare})" if cell.number(f"{name}_SIGNED") else text

    if kind in ("$mux", "$pmux"):
        text, size = operand("A"), len(ports["A"])
        for index, select in enumerate(ports["S"]):
            choice = ports["B"][index * size + start :][:width]
            text = f"({gather([select])} ? {gather(choice)} : {text})"
        return text
    if kind in _INFIX:
        text = f"({operand('A')} {_INFIX[kind]} {operand('B')})"
        return text if kind in BITWISE else masked(text, width)
    if kind in _PREFIX:
        return masked(f"({_PREFIX[kind]}{operand('A')})", width)
    if kind in _RELATIONS or kind in _LOGIC:
        return f"uint64_t({whole('A')} {(_RELATIONS | _LOGIC)[kind]} {whole('B')})"
    if kind in ("$reduce_or", "$reduce_bool", "$logic_not"):
        words = [gather(ports["A"][at : at + WORD]) for at in range(0, len(ports["A"]), WORD)]
        return f"uint64_t(({' | '.join(words)}) {'==' if kind == '$logic_not' else '!='} 0)"
    if kind == "$reduce_and":
        return f"uint64_t({gather(ports['A'])} == {mask(len(ports['A']))})"
    if kind == "$reduce_xor":
        return f"uint64_t(__builtin_parityll({gather(ports['A'])}))"
    if kind in ("$shl", "$sshl"):
        return masked(f"shift_left({operand('A')}, {whole('B')})", width)
    if kind in ("$shr", "$shift", "$sshr") and not cell.number("B_SIGNED"):
        if kind == "$sshr" or not cell.number("A_SIGNED"):
            shift = "shift_signed" if cell.number("A_SIGNED") else "shift_right"
            return masked(f"{shift}({whole('A')}, {whole('B')})", width)
    raise NotImplementedError(f"the simulator has no translation for this {kind} cell")


HELPERS = """\
inline uint64_t shift_left(uint64_t a, uint64_t n) { return n < 64 ? a << n : 0; }
inline uint64_t shift_right(uint64_t a, uint64_t n) { return n < 64 ? a >> n : 0; }
inline uint64_t shift_signed(int64_t a, uint64_t n) { return a >> (n < 64 ? n : 63); }
"""
