"""Random heads and guards, with what they establish, so that exclusive clauses can be told."""

from dataclasses import dataclass, field

from .scope import Chance, Scope, expression
from .shapes import ANY, ATOM, INT, Kind, Shape, literal

_RELATIONS = {"<": "<", "=<": "<=", ">": ">", ">=": "=>", "=:=": "=", "=\\=": "<>"}
_MIRRORED = {"<": ">", "=<": ">=", ">": "<", ">=": "=<", "=:=": "=:=", "=\\=": "=\\="}
_TYPE_TESTS = {
    "integer": {Kind.INT},
    "atom": {Kind.ATOM},
    "atomic": {Kind.INT, Kind.ATOM},
    "list": {Kind.LIST},
    "vector": {Kind.VECTOR},
    "string": {Kind.STRING},
}
_ORDERS = ("@<", "@>", "@=<", "@>=", "\\=", "\\=")
_CELLS = (Kind.STRUCT, Kind.VECTOR)

# For each question that a guard has asked, the answers with which it goes on.
Facts = dict[tuple[str, ...], set]


def exclusive(one: Facts, other: Facts) -> bool:
    return any(question in other and not one[question] & other[question] for question in one)


@dataclass
class Habits:
    """What the clauses of one predicate have in common, so that they share tests."""

    names: dict[tuple[str, str, int], str] = field(default_factory=dict)  # of each term's parts
    opened: dict[str, bool] = field(default_factory=dict)
    comparisons: list[tuple[str, str, list[str]]] = field(default_factory=list)


