"""From a written body to unifications, arithmetic and calls."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ..syntax.diagnostics import CompileError, Report, error
from ..syntax.terms import Atom, Float, Place, Struct, Term, Var
from ..syntax.walk import operands
from .advice import refuse_module
from .arithmetic import evaluation
from .conditionals import Conditional, misplaced_bar, packed
from .forms import TRUE, describe, form_of, place_of
from .names import Names
from .program import Call, Goal, Priority, Unify
from .scope import Scope


class _Context(NamedTuple):
    """What `Module:` and `@Pragma` say about the goals inside them."""

    module: str
    is_qualified: bool = False
    priority: Priority | None = None
    node: Term | None = None


class Body:
    """`conditional` gives the predicate for a conditional, from its term, module and place."""

    def __init__(
        self,
        scope: Scope,
        names: Names,
        conditional: Callable[[Term, str, Place], Conditional],
    ) -> None:
        self._scope = scope
        self._names = names
        self._conditional = conditional
        self.goals: list[Goal] = []

    def add(self, body: Term, module: str, around: Place, report: Report) -> None:
        pending = [(body, _Context(module), around)]
        while pending:
            term, context, place = pending.pop()
            place = place_of(term, place)
            try:
                pending += [(*inner, place) for inner in self._step(term, context, place)][::-1]
            except CompileError as problem:
                report.add(problem)

    def _step(self, term: Term, context: _Context, place: Place) -> Iterator[tuple[Term, _Context]]:
        """Add the goal `term`, or yield the goals inside it."""
        match term:
            case Struct(",", (_, _)):
                yield from ((goal, context) for goal in operands(term, ",") if goal != TRUE)
            case Struct(":", (Atom("inline"), bytes() | Struct(":", _))):
                refuse_module("inline", place)
            case Struct(":", (Atom(module), goal)):
                yield goal, context._replace(module=module, is_qualified=True)
            case Struct(":", (module, _)):
                message = f"a module must be named by an atom, not by {describe(module)}"
                hint = "generic:new(predicate, ...) finds code at run time, for generic:call"
                raise error(place, message, hint)
            case Struct("@", (goal, pragmas)):
                for pragma in operands(pragmas, "@"):
                    context = self._with_pragma(context, pragma, place_of(pragma, place))
                yield goal, context
            case Struct(";" | "->", (_, _)):
                conditional = self._conditional(term, context.module, place)
                _, args = self._scope.goal(conditional.head, self._value_of)
                call = Call(conditional.key, packed(args), place, context.priority)
                self.goals.append(replace(call, node=context.node))
            case Struct("|", (_, _)):
                raise misplaced_bar(place)
            case Struct("=", (Var() as target, Struct("~", (expression,)))):
                yield Struct(":=", (target, expression), place), context
            case _ if term != TRUE:
                self._goal(term, context, place)

    def _goal(self, term: Term, context: _Context, place: Place) -> None:
        form = form_of(term, place, "goal")
        match self._scope.goal(form, self._value_of):
            case "=", (left, right):
                self.goals.append(Unify(left, right, place))
            case ":=", (left, int() | Var() as right):
                self.goals.append(Unify(left, right, place))
            case ":=", (target, expression):
                self.goals.append(evaluation(target, expression, place))
            case name, args:
                goal = self._names.goal(context.module, context.is_qualified, name, args, place)
                if isinstance(goal, Call) and context.priority:
                    goal = replace(goal, priority=context.priority, eager=False)
                if isinstance(goal, Call) and context.node is not None:
                    goal = replace(goal, node=context.node)
                self.goals.append(goal)

    def _with_pragma(self, context: _Context, pragma: Term, place: Place) -> _Context:
        match pragma:
            case Struct("node", (written,)):
                return context._replace(node=self._node(written, place))
            case Atom("lower_priority"):
                return context._replace(priority=Priority(1, relative=True))
            case Struct("priority" | "lower_priority" as name, (written,)):
                amount = self._value_of(self._scope.expand(written, place, self._value_of), place)
                return context._replace(priority=Priority(amount, name == "lower_priority"))
        hint = "the pragmas are @priority(N), @lower_priority, @lower_priority(N) and @node(N)"
        raise error(place, f"{describe(pragma)} is not a pragma", hint)

    def _node(self, written: Term, place: Place) -> Term:
        """One core ignores it, so it adds no goal, and only a cluster's back end may refuse it."""
        try:
            return self._scope.expand(written, place, lambda inner, *_: inner)
        except CompileError:
            return written

    def _value_of(self, expression: Term, place: Place, is_float: bool = False) -> Term:
        if isinstance(expression, Var | (Float if is_float else int)):
            return expression
        value = self._scope.fresh("_", place)
        self.goals.append(evaluation(value, expression, place, is_float))
        return value
