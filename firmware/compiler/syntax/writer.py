"""Terms as text: the formats of `putt` and `print`, and a short one for error messages."""

import math
import re
from collections.abc import Callable
from enum import Enum, auto

from .operators import ARGUMENT_PRIORITY, STANDARD, SYMBOL_CHARACTERS, TERM_PRIORITY, Operators
from .terms import MODULE, NIL, PREDICATE, Atom, Cons, Float, Struct, Term, Var, Vector
from .walk import subterms

_SYMBOL = f"[{re.escape(SYMBOL_CHARACTERS)}]"
_BARE_ATOM = re.compile(rf"[a-z]\w*|(?!\.\Z|.*/\*){_SYMBOL}+|\[\]|!", re.ASCII)
_WOULD_JOIN = re.compile(rf"\w\w|{_SYMBOL}{{2}}|''".encode())
_ESCAPED_IN_STRING = re.compile(rb'["\\\x00-\x1f]')
_PUNCTUATION = (",", ";", "|")  # quoted, except between two operands
_ELLIPSIS = Var("...")


def name_bytes(name: str) -> bytes:
    """An atom's name as it stood in the source, whatever its encoding."""
    return name.encode("utf-8", "surrogateescape")


def float_text(value: float, plain: bool = False) -> bytes:
    """C's %.16g with a point in it, or else its %f."""
    if plain or not math.isfinite(value):
        return b"%f" % value
    digits, e, exponent = (b"%.16g" % value).partition(b"e")
    return digits + b".0" * (b"." not in digits) + e + exponent


class _Mark(Enum):
    TAIL = auto()  # the place of a list's tail
    TAIL_AFTER_PREFIX = auto()  # the same, after an atom that is a prefix operator
    AFTER_PREFIX = auto()  # a parenthesis here must not look like the start of arguments


_TAILS = (_Mark.TAIL, _Mark.TAIL_AFTER_PREFIX)

# What is still to be written: text, a mark, or the place of a subterm by its highest priority.
_Piece = bytes | _Mark | int

_CODE_LAYOUTS: dict[tuple[str, int], list[_Piece]] = {
    (PREDICATE, 3): [b"predicate#(", 0, b":", 0, b"/", 0, b")"],
    (MODULE, 1): [b"<MODULE#", TERM_PRIORITY, b">"],
}


class TermWriter:
    """Writes one term, given node by node from the left, as far as it is known.

    A `plain` one knows no operators and quotes no atoms.
    """

    def __init__(
        self, emit: Callable[[bytes], object], plain: bool = False, operators: Operators = STANDARD
    ) -> None:
        self._operators = operators
        self._emit = emit
        self._plain = plain
        self._pending: list[_Piece] = [TERM_PRIORITY]
        self._last = b""
        self._after_prefix = False
        # Straight after a prefix `-`: where in `_pending` its operand began.
        self._minus_operand: int | None = None

    @property
    def done(self) -> bool:
        return not self._pending

    def leaf(self, term: int | bytes | Float | Atom | Var) -> None:
        match term:
            case Atom() if self._pending[-1] in _TAILS and term == NIL:
                self._pending.pop()
                self._advance([b"]"])
            case Atom():
                self._fill_with_atom(term.name)
            case Var():
                self._fill([name_bytes(term.name)])
            case bytes():
                self._fill([b'"' + _ESCAPED_IN_STRING.sub(self._escape, term) + b'"'])
            case int():
                self._fill_with_number(b"%d" % term)
            case Float():
                self._fill_with_number(float_text(term.value, self._plain))

    def cons(self) -> None:
        opening = b"," if self._pending.pop() in _TAILS else b"["
        self._advance([opening, ARGUMENT_PRIORITY, _Mark.TAIL])

    def vector(self, length: int) -> None:
        self._fill([b"{", *_arguments(length), b"}"])

    def struct(self, name: str, arity: int) -> None:
        self._fill(self._layout(name, arity), name)
        if arity == 1 and name == "-" and not self._plain and name in self._operators.prefix:
            self._minus_operand = len(self._pending) - 1

    def _fill_with_number(self, text: bytes) -> None:
        if not text.startswith(b"-"):
            self._keep_minus_apart()
        self._fill([text])

    def _keep_minus_apart(self) -> None:
        """`-2*3` would be read as (-2)*3. As in KLIC, -(2) alone is still written `-2`."""
        pending, operand = self._pending, self._minus_operand
        if operand is not None and operand < len(pending) - 1:
            pending.insert(operand, b")")
            self._token(b"(")

    def _fill_with_atom(self, name: str) -> None:
        """An atom that is also an operator gets parentheses where it would be read as one."""
        text, place = self._atom(name), self._pending[-1]
        table = self._operators
        prefix, infix, postfix = table.prefix, table.infix, table.postfix
        fits = isinstance(place, int) and table.highest_priority(name) <= place
        is_bare = fits and not self._plain
        following = self._pending[-2] if len(self._pending) > 1 else None
        operator = following.decode(errors="replace") if isinstance(following, bytes) else ""
        is_last = following in (None, b",", b")", b"]", b"}")
        takes_operand = name in prefix and (operator in prefix or operator in postfix)
        takes_prefix = self._after_prefix and (name in infix or name in postfix) and not is_last
        if is_bare and (takes_operand or takes_prefix):
            self._fill([b"(", text, b")"])
            return
        # In `- *(a)` and `[-|(a)]`, the operator would be read as the name of a structure.
        if is_bare and name in prefix and not is_last:
            if following is _Mark.TAIL:
                self._pending[-2] = _Mark.TAIL_AFTER_PREFIX
            else:
                self._pending.insert(-2, _Mark.AFTER_PREFIX)
        self._fill([text], name)

    def _layout(self, name: str, arity: int) -> list[_Piece]:
        if (name, arity) in _CODE_LAYOUTS:
            return _CODE_LAYOUTS[name, arity]
        text, table = self._atom(name), self._operators
        if not self._plain:
            if arity == 1 and name in table.prefix:
                return [text, _Mark.AFTER_PREFIX, table.prefix[name].right]
            if arity == 1 and name in table.postfix:
                return [table.postfix[name].left, text]
            if arity == 2 and (infix := table.infix.get(name)):
                return [infix.left, name_bytes(name) if name in _PUNCTUATION else text, infix.right]
        return [text, b"(", *_arguments(arity), b")"]

    def _atom(self, name: str) -> bytes:
        if not self._plain and not _BARE_ATOM.fullmatch(name):
            name = "'" + name.replace("\\", "\\\\").replace("'", "''") + "'"
        return name_bytes(name)

    def _escape(self, found: re.Match[bytes]) -> bytes:
        character = found[0]
        if character in b'"\\':
            return b"\\" + character
        return b"\\n" if character == b"\n" and not self._plain else b"\\%03o" % character[0]

    def _fill(self, pieces: list[_Piece], name: str = "") -> None:
        """Puts a node in the next place, in parentheses if its name binds too weakly."""
        place = self._pending.pop()
        limit = place if isinstance(place, int) else ARGUMENT_PRIORITY
        if name and not self._plain and self._operators.highest_priority(name) > limit:
            pieces = [b"(", *pieces, b")"]
        if place is _Mark.TAIL_AFTER_PREFIX:
            pieces = [_Mark.AFTER_PREFIX, *pieces]
        self._advance([b"|", *pieces, b"]"] if place in _TAILS else pieces)

    def _advance(self, pieces: list[_Piece]) -> None:
        """Writes all that comes before the next subterm."""
        pending = self._pending
        pending.extend(reversed(pieces))
        while pending:
            piece = pending[-1]
            if isinstance(piece, bytes):
                self._token(piece)
            elif piece is _Mark.AFTER_PREFIX:
                self._after_prefix = True
            else:
                return
            pending.pop()

    def _token(self, text: bytes) -> None:
        apart = _WOULD_JOIN.match(self._last + text[:1]) or (self._after_prefix and text == b"(")
        self._emit(b" " + text if apart else text)
        self._last = text[-1:]
        self._after_prefix, self._minus_operand = False, None


