"""Random programs that end, and whose answer does not depend on the order of their goals.

Every predicate is a total function from its inputs to its outputs: the clauses of a section exclude
each other, and the last clause takes the rest. A predicate calls only those that were complete
before it, or itself on a smaller first argument. Most also give a witness, a term that names the
clause and holds what its body did not use; the answer is a digest of the witnesses.
"""

from dataclasses import dataclass
from enum import Enum, auto
from random import Random

from .actions import add_action
from .bodies import Body
from .guards import Facts, Guard, Habits, exclusive
from .program import Clause, Goal, RandomProgram
from .races import add_race
from .scope import Chance, Scope
from .shapes import ANY, ATOM, INT, Kind, Shape

_DEEPEST_CALL = 3
# The least and the most. A cluster takes longer to simulate, so its programs are smaller.
_CLAUSES, _CLUSTER_CLAUSES = (4, 12), (1, 5)
_CALLS, _CLUSTER_CALLS = (2, 5), (0, 2)

Parameters = list[tuple[str, Shape]]


class Style(Enum):
    PLAIN = auto()
    LOOP = auto()  # over a list, or down a number
    SWITCH = auto()  # many constants in the first argument
    CONDITIONAL = auto()


@dataclass
class Signature:
    name: str
    style: Style
    inputs: Parameters
    outputs: Parameters  # a witness is the last, of the shape ANY


def generate(random: Random, cores: int = 1) -> RandomProgram:
    return _Generator(Chance(random, cores)).program()


