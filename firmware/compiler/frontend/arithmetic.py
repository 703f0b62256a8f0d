"""Integer expressions, in guards and bodies alike."""

from ..syntax.diagnostics import error
from ..syntax.terms import Place, Struct, Term, Var
from ..syntax.walk import subterms
from .advice import bad_operand
from .forms import describe, place_of
from .program import OPERATORS, Evaluate

# The goals that `:=` is made of, by name and arity. The last argument is the result.
NAMED_OPERATORS = {
    ("add", 3): "+",
    ("subtract", 3): "-",
    ("multiply", 3): "*",
    ("divide", 3): "/",
    ("modulo", 3): "mod",
    ("and", 3): "/\\",
    ("or", 3): "\\/",
    ("exclusive_or", 3): "xor",
    ("shift_left", 3): "<<",
    ("shift_right", 3): ">>",
    ("plus", 2): "+",
    ("minus", 2): "-",
    ("complement", 2): "\\",
}


def checked_expression(term: Term, place: Place) -> Term:
    for part in subterms(term):
        is_operator = isinstance(part, Struct) and (part.name, len(part.args)) in OPERATORS
        if not (is_operator or isinstance(part, int | Var)):
            raise bad_operand(part, place_of(part, place))
    return term


def evaluation(target: Term, expression: Term, place: Place) -> Evaluate:
    if not isinstance(target, int | Var):
        message = f"the result of arithmetic is an integer, never {describe(target)}"
        raise error(place, message, "the variable goes on the left: X := Y + 1")
    return Evaluate(target, checked_expression(expression, place), place)


def named_evaluation(name: str, args: tuple[Term, ...], place: Place) -> Evaluate:
    """`add(X, Y, Z)` as `Z := X + Y`, and so on."""
    return evaluation(args[-1], Struct(NAMED_OPERATORS[name, len(args)], args[:-1], place), place)
