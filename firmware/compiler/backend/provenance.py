"""Which variables of the source a marked operand stands for, so that a report can name them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...isa.image import Mark, MultipleReference, Use
from ..frontend.program import Evaluate, Goal, Unify
from ..syntax.terms import Term
from ..syntax.walk import variables
from .code import Draft
from .plan import Node, Plan


class Uses:
    """The occurrences of variables in one body, by the node that each stands for."""

    def __init__(self, plan: Plan) -> None:
        found: defaultdict[Node, list[Use]] = defaultdict(list)
        for goal in plan.row.clause.body:
            for variable in variables(*_terms(goal)):
                name = variable.name.partition("#")[0]
                if name != "_" and (node := plan.names.get(variable.name)):
                    # A variable that a macro put into the goal has no place, or an earlier one.
                    places = (goal.place, variable.place or goal.place)
                    found[node].append(Use(name, max(places, key=lambda p: (p.line, p.column))))
        self._found = {node: tuple(uses) for node, uses in found.items()}

    def of(self, node: Node) -> tuple[Use, ...]:
        return self._found.get(node, ())


def _terms(goal: Goal) -> Sequence[Term]:
    if isinstance(goal, Unify):
        return goal.left, goal.right
    return (goal.target, goal.expression) if isinstance(goal, Evaluate) else goal.args


def multiple_references(code: Iterable[tuple[int, Draft]]) -> tuple[MultipleReference, ...]:
    """Gathers the marks of each variable from `code`, which has addresses and real registers."""
    found: dict[int, tuple[tuple[Use, ...], list[Mark]]] = {}  # by identity, as uses may be many
    for address, draft in code:
        for operand in (draft.a, draft.b, draft.c):
            if operand and operand.uses and isinstance(operand.source, int):
                _, marks = found.setdefault(id(operand.uses), (operand.uses, []))
                marks.append(Mark(address, int(operand.source)))
    return tuple(MultipleReference(uses, tuple(marks)) for uses, marks in found.values())
