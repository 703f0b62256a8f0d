"""Programs as text, so that a test can state a normal form in one line."""

import pytest
from kl1.firmware.compiler.frontend.linker import load_program
from kl1.firmware.compiler.frontend.program import (
    Builtin,
    Call,
    Compare,
    Evaluate,
    Key,
    Match,
    Origin,
    Separator,
    Unify,
)
from kl1.firmware.compiler.syntax.diagnostics import CompileError
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.compiler.syntax.terms import Atom, Cons, Struct, Var, Vector


def canonical(term):
    """A term with no operators and no quotes."""
    match term:
        case Atom(name) | Var(name):
            return name
        case Cons(head, tail):
            return f"[{canonical(head)}|{canonical(tail)}]"
        case Struct(name, args):
            return f"{name}({listed(args)})"
        case Vector(items):
            return f"{{{listed(items)}}}"
    return repr(term)


def listed(terms):
    return ",".join(map(canonical, terms))


def shown_goal(goal):
    match goal:
        case Match(left, right) | Unify(left, right):
            return f"{canonical(left)} = {canonical(right)}"
        case Compare(relation, left, right):
            return f"{canonical(left)} {relation} {canonical(right)}"
        case Evaluate(target, expression):
            return f"{canonical(target)} := {canonical(expression)}"
        case Builtin(name, args):
            return f"{name}({listed(args)})"
        case Call(callee, args, _, priority, eager):
            module = "" if callee.module == "main" else f"{callee.module}:"
            pragma = f"@{'-' * priority.relative}{canonical(priority.amount)}" if priority else ""
            return f"{'!' * eager}{module}{callee.name}({listed(args)}){pragma}"


def shown_clause(name, clause):
    separator = "" if clause.separator is Separator.NONE else f"{clause.separator.name.lower()}. "
    guard, body = (", ".join(map(shown_goal, goals)) for goals in (clause.guard, clause.body))
    return " ".join(f"{separator}{name}({listed(clause.head)}) :- {guard} | {body}".split())


def shown_program(program):
    """The clauses that do not come from the library."""
    return [
        shown_clause(key.name, clause)
        for key, predicate in program.predicates.items()
        if predicate.origin is not Origin.LIBRARY
        for clause in predicate.clauses
    ]


def sources_of(*texts):
    data = (text.encode() if isinstance(text, str) else text for text in texts)
    return [Source(f"{name}.kl1", each) for name, each in zip("abc", data, strict=False)]


def load(*texts, **options):
    return load_program(sources_of(*texts), **options)[0]


def clauses_of_p(text, arity):
    """The normal form of p/arity and of its conditionals. It may call q/1, q/2 and q/3."""
    program = load(f"{text}\nmain. q(_). q(_,_). q(_,_,_).", extra_roots=[Key("main", "p", arity)])
    return [clause for clause in shown_program(program) if "p" in clause.partition("(")[0]]


def errors_of(*texts, **options):
    with pytest.raises(CompileError) as caught:
        load(*texts, **options)
    return [diagnostic for diagnostic in caught.value.diagnostics if diagnostic.is_error]


def only_error(*texts, **options):
    """The place, message and hint of the one error."""
    (diagnostic,) = errors_of(*texts, **options)
    return f"{diagnostic} -- {diagnostic.hint}"