class _Generator:
    def __init__(self, chance: Chance) -> None:
        self.chance, self.random = chance, chance.random
        self.predicates: dict[str, list[Clause]] = {}
        self.complete: list[Signature] = []
        self.clauses_left = self.random.randint(
            *(_CLUSTER_CLAUSES if chance.cores > 1 else _CLAUSES)
        )

    def program(self) -> RandomProgram:
        scope = Scope(self.chance)
        body = Body(scope)
        scope.add("N", INT, atomic=True)
        while self.clauses_left > 0:
            self._call(body, self._predicate(body, depth=0))
        calls = self.random.randint(*(_CLUSTER_CALLS if self.chance.cores > 1 else _CALLS))
        for signature in self.random.choices(self.complete, k=calls):
            self._call(body, signature)
        if self.chance.cores > 1 and not self.chance.linear:
            for _ in range(self.random.randint(1, 2)):
                add_race(body)
        rest = "Term"
        for name in scope.leftovers():
            whole, rest = rest, self.chance.name()
            body.add(f"{whole} = [{name}|{rest}]", [name])
            body.goals[-1].plainer = [*(body.goals[-1].plainer or []), Goal(f"{whole} = {rest}")]
        goals = [*body.finish(), Goal(f"{rest} = []")]
        self.predicates["round"] = [Clause("round(N, Term)", ["integer(N)"], goals)]
        self.predicates["main"] = [Clause("main(Answer)", [], self._main())]
        return RandomProgram(self.predicates, self.chance.linear)

    def _main(self) -> list[Goal]:
        undigested = [Goal("round(1, Answer)", ("Answer",))]
        plainer = [Goal("rounds(1, 0, Answer)", ("Answer",), undigested)]
        rounds = self.random.randint(1, 3) if self.chance.cores == 1 else 1 + self.chance.flip(0.2)
        goals = [Goal(f"rounds({rounds}, 0, Answer)", ("Answer",), plainer)]
        extras = (
            "round(0, Term), digest(Term, 0, Digest), show(Term, Digest)",
            "round(0, Term), write(Term)",
            "first(_, Never, _), first(Never, _, _)",  # a deadlock
        )
        if not self.chance.linear and self.chance.flip(0.1):
            goals.insert(0, Goal(self.random.choice(extras), plainer=[]))
        return goals

    def _call(self, body: Body, callee: Signature, first: str | None = None) -> None:
        inputs = [first] if first else []
        inputs += [body.term(shape) for _, shape in callee.inputs[len(inputs) :]]
        places = ", ".join(["{}"] * (len(inputs) + len(callee.outputs)))
        body.call(f"{callee.name}({places})", inputs, [s for _, s in callee.outputs], pragma=True)

    def _predicate(self, caller: Body, depth: int) -> Signature:
        style = self.random.choices((Style.PLAIN, Style.LOOP, Style.SWITCH), (6, 4, 1))[0]
        at_hand = [*caller.scope.shapes.values(), *self.chance.shapes]
        count = self.random.randint(12, 40) if self.chance.flip(0.04) else self.random.randint(1, 4)
        shapes = self.random.choices(at_hand, k=count)
        if style == Style.LOOP:
            shapes[0] = self.random.choice([s for s in at_hand if s.kind in (Kind.INT, Kind.LIST)])
        elif style == Style.SWITCH:
            shapes[0] = self.random.choice((INT, ATOM, Shape(Kind.CHOICE, (INT, ATOM))))
        inputs = [(self.chance.name(), shape) for shape in shapes]
        signature = Signature(self.chance.name("p"), style, inputs, self._outputs(at_hand))
        self.predicates[signature.name] = self._clauses(signature, depth)
        self.complete.append(signature)
        return signature

    def _outputs(self, at_hand: list[Shape]) -> Parameters:
        shapes = self.random.choices([s for s in at_hand if s != ANY], k=self.random.randint(0, 2))
        if not shapes or self.chance.flip(0.6):
            shapes.append(ANY)
        return [(self.chance.name("Out"), shape) for shape in shapes]

    def _conditional(self, body: Body, depth: int) -> None:
        inputs: dict[str, Shape] = {}
        for _ in range(self.random.randint(1, 3)):
            if name := body.scope.choose():
                inputs[name] = body.scope.shapes[name]
                body.scope.use(name)
        outputs = self._outputs([*inputs.values(), *self.chance.shapes])
        signature = Signature("", Style.CONDITIONAL, list(inputs.items()), outputs)
        body.add("", list(inputs), outputs, self._clauses(signature, depth))
        for name, shape in outputs:
            body.scope.add(name, shape)

    def _clauses(self, signature: Signature, depth: int) -> list[Clause]:
        switch = signature.style == Style.SWITCH
        count = self.random.randint(4, 16) if switch else self.random.choice((1, 1, 2, 2, 3, 4, 6))
        self.clauses_left -= 1 + count // (3 if switch else 1)
        habits, clauses, section = Habits(), [], 0
        earlier: list[Facts] = []
        for number in range(count + 1):
            # A few more tries make long sections, which is where the compiler's indexing works.
            for _ in range(1 if number == count else 4):
                guard = Guard(self.chance, habits)
                head, smaller = self._head(signature, guard, last=number == count)
                if apart := all(exclusive(guard.facts, facts) for facts in earlier):
                    break
            if not apart or self.chance.flip(0.05):
                earlier, section = [], section + 1
            earlier.append(guard.facts)
            body = self._body(signature, guard.scope, smaller, _DEEPEST_CALL if switch else depth)
            clauses.append(Clause(head, guard.tests, body, section, self.chance.flip(0.05)))
        return clauses

    def _head(self, signature: Signature, guard: Guard, last: bool) -> tuple[str, str | None]:
        """Also gives the first argument for a call of the predicate itself, if one may follow."""
        arguments, smaller = [], None
        for index, (name, shape) in enumerate(signature.inputs):
            if last or signature.style == Style.CONDITIONAL:
                arguments.append(guard.scope.add(name, shape))
            elif index == 0 and signature.style == Style.SWITCH:
                arguments.append(guard.pattern(name, shape, spread=12))
            elif index == 0 and signature.style == Style.LOOP and shape == INT:
                arguments.append(name)
                guard.scope.add(name, shape)
                guard.relate(name, ">", "0", [name])
                smaller = f"~(({name} - 1) /\\ 3)"
            elif index == 0 and signature.style == Style.LOOP:
                arguments.append(guard.cons(name, shape, smaller := guard.part(name, shape, 1)))
            else:
                arguments.append(guard.argument(name, shape, depth=len(signature.inputs) // 4))
        tests = {Style.CONDITIONAL: (1, 1, 2, 3), Style.PLAIN: (0, 1, 1, 2, 4)}
        for _ in range(0 if last else self.random.choice(tests.get(signature.style, (0, 0, 1, 2)))):
            guard.add_test()
        arguments += [name for name, _ in signature.outputs]
        return f"{signature.name}({', '.join(arguments)})", smaller

    def _body(self, owner: Signature, scope: Scope, smaller: str | None, depth: int) -> list[Goal]:
        body = Body(scope)
        steps = self.random.choice((0, 0, 1, 1, 2, 3)) if self.chance.flip(0.98) else 12
        for _ in range(min(steps, 1) if depth == _DEEPEST_CALL else steps):
            room = depth < _DEEPEST_CALL and self.clauses_left > 0
            if room and self.chance.flip(0.15):
                self._call(body, self._predicate(body, depth + 1))
            elif room and self.chance.flip(0.12):
                self._conditional(body, depth + 1)
            elif self.complete and self.chance.flip(0.2):
                self._call(body, self.random.choice(self.complete))
            elif self.chance.cores > 1 and not self.chance.linear and self.chance.flip(0.1):
                add_race(body)
            else:
                add_action(body)
        if smaller:
            self._call(body, owner, smaller)
        for name, shape in owner.outputs:
            body.bind(name, shape, self._witness(scope) if shape == ANY else body.term(shape))
        if self.chance.linear:
            for name in scope.leftovers():
                if name not in scope.atomic:
                    body.goals.append(Goal(f"eat({name})"))
        return body.finish()

    def _witness(self, scope: Scope) -> str:
        kept = [name for name in scope.leftovers() if self.chance.linear or self.chance.flip(0.7)]
        brackets = self.random.choice(("[{}]", "[{}]", "[{}]", "w({})", "{{{}}}"))
        return brackets.format(", ".join([str(self.random.randrange(100)), *kept]))
