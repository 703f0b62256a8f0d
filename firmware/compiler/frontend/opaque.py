"""Predicates and modules are structures on the machine, but a program must not see them as such.

Only a program that has such objects pays for hiding them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..syntax.diagnostics import error
from ..syntax.terms import MODULE, PREDICATE, Atom, Place, Struct, Term, Var
from ..syntax.walk import rewrite
from .catalogue import any_object
from .program import Builtin, Call, Clause, Key, Match, Origin, Predicate, Separator, Test

_KINDS = (PREDICATE, MODULE)
_INCOMPARABLE = Key("$code", "incomparable", 3)
# These modules unify and print the objects, so they see their parts.
_INSIDERS = ("$parts", "$system", "$write")
_MOST_GUARDS = 256


def hiding_objects(predicate: Predicate, site: Callable[[str, Place], int]) -> Predicate:
    """`functor` gives an object itself and 0, `arg` fails, and a user's `compare` is an error."""
    if predicate.key.module in _INSIDERS:
        return predicate
    clauses = []
    for clause in predicate.clauses:
        refusals = [] if predicate.origin is Origin.LIBRARY else _refusals(clause, site)
        first, *others = *refusals, *(replace(clause, guard=guard) for guard in _guards(clause))
        clauses += [first, *(replace(other, separator=Separator.NONE) for other in others)]
    return replace(predicate, clauses=clauses)


def _guards(clause: Clause) -> list[tuple[Test, ...]]:
    guards: list[tuple[Test, ...]] = [()]
    for index, test in enumerate(clause.guard):
        ways = list(_ways(test, f"Object{index}"))
        guards = [(*guard, *way) for guard in guards for way in ways]
        if len(guards) > _MOST_GUARDS:
            hint = "move some to another predicate"
            raise error(test.place, "this guard has too many functor/3 tests", hint)
    return guards


def _ways(test: Test, stem: str) -> Iterator[list[Test]]:
    """The tests that stand for this one, for each way in which it can pass."""
    match test:
        case Builtin("arg", (index, whole, _), place):
            yield [Builtin("integer", (index,), place), *_is_no_object(whole, place), test]
        case Builtin("functor", (whole, name, arity), place):
            yield [*_is_no_object(whole, place), test]
            if not isinstance(name, int | Atom) and (arity == 0 or isinstance(arity, Var)):
                results = Match(whole, name, place), Match(0, arity, place)
                yield from ([_is(kind, whole, stem, place), *results] for kind in _KINDS)
        case _:
            yield [test]


def _refusals(clause: Clause, site: Callable[[str, Place], int]) -> Iterator[Clause]:
    for index, test in enumerate(clause.guard):
        match test:
            case Builtin("compare", (left, right, _), place) if _may_be_objects(left, right):
                refusal = Call(_INCOMPARABLE, (left, right, site("compare/3", place)), place)
                for before in _guards(replace(clause, guard=clause.guard[:index])):
                    for kind in _KINDS:
                        both = _is(kind, left, "Left", place), _is(kind, right, "Right", place)
                        yield replace(clause, guard=(*before, *both), body=(refusal,))


def _may_be_objects(*terms: Term) -> bool:
    return all(isinstance(t, Var) or (isinstance(t, Struct) and t.name in _KINDS) for t in terms)


def _is(kind: str, term: Term, stem: str, place: Place) -> Test:
    return Match(term, any_object(kind, stem), place)


def _is_no_object(term: Term, place: Place) -> list[Test]:
    samples = [rewrite(any_object(kind, ""), _zero) for kind in _KINDS]
    return [Builtin("\\=", (term, sample), place) for sample in samples]


def _zero(term: Term) -> int | None:
    return 0 if isinstance(term, Var) else None