def _arguments(count: int) -> list[_Piece]:
    pieces: list[_Piece] = [b",", ARGUMENT_PRIORITY]
    return (pieces * count)[1:]


def write_term(term: Term, plain: bool = False) -> bytes:
    """What `putt` writes, or with `plain` what `print` does. A variable shows as its name."""
    text = bytearray()
    writer = TermWriter(text.extend, plain)
    for node in subterms(term):
        match node:
            case Cons():
                writer.cons()
            case Struct():
                writer.struct(node.name, len(node.args))
            case Vector():
                writer.vector(len(node.items))
            case _:
                writer.leaf(node)
    return bytes(text)


def show_term(term: Term, depth: int = 8, length: int = 12, nodes: int = 120) -> str:
    """One printable line for a message, with `...` for what is left out.

    It goes `depth` levels down, and shows `length` elements of a list or vector and about `nodes`
    subterms in all.
    """
    characters = 6 * length

    def shorten_all(terms: tuple[Term, ...], levels: int, most: int) -> tuple[Term, ...]:
        shown: list[Term] = []
        for item in terms:
            if len(shown) >= most or (nodes <= 0 and len(terms) > 2):
                return (*shown, _ELLIPSIS)
            shown.append(shorten(item, levels))
        return tuple(shown)

    def shorten(node: Term, levels: int) -> Term:
        nonlocal nodes
        nodes -= 1
        match node:
            case bytes() if len(node) > characters:
                return node[:characters] + b"..."
            case Atom() if len(node.name) > characters:
                return Atom(node.name[:characters] + "...")
            case Cons() | Struct() | Vector() if levels == 0 or nodes < 0:
                return _ELLIPSIS
            case Struct():
                return Struct(node.name, shorten_all(node.args, levels - 1, len(node.args)))
            case Vector():
                return Vector(shorten_all(node.items, levels - 1, length))
            case Cons():
                heads: list[Term] = []
                while isinstance(node, Cons) and len(heads) < length and nodes >= 0:
                    heads.append(shorten(node.head, levels - 1))
                    node = node.tail
                rest = _ELLIPSIS if isinstance(node, Cons) else shorten(node, levels - 1)
                for head in reversed(heads):
                    rest = Cons(head, rest)
                return rest
        return node

    text = write_term(shorten(term, depth)).decode("utf-8", "backslashreplace")
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
