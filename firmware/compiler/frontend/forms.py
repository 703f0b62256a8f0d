"""The shapes of clauses and goals as they are written, before any expansion."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ..syntax.diagnostics import error
from ..syntax.terms import Atom, Cons, Float, Place, Struct, Term, Var, Vector
from ..syntax.walk import subterms
from ..syntax.writer import show_term
from .program import MAX_GOAL_ARITY, Separator

MAX_NAMED_SIZE = 100_000

TRUE = Atom("true")
SEPARATORS = {"otherwise": Separator.OTHERWISE, "alternatively": Separator.ALTERNATIVELY}
PAIR_ARITHMETIC = {"+=": "+", "-=": "-", "*=": "*", "/=": "/"}
PAIR_MACROS = frozenset(["<=", "=>", "<==", *PAIR_ARITHMETIC])


class Pair(NamedTuple):
    """`-S` after a head or a goal: two arguments, the value of S before and after."""

    variable: Var


@dataclass(frozen=True)
class Form:
    """A head or a goal. Its `+T` are among the arguments, and so are its pairs."""

    name: str
    args: tuple[Term | Pair, ...]
    place: Place

    @property
    def arity(self) -> int:
        return len(self.args) + sum(isinstance(arg, Pair) for arg in self.args)

    @property
    def pairs(self) -> set[str]:
        return {arg.variable.name for arg in self.args if isinstance(arg, Pair)}

    def __str__(self) -> str:
        return f"{self.name}/{self.arity}"


@dataclass(frozen=True)
class WrittenClause:
    """A clause, or a branch of a conditional. Its goals are looked up in `module`."""

    module: str
    head: Form
    guard: Term
    body: Term
    separator: Separator = Separator.NONE


def form_of(term: Term, around: Place, role: str) -> Form:
    """Take a head or a goal apart. `role` says which, for the error if `term` is neither."""
    place = place_of(term, around)
    added: list[Term | Pair] = []
    while isinstance(term, Struct) and term.name in ("+", "-") and len(term.args) == 2:
        sign, (term, last) = term.name, term.args
        added.append(last if sign == "+" else _pair(last, place))
    if not isinstance(term, Atom | Struct):
        hint = f"a {role} is a name that starts in lower case, with its arguments: p(X)"
        raise error(place, f"{describe(term)} cannot be a {role}", hint)
    own = term.args if isinstance(term, Struct) else ()
    form = Form(term.name, (*own, *reversed(added)), place)
    if form.arity > MAX_GOAL_ARITY:
        message = f"{form} has more arguments than the limit of {MAX_GOAL_ARITY}"
        raise error(place, message, "put some of them into a structure")
    return form


def _pair(term: Term, around: Place) -> Pair:
    """Each pair that is written `_` is one of its own."""
    if isinstance(term, Var) and term.name == "_":
        return Pair(Var(f"_#{term.place}", term.place))
    return Pair(pair_variable(term, around))


def pair_variable(term: Term, around: Place) -> Var:
    if not isinstance(term, Var) or term.name == "_":
        message = f"an argument pair is named by a variable, not by {describe(term)}"
        raise error(place_of(term, around), message, "write p(X)-S, or S <= M; `at most` is =<")
    return term


def updates(goal: Term) -> Iterator[tuple[str, Var]]:
    """Where `goal` gives a name its next value, in its conditionals too, and by which operator."""
    pending = [goal]
    while pending:
        match pending.pop():
            case Struct("," | ";" | "->", parts):
                pending += reversed(parts)
            case Struct(":", (_, inner)) | Struct("@" | "+", (inner, _)):
                pending.append(inner)
            case Struct("-", (inner, Var() as variable)):
                pending.append(inner)
                yield "-", variable
            case Struct("=>", (_, Var() as variable)):
                yield "=>", variable
            case Struct(macro, (Var() as variable, _)) if macro in PAIR_MACROS and macro != "=>":
                yield macro, variable


def check_named_size(name: str, value: Term, place: Place) -> None:
    """Names for terms that hold other names could otherwise double a program at every step."""
    if next(islice(subterms(value), MAX_NAMED_SIZE, None), None) is not None:
        message = f"the term that {name} names has more parts than the limit of {MAX_NAMED_SIZE:,}"
        raise error(place, message, "build it in a clause's body")


def place_of(term: Term, around: Place) -> Place:
    """Integers and strings carry no place: they get that of the text `around` them."""
    return around if isinstance(term, int | bytes) else term.place or around


def describe(term: Term) -> str:
    match term:
        case Var(name):
            return f"the variable {name.partition('#')[0]}"
        case Atom(name):
            return f"the atom {name}"
        case Struct(name, args):
            return f"the structure {name}/{len(args)}"
        case Cons():
            return "a list"
        case Vector():
            return "a vector"
        case bytes():
            return "a string"
        case Float():
            return f"the float {show_term(term)}"
    return f"the integer {term}"
