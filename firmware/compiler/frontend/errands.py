"""The guard tests that only a goal can carry out: `hash/3` and `display_console/1`.

A predicate that has one hands its goals to a copy with more arguments: a result for each such test,
at first `none`, and a variable that is bound when a clause commits. A clause that comes to a test
with no result starts the errand and tries the goal again. Neither step counts as a reduction.
"""

import re
from dataclasses import replace

from ..syntax.terms import NIL, Atom, Term, Var, Vector
from .catalogue import numbered
from .names import Names
from .program import (
    GUARD_TESTS,
    Builtin,
    Call,
    Clause,
    Key,
    Match,
    Predicate,
    Separator,
    Test,
    Unify,
)

# An errand takes the test's inputs and gives its outputs in a vector, unless that is too late.
_ERRANDS = {
    "$hash": ("hash/3", Key("$errand", "hash", 5)),
    "$display": ("display_console/1", Key("$errand", "display", 4)),
}

_COPY = re.compile(r"(?P<name>.*)/(?P<arity>[0-9]{1,2})\$0\$*", re.DOTALL)
_NONE, _TOO_LATE = Atom("none"), Var("TooLate#")


def with_errands(predicate: Predicate, names: Names) -> dict[Key, Predicate]:
    """The predicate as it is, unless it has such a test."""
    key = predicate.key
    count = sum(_is_errand(test) for clause in predicate.clauses for test in clause.guard)
    if not count:
        return {key: predicate}
    inner = Key(key.module, names.unused(f"{key.name}/{key.arity}$0"), key.arity + count + 1)
    results, clauses = numbered("Result", count), list[Clause]()
    unasked = list(results)
    for clause in predicate.clauses:
        first, *others = _split(clause, inner, results, unasked, names)
        clauses += [first, *(replace(other, separator=Separator.NONE) for other in others)]
    given, place = numbered("Argument", key.arity), clauses[0].place
    start = Call(inner, (*given, *[_NONE] * count, _TOO_LATE), place)
    return {
        key: replace(predicate, clauses=[Clause(given, (), (start,), place, is_reduction=False)]),
        inner: Predicate(inner, predicate.origin, clauses),
    }


def without_errands(key: Key) -> Key:
    """For reports: the predicate that this one is the copy of, or else the key itself."""
    copy = _COPY.fullmatch(key.name)
    return Key(key.module, copy["name"], int(copy["arity"])) if copy else key


def _is_errand(test: Test) -> bool:
    return isinstance(test, Builtin) and test.name in _ERRANDS


def _split(
    clause: Clause, key: Key, results: tuple[Var, ...], unasked: list[Var], names: Names
) -> list[Clause]:
    """A clause that starts each errand, and then the clause itself."""
    head: tuple[Term, ...] = (*clause.head, *results, _TOO_LATE)
    clauses, guard = [], list[Test]()
    for test in clause.guard:
        if not (isinstance(test, Builtin) and _is_errand(test)):
            guard.append(test)
            continue
        (callee, errand), place = _ERRANDS[test.name], test.place
        count = GUARD_TESTS[test.name].count("i")
        inputs, outputs = test.args[:count], test.args[count:]
        result, awaited = unasked.pop(0), Var("Awaited#")
        again = tuple(awaited if part is result else part for part in head)
        start = Call(errand, (*inputs, awaited, _TOO_LATE, names.site(callee, place)), place)
        body = start, Call(key, again, place)
        asks = (*guard, Match(result, _NONE, place))
        clauses.append(replace(clause, head=head, guard=asks, body=body, is_reduction=False))
        guard.append(Match(result, Vector(outputs), place))
    commit = (Unify(_TOO_LATE, NIL, clause.place), *clause.body)
    return [*clauses, replace(clause, head=head, guard=tuple(guard), body=commit)]
