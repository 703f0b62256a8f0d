"""A term as the operations that build it, which `build` in the library's host.kl1 carries out."""

from collections import Counter
from collections.abc import Iterator

from ...firmware.compiler.syntax.terms import Atom, Cons, Float, Struct, Term, Var, Vector
from ...firmware.compiler.syntax.walk import subterms
from ...firmware.compiler.syntax.writer import name_bytes
from ...firmware.isa.floats import fields_of

Item = int | Atom  # what one word carries


def _parents_last(term: Term) -> list[Term]:
    """Every subterm after its parts, and those from the right: the first ends up on top."""
    return list(subterms(term))[::-1]


def building_operations(term: Term) -> Iterator[Item]:
    if isinstance(term, int | Atom):
        yield from (Atom("only"), term)
        return
    nodes = _parents_last(term)
    uses = Counter(node.name for node in nodes if isinstance(node, Var) and node.name != "_")
    shared = {name: i for i, name in enumerate(name for name in uses if uses[name] > 1)}
    if shared:
        for _ in shared:
            yield from (Atom("fresh"), 0)
        yield from (Atom("vector"), len(shared), Atom("variables"), 0)
    for node in nodes:
        match node:
            case Var() if node.name in shared:
                yield from (Atom("variable"), shared[node.name])
            case Var():
                yield from (Atom("fresh"), 0)
            case Cons():
                yield from (Atom("struct"), 2, Atom("."))
            case Struct():
                yield from (Atom("struct"), len(node.args), Atom(node.name))
            case Vector():
                yield from (Atom("vector"), len(node.items))
            case bytes():
                yield from (Atom("string"), len(node))
                yield from node
            case Float():
                yield from (Atom("float"), 0, *fields_of(node.value))
            case _:
                yield from (Atom("atomic"), node)
    yield from (Atom("end"), 0)


def wrap(term: Term) -> Term:
    """The ground form of a term that `getwt` gives."""
    stack: list[Term] = []
    for node in _parents_last(term):
        inner: Term
        match node:
            case Cons():
                kind, inner = "list", Cons(stack.pop(), stack.pop())
            case Struct():
                kind, inner = "functor", Struct(node.name, tuple(stack.pop() for _ in node.args))
            case Vector():
                kind, inner = "vector", Vector(tuple(stack.pop() for _ in node.items))
            case Var():
                kind, inner = "variable", name_bytes(node.name)
            case Atom():
                kind, inner = "atom", node
            case bytes():
                kind, inner = "string", node
            case Float():
                kind, inner = "floating_point", node
            case int():
                kind, inner = "integer", node
        stack.append(Struct(kind, (inner,)))
    return stack.pop()
