"""Whether a float can arise in a program. If none can, it gets no code that looks out for one."""

from collections.abc import Iterable

from ..syntax.terms import Float, Struct, Term
from ..syntax.walk import subterms
from .program import Builtin, Clause, Compare, Evaluate, Goal, Match, Test, Unify


def is_for_floats(clause: Clause) -> bool:
    """Whether a program with no floats does without it."""
    return any(isinstance(test, Builtin) and test.name == "$floats" for test in clause.guard)


def makes_floats(clauses: Iterable[Clause]) -> bool:
    """Every float comes from a literal, from an integer or from the host."""
    return any(_makes_float(clause) for clause in clauses if not is_for_floats(clause))


def _makes_float(clause: Clause) -> bool:
    for step in (*clause.guard, *clause.body):
        if isinstance(step, Builtin) and step.name == "$new_float":
            return True
        if isinstance(step, Evaluate | Compare):
            if any(isinstance(t, Struct) and t.name == "float" for t in subterms(*_terms(step))):
                return True
    terms = [term for step in (*clause.guard, *clause.body) for term in _terms(step)]
    return any(isinstance(term, Float) for term in subterms(*clause.head, *terms))


def _terms(step: Test | Goal) -> tuple[Term, ...]:
    if isinstance(step, Match | Compare | Unify):
        return step.left, step.right
    return (step.target, step.expression) if isinstance(step, Evaluate) else step.args
