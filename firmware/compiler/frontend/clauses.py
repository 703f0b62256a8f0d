"""From a predicate as it is written to its normal form, and those of its conditionals."""

from collections import Counter, deque
from functools import partial

from ..syntax.diagnostics import Report, error
from ..syntax.terms import Place, Term, Var
from .arithmetic import evaluation
from .bodies import Body
from .conditionals import (
    MAX_CONDITIONAL_DEPTH,
    Conditional,
    branches,
    occurrences,
    packed,
    shared_arguments,
)
from .errands import with_errands
from .forms import Form, Pair, WrittenClause
from .guards import Guard, alternatives
from .names import Names
from .program import MAX_GOAL_ARITY, Clause, Evaluate, Key, Origin, Predicate, Separator, Unify
from .scope import Scope
from .slips import last_mentions, warn_of_lost_updates


def normalise(
    key: Key, origin: Origin, clauses: list[WrittenClause], names: Names, report: Report
) -> dict[Key, Predicate]:
    """The predicate `key`, then one for each of its conditionals."""
    return _Normaliser(key, origin, names, report).run(clauses)


class _Normaliser:
    def __init__(self, key: Key, origin: Origin, names: Names, report: Report) -> None:
        self._key = key
        self._origin = origin
        self._names = names
        self._report = report
        # By the identity of their terms: each alternative of a guard meets the same ones.
        self._conditionals: dict[tuple[int, int], Conditional] = {}
        self._mentions: dict[int, tuple[Counter[str], dict[str, Var]]] = {}
        self._waiting: deque[tuple[Conditional, int]] = deque()

    def run(self, clauses: list[WrittenClause]) -> dict[Key, Predicate]:
        predicates = {self._key: Predicate(self._key, self._origin, self._clauses(clauses, 0))}
        origin = Origin.LIBRARY if self._origin is Origin.LIBRARY else Origin.CONDITIONAL
        while self._waiting:
            conditional, depth = self._waiting.popleft()
            key = conditional.key
            predicates[key] = Predicate(key, origin, self._clauses(conditional.branches, depth))
        return {
            key: part
            for predicate in predicates.values()
            for key, part in with_errands(predicate, self._names).items()
        }

    def _clauses(self, written: list[WrittenClause], depth: int) -> list[Clause]:
        clauses = []
        for clause in written:
            separator = clause.separator
            with self._report.catching():
                for tests in alternatives(clause.guard, clause.head.place):
                    clauses.append(self._clause(clause, tests, separator, depth))
                    separator = Separator.NONE
        return clauses

    def _clause(
        self, written: WrittenClause, tests: list[Term], separator: Separator, depth: int
    ) -> Clause:
        place = written.head.place
        scope = Scope(self._names.catalogue)
        head, evaluations, results = _open_head(written.head, scope)

        guard = Guard(scope, head, self._origin is Origin.LIBRARY, self._report)
        for step in evaluations:
            guard.evaluate(step)
        for test in tests:
            with self._report.catching():
                guard.add(test, place)

        body = Body(scope, self._names, partial(self._conditional, written, depth + 1))
        body.add(written.body, written.module, place, self._report)

        for index, pair in results.items():
            last = scope.value(pair)
            if isinstance(last, Var) and last.name not in guard.known and last not in head:
                head[index] = last  # the body makes it, so it can be the argument itself
            else:
                body.goals.append(Unify(head[index], last, place))
        goals = body.goals if guard.can_succeed else []
        return Clause(packed(tuple(head)), tuple(guard.tests), tuple(goals), place, separator)

    def _conditional(
        self,
        clause: WrittenClause,
        depth: int,
        term: Term,
        module: str,
        place: Place,
    ) -> Conditional:
        if known := self._conditionals.get((id(clause), id(term))):
            return known
        if depth > MAX_CONDITIONAL_DEPTH:
            message = f"conditionals are nested deeper than the limit of {MAX_CONDITIONAL_DEPTH}"
            raise error(place, message, "move the inner ones into a predicate of their own")
        name = self._names.unused(
            f"{self._key.name}/{self._key.arity}${len(self._conditionals) + 1}"
        )
        if id(clause) not in self._mentions:
            self._mentions[id(clause)] = occurrences(clause), last_mentions(clause.body)
        counts, last = self._mentions[id(clause)]
        warn_of_lost_updates(term, clause.head.pairs, last, self._report)
        head = Form(name, shared_arguments(term, clause.head, counts), place)
        key = Key(self._key.module, name, min(head.arity, MAX_GOAL_ARITY))
        conditional = Conditional(key, head, branches(term, module, head))
        self._conditionals[id(clause), id(term)] = conditional
        self._waiting.append((conditional, depth))
        return conditional


def _open_head(form: Form, scope: Scope) -> tuple[list[Term], list[Evaluate], dict[int, Var]]:
    """The arguments, the arithmetic of their `~( )`, and where each pair's last value goes."""
    head: list[Term] = []
    evaluations = []
    results = {}

    def value_of(expression: Term, place: Place, is_float: bool) -> Term:
        value = scope.fresh("_", place)
        evaluations.append(evaluation(value, expression, place, is_float))
        return value

    for arg in form.args:
        if isinstance(arg, Pair):
            head += [arg.variable, scope.fresh(arg.variable.name, arg.variable.place)]
            results[len(head) - 1] = arg.variable
        else:
            head.append(scope.expand(arg, form.place, value_of))
    return head, evaluations, results
