"""The variables of one clause while its shorthand is expanded."""

from collections.abc import Callable

from ..syntax.terms import Cons, Place, Struct, Term, Var
from ..syntax.walk import rewrite
from .catalogue import Catalogue
from .forms import PAIR_ARITHMETIC, PAIR_MACROS, Form, Pair, pair_variable, place_of

# Given the expression of a `~( )`, arranges for it to be worked out and returns its value.
# The last argument is true for a `$~( )`.
Evaluator = Callable[[Term, Place, bool], Term]


class Scope:
    """Made-up names hold a `#`, which no written name can."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self._made = 0
        self._pairs: dict[str, Var] = {}
        self.aliases: dict[str, Term] = {}  # what the guard has named

    def fresh(self, stem: str, place: Place | None) -> Var:
        self._made += 1
        return Var(f"{stem}#{self._made}", place)

    def value(self, variable: Var) -> Term:
        """What a written variable stands for at this point of the clause."""
        if variable.name == "_":
            return self.fresh("_", variable.place)
        current = self._pairs.get(variable.name, variable)
        return self.aliases.get(current.name, current)

    def advance(self, pair: Var) -> tuple[Term, Var]:
        """The values of an argument pair before and after one use."""
        before = self.value(pair)
        after = self._pairs[pair.name] = self.fresh(pair.name, pair.place)
        return before, after

    def expand(self, term: Term, place: Place, evaluate: Evaluator) -> Term:
        def leave(part: Term) -> Term:
            if isinstance(part, Struct):
                if part.name in ("~", "$~") and len(part.args) == 1:
                    return evaluate(part.args[0], place_of(part, place), part.name == "$~")
                if part.name == "`" and len(part.args) == 1:
                    return part.args[0]
                return self.catalogue.constant(part, place_of(part, place))
            return part

        return self.value(term) if isinstance(term, Var) else rewrite(term, self._enter, leave)

    def goal(self, form: Form, evaluate: Evaluator) -> tuple[str, tuple[Term, ...]]:
        """The name and arguments of a goal, with its pairs, macro and `~( )` expanded."""
        args: list[Term] = []
        match form.args:
            case (left, right) if form.name in PAIR_MACROS:
                if not isinstance(left, Pair) and not isinstance(right, Pair):
                    return self._macro(form, left, right, evaluate)
        for arg in form.args:
            if isinstance(arg, Pair):
                args += self.advance(arg.variable)
            else:
                args.append(self.expand(arg, form.place, evaluate))
        return form.name, tuple(args)

    def _macro(
        self, form: Form, left: Term, right: Term, evaluate: Evaluator
    ) -> tuple[str, tuple[Term, ...]]:
        pair, written = (right, left) if form.name == "=>" else (left, right)
        operand = self.expand(written, form.place, evaluate)
        before, after = self.advance(pair_variable(pair, form.place))
        match form.name:
            case "<=":
                return "=", (before, Cons(operand, after, form.place))
            case "=>":
                return "=", (after, Cons(operand, before, form.place))
            case "<==":
                return "=", (after, operand)
        return ":=", (after, Struct(PAIR_ARITHMETIC[form.name], (before, operand), form.place))

    def _enter(self, term: Term) -> Term | None:
        if isinstance(term, Struct) and term.name == "``" and len(term.args) == 1:
            return rewrite(term.args[0], self._variable)
        return self._variable(term)

    def _variable(self, term: Term) -> Term | None:
        return self.value(term) if isinstance(term, Var) else None
