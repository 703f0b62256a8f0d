"""Goals for a cluster that start on different cores and meet on a variable.

Each dawdles for a few reductions, so that any of them may be first. The result is the same.
"""

from collections.abc import Iterable, Sequence

from .bodies import Body
from .shapes import ANY, INT, Kind, Shape

_LONGEST_PAUSES = (1, 4, 12)


def add_race(body: Body) -> None:
    body.random.choice((_both_bind, _alias, _wait, _wait, _merge, _read_together))(body)


def _spread(
    body: Body, goals: Iterable[str], inputs: Sequence[str], outputs: Sequence[tuple[str, Shape]]
) -> None:
    """Each of `goals` has the word PAUSE where it takes one. Neighbours get different cores."""
    random, goals = body.random, list(goals)
    random.shuffle(goals)
    longest, first = random.choice(_LONGEST_PAUSES), random.randrange(body.chance.cores)
    placed = (
        f"{goal.replace('PAUSE', str(random.randint(0, longest)))}@node({node})"
        for node, goal in enumerate(goals, first)
    )
    body.add(", ".join(placed), inputs, outputs)


def _new(body: Body, shapes: Iterable[Shape]) -> list[tuple[str, Shape]]:
    return [(body.scope.new(shape), shape) for shape in shapes]


def _both_bind(body: Body) -> None:
    """Each goal binds one variable to a term with a value in one place and holes in the others."""
    shapes = [body.chance.shape() for _ in range(body.random.randint(2, 3))]
    values = [body.term(shape) for shape in shapes]
    holes, whole = _new(body, shapes), body.chance.name()
    brackets = body.random.choice(("f({})", "{{{}}}", "[{}]"))
    goals = []
    for own, value in enumerate(values):
        parts = (value if at == own else name for at, (name, _) in enumerate(holes))
        goals.append(f"late(PAUSE, {whole}, {brackets.format(', '.join(parts))})")
    _spread(body, goals, values, holes)


def _alias(body: Body) -> None:
    """A ring of unbound variables, one of which gets a value."""
    shape = body.chance.shape()
    value, ring = body.term(shape), _new(body, [shape] * body.random.randint(2, 3))
    goals = [f"late(PAUSE, {ring[at - 1][0]}, {name})" for at, (name, _) in enumerate(ring)]
    _spread(body, [*goals, f"late(PAUSE, {ring[0][0]}, {value})"], [value], ring)


def _wait(body: Body) -> None:
    """Goals wait for one or two gates, which others open."""
    gates = [body.chance.name() for _ in range(body.random.randint(1, 2))]
    shapes = [body.chance.shape() for _ in range(body.random.choice((1, 1, 2)))]
    values, outputs = [body.term(shape) for shape in shapes], _new(body, shapes)
    goals = [f"late(PAUSE, {gate}, open)" for gate in gates]
    for value, (name, _) in zip(values, outputs, strict=True):
        waiter = "once" if len(gates) == 1 else "either"
        goals.append(f"{waiter}(PAUSE, {', '.join(gates)}, {value}, {name})")
    _spread(body, goals, values, outputs)


def _merge(body: Body) -> None:
    inputs = [body.chance.name() for _ in range(body.random.randint(2, 3))]
    streams = [body.term(Shape(Kind.LIST, (INT,))) for _ in inputs]
    if body.chance.flip(0.4):
        streams[0] = f"[{body.term(INT)}|{{{streams[0]}, {{}}}}]"
    merged, total = body.chance.name(), _new(body, [INT])
    goals = [f"late(PAUSE, {name}, {stream})" for name, stream in zip(inputs, streams, strict=True)]
    goals += [f"merge({{{', '.join(inputs)}}}, {merged})", f"total({merged}, 0, {total[0][0]})"]
    _spread(body, goals, streams, total)


def _read_together(body: Body) -> None:
    """Goals take one term apart, and drop it, while another is still making it."""
    term, shared = body.term(ANY), body.chance.name()
    digests = _new(body, [INT, INT])
    goals = [f"digest({shared}, 0, {name})" for name, _ in digests]
    goals += [f"copy({term}, {shared})", *[f"ignore({shared})"] * body.chance.flip(0.5)]
    _spread(body, goals, [term], digests)
