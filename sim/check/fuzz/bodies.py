"""Random bodies. Each goal reads only what earlier ones make, so any order of running them ends
with the same values; they are written in a random order, so that many have to wait."""

from collections.abc import Sequence

from .program import Clause, Goal
from .scope import Scope, expression
from .shapes import ANY, ATOM, INT, Kind, Shape, literal


class Body:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.chance, self.random = scope, scope.chance, scope.chance.random
        self.goals: list[Goal] = []

    def add(
        self,
        text: str,
        inputs: Sequence[str] = (),
        outputs: Sequence[tuple[str, Shape]] = (),
        branches: Sequence[Clause] = (),
    ) -> None:
        plainer = [Goal(f"eat([{', '.join(inputs)}])")] if self.chance.linear and inputs else []
        plainer += [Goal(f"{name} = {shape.plainest()}", (name,)) for name, shape in outputs]
        self.goals.append(Goal(text, tuple(name for name, _ in outputs), plainer, list(branches)))

    def call(
        self, template: str, inputs: Sequence[str], shapes: Sequence[Shape], pragma: bool = False
    ) -> list[str]:
        """`template` has a {} for each input and then for each new variable, which it returns."""
        amounts, suffix = [], ""
        if pragma and self.chance.prioritised and self.chance.flip(0.35):
            amounts = [self.integer() if self.chance.flip(0.3) else literal(self.random, INT, 6)]
            suffix = f"@{self.random.choice(('lower_priority', 'priority'))}({amounts[0]})"
        if pragma and self.chance.placing and self.chance.flip(self.chance.placing):
            amounts.append(self.integer() if self.chance.flip(0.2) else self.node())
            suffix += f"@node({amounts[-1]})"
        names = [self.scope.new(shape) for shape in shapes]
        text = template.format(*inputs, *names) + suffix
        self.add(text, [*inputs, *amounts], list(zip(names, shapes, strict=True)))
        return names

    def bind(self, name: str, shape: Shape, term: str) -> None:
        sides = (term, name) if self.chance.flip(0.2) else (name, term)
        self.add("{} = {}".format(*sides), [term], [(name, shape)])

    def variable(self, shape: Shape) -> str:
        """A variable that stands for a term of the shape."""
        return self.scope.take(shape) or self._through_a_goal(shape, self._construct(shape, 0))

    def term(self, shape: Shape, depth: int = 0) -> str:
        if shape == ANY:
            name = self.scope.choose()
            return self.scope.use(name) if name else self.term(self.chance.shape(), depth)
        if self.chance.flip(0.75) and (name := self.scope.take(shape)):
            return name
        term = self._construct(shape, depth)
        return self._through_a_goal(shape, term) if self.chance.flip(0.25) else term

    def integer(self) -> str:
        return f"~({self.expression()} + 0)"

    def node(self) -> str:
        return str(self.random.randrange(-1, self.chance.cores + 1))

    def expression(self) -> str:
        return expression(self.chance, lambda: self.scope.take(INT), in_guard=False)

    def index(self, length: int, first: int = 0) -> str:
        if self.chance.flip(0.5) or not (name := self.scope.take(INT)):
            return str(first + self.random.randrange(length))
        return f"~(({name} /\\ 63) mod {length} + {first})"

    def finish(self) -> list[Goal]:
        if self.chance.flip(0.4):
            self.random.shuffle(self.goals)
        elif self.chance.flip(0.3):
            self.goals.reverse()
        return self.goals

    def _construct(self, shape: Shape, depth: int) -> str:
        match shape.kind:
            case Kind.ANY:
                return self.term(self.random.choice((INT, ATOM)))
            case Kind.INT if self.chance.flip(0.15):
                return self.integer()
            case Kind.CHOICE:
                return self.term(self.random.choice(shape.parts), depth)
            case Kind.LIST:
                length = self.random.choice((0, 1, 1, 2, 3)) if depth < 3 else 0
                items = ", ".join(self.term(shape.parts[0], depth + 1) for _ in range(length))
                tail = self.scope.take(shape) if items and self.chance.flip(0.7) else None
                return f"[{items}|{tail}]" if tail else f"[{items}]"
            case Kind.STRUCT | Kind.VECTOR:
                # Only a few parts of a wide term are worth the goals that might make them.
                odds = 4 / max(1, len(shape.parts))
                return shape.enclose(
                    [
                        self.term(part, depth + 1) if self.chance.flip(odds) else part.plainest()
                        for part in shape.parts
                    ]
                )
        return literal(self.random, shape, self.random.choice((3, 3, 3, 12)))

    def _through_a_goal(self, shape: Shape, term: str) -> str:
        helper = self.random.choice(("same", "same", "copy", None))
        template = f"{helper}({{}}, {{}})" if helper else "{1} = {0}"
        return self.scope.use(*self.call(template, [term], [shape], pragma=bool(helper)))
