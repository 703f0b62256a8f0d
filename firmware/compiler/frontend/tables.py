"""The clauses that the linker writes for the library, as they depend on the program.

They come before the predicate's own clauses, which deal with whatever the table does not hold.
A table has rows only for what the linked code can ask of it, so it grows as more is linked.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

from ..syntax.operators import INFIX, POSTFIX, PREFIX, Operator
from ..syntax.terms import MODULE, NIL, PREDICATE, Atom, Cons, Place, Struct, Term, Var, Vector
from ..syntax.walk import subterms
from .arithmetic import FLOAT_METHODS, float_method
from .catalogue import Catalogue, arguments, module_object, predicate_object
from .demand import terms_built
from .library import library_module
from .program import Builtin, Call, Clause, Evaluate, Goal, Key, Origin, Predicate, Separator, Unify

APPLY = Key("generic", "apply", 3)
METHOD = Key("generic", "generic", 3)
FIND_MODULE = Key("$code", "new_module", 3)
FIND_PREDICATE = Key("$code", "new_predicate", 5)
OPERATORS = Key("klicio", "default_operator_table", 2)
_TABLES = (APPLY, METHOD, FIND_MODULE, FIND_PREDICATE, OPERATORS)
_REFUSE_CALL = Key("$code", "refuse_call", 3)

_OBJECT, _RESULT, _SITE = Var("Object"), Var("Result"), Var("Site")

_Row = tuple[tuple[Term, ...], Goal]  # a head without its site, and the one goal of the body


def call_key(arity: int) -> Key:
    """`generic:call` for a predicate of this arity."""
    return Key("generic", "call", arity + 2)


def is_call(key: Key) -> bool:
    return key[:2] == call_key(0)[:2]


def empty_call(key: Key) -> Predicate:
    """`generic:call` has every arity, so even its last clause cannot be in the library's text."""
    place = library_module(_REFUSE_CALL.module).predicates[_REFUSE_CALL[1:]][0].head.place
    given = (_OBJECT, *arguments(key.arity - 2))
    refusal = Call(_REFUSE_CALL, (_OBJECT, Struct("call", given), _SITE), place)
    clause = Clause((*given, _SITE), (Builtin("wait", (_OBJECT,), place),), (refusal,), place)
    return Predicate(key, Origin.LIBRARY, [clause])


class Tables:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self.keys: list[Key] = []  # of the tables that are linked
        self.has_objects = False  # whether the linked code can make a predicate or a module
        self._callable: dict[Key, Goal] = {}
        self._sought: set[tuple[str | None, int | None]] = set()  # None is any name, or any arity

    def filled(self, predicate: Predicate) -> Predicate:
        first, *others = predicate.clauses
        rows = [
            Clause((*head, _SITE), _guard(predicate.key, goal), (goal,), first.place)
            for head, goal in self._rows(predicate.key, first.place)
        ]
        if not rows:
            return predicate
        last = replace(first, separator=Separator.OTHERWISE)
        return replace(predicate, clauses=[*rows, last, *others])

    def learn(self, linked: dict[Key, Predicate]) -> bool:
        """Whether any table may have grown."""
        before = self._extent()
        self.keys = [key for key in linked if is_call(key) or key in _TABLES]
        if not (self.keys or self._catalogue.is_used):
            return False
        for clause in (clause for predicate in linked.values() for clause in predicate.clauses):
            self._learn_terms(terms_built(clause))
            for goal in clause.body:
                if isinstance(goal, Call) and goal.callee == FIND_PREDICATE:
                    self._learn_search(*goal.args[2:4])
        return self._extent() != before

    def _extent(self) -> tuple[int, ...]:
        return tuple(map(len, (self.keys, self._callable, self._sought)))

    def _learn_search(self, name: Term, arity: Term) -> None:
        known = name.name if isinstance(name, Atom) else None
        self._sought.add((known, arity if isinstance(arity, int) else None))

    def _learn_terms(self, terms: Iterable[Term]) -> None:
        for term in subterms(*terms):
            match term:
                case Struct(kind, (Atom(module), Atom(name), int(arity))) if kind == PREDICATE:
                    self.has_objects = True
                    if goal := self._catalogue.goal(key := Key(module, name, arity)):
                        self._callable[key] = goal
                case Struct(kind, (Atom(),)) if kind == MODULE:
                    self.has_objects = True

    def _rows(self, key: Key, place: Place) -> Iterator[_Row]:
        if is_call(key):
            for known, goal in self._callable.items():
                if call_key(known.arity) == key:
                    yield (predicate_object(known), *arguments(known.arity)), goal
        elif key == APPLY:
            for arity in self._arities():
                yield (_OBJECT, Vector(arguments(arity))), _forward(call_key(arity), place)
        elif key == METHOD:
            for method in self._methods():
                parts = arguments(method.arity - 2)
                message = Struct(method.name, parts) if parts else Atom(method.name)
                yield (_OBJECT, message), _forward(method, place)
            for name, arity in sorted(FLOAT_METHODS):
                parts = arguments(arity - 1)
                yield (_OBJECT, Struct(name, parts)), float_method(name, (_OBJECT, *parts), place)
        elif key == FIND_MODULE:
            for name in self._catalogue.modules:
                yield (_RESULT, Atom(name)), Unify(_RESULT, module_object(name), place)
        elif key == FIND_PREDICATE:
            for known in filter(self._is_sought, self._catalogue.predicates):
                head = (_RESULT, module_object(known.module), Atom(known.name), known.arity)
                yield head, Unify(_RESULT, predicate_object(known), place)
        elif key == OPERATORS:
            table = Struct("ops", tuple(map(_operator_list, (PREFIX, INFIX, POSTFIX))))
            yield (_RESULT,), Unify(_RESULT, table, place)

    def _arities(self) -> list[int]:
        return sorted({key.arity for key in self._callable})

    def _methods(self) -> list[Key]:
        public = sorted(library_module("generic").public)
        methods = [Key("generic", name, arity + 1) for name, arity in public]
        return [*methods, *map(call_key, self._arities())]

    def _is_sought(self, key: Key) -> bool:
        return not self._sought.isdisjoint(product((key.name, None), (key.arity, None)))


def _guard(table: Key, goal: Goal) -> tuple[Builtin, ...]:
    """A method that is arithmetic is for floats. For other objects, the last clause complains."""
    if table != METHOD or not isinstance(goal, Evaluate):
        return ()
    return Builtin("$floats", (), goal.place), Builtin("float", (_OBJECT,), goal.place)


def _forward(callee: Key, place: Place) -> Call:
    return Call(callee, (_OBJECT, *arguments(callee.arity - 2), _SITE), place)


def _operator_list(table: dict[str, Operator]) -> Term:
    entries: Term = NIL
    for name, (priority, *limits) in reversed(table.items()):
        left, right = ({-1: "", priority: "y"}.get(limit, "x") for limit in limits)
        entries = Cons(Struct("op", (Atom(name), Atom(f"{left}f{right}"), priority)), entries)
    return entries
