"""The modules and predicates that a program can hold as data, and the constants that name them."""

from collections.abc import Callable, Mapping
from functools import cached_property

from ..syntax.diagnostics import error
from ..syntax.terms import MODULE, PREDICATE, Atom, Place, Struct, Term, Var, Vector
from .modules import Module
from .program import MAX_GOAL_ARITY, Goal, Key


def predicate_object(key: Key) -> Struct:
    return Struct(PREDICATE, (Atom(key.module), Atom(key.name), key.arity))


def module_object(name: str) -> Struct:
    return Struct(MODULE, (Atom(name),))


def any_object(kind: str, stem: str) -> Struct:
    """A pattern for every PREDICATE or every MODULE. Its variables' names start with `stem`."""
    return Struct(kind, numbered(stem, 3 if kind == PREDICATE else 1))


def numbered(stem: str, count: int) -> tuple[Var, ...]:
    return tuple(Var(f"{stem}#{index}") for index in range(count))


def arguments(arity: int) -> tuple[Var, ...]:
    """The variables in which `Catalogue.goal` is written."""
    return numbered("Argument", arity)


class Catalogue:
    """Its keys are as the program writes them. `meaning` is `Names.goal`."""

    def __init__(self, modules: Mapping[str, Module], meaning: Callable[..., Goal]) -> None:
        self._modules = modules
        self._meaning = meaning
        self._goals: dict[Key, Goal] = {}
        self.is_used = False  # whether the program has a constant for code

    @property
    def modules(self) -> list[str]:
        return list(self._modules)

    @cached_property
    def predicates(self) -> dict[Key, Place]:
        """The program's own."""
        return {
            Key(module.name, *signature): clauses[0].head.place
            for module in self._modules.values()
            for signature, clauses in module.predicates.items()
        }

    def goal(self, key: Key) -> Goal | None:
        """What a call of the predicate does, if the program defines it or has its constant."""
        if key in self.predicates:
            self._resolve(key, self.predicates[key])
        return self._goals.get(key)

    def constant(self, term: Struct, place: Place) -> Term:
        """What `predicate#(m:p/2)` or `module#m` stands for. Any other term is itself."""
        match term.name, term.args:
            case "#", (Atom("module"), Atom(name) as atom):
                self.is_used = True
                return module_object(name) if name in self._modules else atom
            case "#", (Atom("predicate"), Struct(":" | "/", (_, _)) as written):
                self._resolve(key := _key(written, place), place)
                self.is_used = True
                return predicate_object(key)
        return term

    @cached_property
    def arity_table(self) -> tuple[Vector, Vector, Vector]:
        """For `generic:defined`: the modules, the names of predicates, and a row for each name.

        A row has a string for each module, whose byte N is 1 if the name is defined with arity N.
        """
        rows: dict[str, dict[str, set[int]]] = {}
        for module, name, arity in self.predicates:
            rows.setdefault(name, {}).setdefault(module, set()).add(arity)
        table = [
            Vector(tuple(_flags(row.get(module, set())) for module in self._modules))
            for row in rows.values()
        ]
        modules, names = (Vector(tuple(map(Atom, each))) for each in (self._modules, rows))
        return modules, names, Vector(tuple(table))

    def _resolve(self, key: Key, place: Place) -> None:
        if key not in self._goals:
            module, name, arity = key
            self._goals[key] = self._meaning(module, True, name, arguments(arity), place)


def _key(written: Term, place: Place) -> Key:
    match written:
        case Struct(":", (Atom(module), Struct("/", (Atom(name), int(arity))))):
            if 0 <= arity <= MAX_GOAL_ARITY:
                return Key(module, name, arity)
    message = f"predicate# needs a module, a name and an arity from 0 to {MAX_GOAL_ARITY}"
    hint = "write predicate#(main:p/2); generic:new(predicate, ...) takes names found at run time"
    raise error(place, message, hint)


def _flags(arities: set[int]) -> bytes:
    return bytes(arity in arities for arity in range(max(arities, default=-1) + 1))