class Guard:
    def __init__(self, chance: Chance, habits: Habits) -> None:
        self.chance, self.random, self.habits = chance, chance.random, habits
        self.scope = Scope(chance)
        self.tests: list[str] = []
        self.facts: Facts = {}
        self._open: set[str] = set()

    def argument(self, name: str, shape: Shape, depth: int = 0) -> str:
        """The text for a head's argument, or for a part of one."""
        usual = self.habits.opened.setdefault(name, self.chance.flip(0.55 / (1 + depth)))
        if shape.kind != Kind.ANY and self.chance.flip(0.85 if usual else 0.05):
            if self.chance.linear or self.chance.flip(0.8):
                return self.pattern(name, shape, depth)
            self.scope.add(name, shape)
            self.open(name)
            return name
        if self.chance.flip(0.05) and (twin := self.scope.choose(shape.__eq__)):
            return twin
        return self.scope.add(name, shape)

    def pattern(self, name: str, shape: Shape, depth: int = 0, spread: int = 3) -> str:
        if shape.kind == Kind.CHOICE:
            shape = self.random.choice(shape.parts)
        if shape.kind == Kind.LIST:
            if self.chance.flip(0.3):
                return self._constant(name, Kind.ATOM, "[]")
            return self.cons(
                name, shape, self.argument(self.part(name, shape, 1), shape, depth + 1)
            )
        if shape.kind not in _CELLS:
            return self._constant(name, shape.kind, literal(self.random, shape, spread))
        self._learn(name, {shape.kind}, shape.top)
        if len(shape.parts) > 8 and self.chance.flip(0.3):
            return shape.plainest()
        depth += len(shape.parts) // 2
        return shape.enclose(
            [self.argument(self.part(name, shape, i), p, depth) for i, p in enumerate(shape.parts)]
        )

    def cons(self, name: str, shape: Shape, tail: str) -> str:
        self._learn(name, {Kind.LIST})
        return f"[{self.argument(self.part(name, shape, 0), shape.parts[0], 1)}|{tail}]"

    def part(self, whole: str, shape: Shape, index: int) -> str:
        return self.habits.names.setdefault((whole, shape.top, index), self.chance.name())

    def open(self, name: str) -> None:
        """Matches a variable that has its value. Unless the program is linear, the whole stays."""
        shape, at = self.scope.shapes[name], len(self.tests)
        if shape.kind != Kind.ANY and name not in self._open:
            self._open.add(name)
            del self.scope.shapes[name]
            if name in self.scope.unused:
                self.scope.unused.remove(name)
            text = f"{name} = {self.pattern(name, shape)}"
            self.tests.insert(at, text)
            if not self.chance.linear:
                self.scope.add(name, shape)

    def relate(self, left: str, relation: str, right: str, operands: list[str]) -> None:
        self.facts.setdefault((left, right), set("<=>")).intersection_update(_RELATIONS[relation])
        if self.chance.flip(0.25):
            left, relation, right = right, _MIRRORED[relation], left
        self.tests.append(f"{left} {relation} {right}")
        self._are_integers(operands)

    def add_test(self) -> None:
        name = self.scope.choose()
        if name is None:
            return
        kinds = (self._compare, self._type, self.open, self._evaluate, self._two_terms)
        rarer = (self._inspect, self._index, self._either)
        self.random.choices((*kinds, *rarer), (8, 3, 2, 2, 2, 2, 5, 1))[0](name)

    def _constant(self, name: str, kind: Kind, text: str) -> str:
        self._learn(name, {kind}, text)
        return text

    def _learn(self, name: str, kinds: set[Kind], top: str | None = None) -> None:
        self.facts.setdefault((name,), set(Kind)).intersection_update(kinds)
        if top:
            self.facts[name, "top"] = {top}

    def _expression(self, operands: list[str]) -> str:
        def operand() -> str | None:
            kinds = (Kind.INT, Kind.CHOICE) if self.chance.flip(0.2) else (Kind.INT,)
            if name := self.scope.choose(lambda shape: shape.kind in kinds):
                operands.append(name)
            return name

        if self.chance.flip(0.6):
            return operand() or literal(self.random, INT)
        return expression(self.chance, operand, in_guard=True)

    def _are_integers(self, names: list[str]) -> None:
        self.scope.shapes.update(dict.fromkeys(names, INT))
        self.scope.atomic.update(names)

    def _compare(self, _: str) -> None:
        earlier = [c for c in self.habits.comparisons if all(n in self.scope.shapes for n in c[2])]
        if earlier and self.chance.flip(0.75):
            left, right, operands = self.random.choice(earlier)
        else:
            left = self._expression(operands := [])
            right = (
                self._expression(operands) if self.chance.flip(0.5) else literal(self.random, INT)
            )
            self.habits.comparisons.append((left, right, operands))
        self.relate(left, self.random.choice(list(_RELATIONS)), right, operands)

    def _evaluate(self, _: str) -> None:
        operands: list[str] = []
        text = f"{self._expression(operands)} + 0"
        self.tests.append(f"{self.scope.new(INT, atomic=True)} := {text}")
        self._are_integers(operands)

    def _type(self, name: str) -> None:
        shape = self.scope.shapes[name]
        kinds = {part.kind for part in shape.parts} if shape.kind == Kind.CHOICE else {shape.kind}
        likely = [test for test, passing in _TYPE_TESTS.items() if passing & kinds]
        test = self.random.choice([*likely, "wait"] if self.chance.flip(0.85) else [*_TYPE_TESTS])
        self.tests.append(f"{test}({name})")
        if test != "wait":
            self._learn(name, _TYPE_TESTS[test])
        if test in ("integer", "atom", "atomic"):
            self.scope.atomic.add(name)
        if test in ("integer", "atom"):
            self.scope.shapes[name] = INT if test == "integer" else ATOM

    def _two_terms(self, name: str) -> None:
        shape = self.scope.shapes[name]
        other = self.scope.choose(lambda s: s == shape or self.chance.flip(0.1)) or name
        if self.chance.flip(0.3):
            self.tests.append(f"{name} = {other}")
        elif self.chance.flip(0.3):
            self.tests.append(f"compare({name}, {other}, {self.scope.new(INT, atomic=True)})")
        else:
            self.tests.append(f"{name} {self.random.choice(_ORDERS)} {other}")

    def _inspect(self, name: str) -> None:
        kind, new = self.scope.shapes[name].kind, self.scope.new
        if self.chance.flip(0.3):
            self.tests.append(f"hash({name}, _)")
            if name in self.scope.unused and self.chance.flip(0.5):
                self.scope.use(name)  # it is complete, so even a linear program may drop it
        elif self.chance.prioritised and self.chance.flip(0.4):
            priority = self.chance.name()
            self.tests.append(f"current_priority({priority}), {new(INT, True)} := {priority} mod 7")
        elif kind in (Kind.VECTOR, Kind.STRING) and self.chance.flip(0.7):
            self.tests.append(f"{kind.name.lower()}({name}, {new(INT, True)})")
        else:
            atom = kind in (Kind.STRUCT, Kind.LIST, Kind.ATOM)
            functor = "_" if self.chance.linear else new(ATOM if atom else ANY)
            self.tests.append(f"functor({name}, {functor}, {new(INT, True)})")

    def _index(self, _: str) -> None:
        kinds = (Kind.STRING,) if self.chance.linear else (Kind.STRING, Kind.LIST, *_CELLS)
        if not (name := self.scope.choose(lambda shape: shape.kind in kinds)):
            return
        shape = self.scope.shapes[name]
        parts = {Kind.STRING: (INT,) * shape.length, Kind.LIST: (*shape.parts, shape)}
        elements = parts.get(shape.kind, shape.parts) or (INT,)
        at = self.random.randrange(len(elements))
        from_one = shape.kind in (Kind.STRUCT, Kind.LIST)
        index, element = str(at + from_one), elements[at]
        if self.chance.flip(0.5) and (variable := self.scope.choose(INT.__eq__)):
            index, element = variable, element if len(set(elements)) == 1 else ANY
        result = self.scope.new(element, atomic=shape.kind == Kind.STRING)
        if from_one:
            self.tests.append(f"arg({index}, {name}, {result})")
        elif self.chance.flip(0.2) and not self.chance.linear:
            self.tests.append(f"generic:element({name}, {index}):{result}")
        else:
            self.tests.append(f"{shape.kind.name.lower()}_element({name}, {index}, {result})")

    def _either(self, _: str) -> None:
        """Waits for several variables at once."""
        names = list(self.scope.shapes)
        names = self.random.sample(names, min(len(names), self.random.choice((2, 2, 3, 12))))
        tests = [f"{self.random.choice(('wait', 'wait', 'atomic', 'list'))}({n})" for n in names]
        if not any(" ; " in test for test in self.tests):
            self.tests.append(f"( {' ; '.join(tests)} )")
