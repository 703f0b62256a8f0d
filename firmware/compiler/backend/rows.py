"""A clause's head and guard as a row of single tests, in the order written."""

import operator
from collections.abc import Callable, Sequence
from copy import copy
from math import inf

from ...floats.arithmetic import from_integer, hash_key, order, to_integer
from ...isa.floats import FLOAT_FIELDS, FLOAT_HEADER, fields_of
from ...isa.instructions import Op
from ...isa.registers import Register
from ...isa.word import MAX_INT, MIN_INT, Tag, integer_of, make, tag_of, value_of
from ..frontend import program as source
from ..frontend.floats import is_for_floats
from ..frontend.program import GUARD_TESTS, Builtin, Clause, Compare, Evaluate, Match
from ..syntax.diagnostics import error
from ..syntax.terms import Atom, Float, Place, Struct, Term, Var, Vector
from ..syntax.walk import children, subterms
from .constants import Constants
from .floats import FLOAT_OPERATIONS, FLOAT_RELATIONS
from .relations import ATOMIC, FLIPPED, INDEXED, INTEGER, OPERATIONS, RELATIONS, TERMS, TYPE_TESTS
from .translation import Function, result_words
from .values import Argument, Computed, Constant, Part, Subcall, System, Test, Value, Values

_OPENERS = {Tag.LIST: Op.WAIT_LIST, Tag.STRUCT: Op.WAIT_STRUCTURE, Tag.VECTOR: Op.WAIT_VECTOR}
_PLAIN_TESTS = {
    "wait": Op.WAIT,
    "integer": Op.INTEGER,
    "atom": Op.ATOM,
    "atomic": Op.ATOMIC,
    "list": Op.WAIT_LIST,
    "$struct": Op.WAIT_STRUCTURE,
    "$bound": Op.BOUND,
    "$room_to_copy": Op.RESERVE_COPY,
    "$unshared": Op.RETRIEVE_ELEMENTS,
}
_SIZED = {"vector": Op.WAIT_VECTOR, "string": Op.WAIT_STRING}
_ELEMENTS = {
    "vector_element": Op.WAIT_VECTOR,
    "string_element": Op.WAIT_STRING,
    "element": Op.WAIT_INDEXED,
}
_COMMUTATIVE = (Op.ADD, Op.MULTIPLY, Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX)
_FOLDED: dict[Op, Callable[..., int]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.MIN: min,
    Op.MAX: max,
    Op.ABS: abs,
}
# A ground pattern with more subterms than this is compared with a constant, not taken apart.
_LARGEST_PATTERN = 40
_MOST_ROWS = 256


class Row:
    """The tests, and what is known once they have all passed."""

    def __init__(
        self, clause: Clause, values: Values, constants: Constants, has_floats: bool
    ) -> None:
        self.clause = clause
        self.values = values
        self.constants = constants
        self.has_floats = has_floats  # if not, no test need look out for one
        self.place: Place = clause.place
        self.tests: dict[Test, None] = {}
        self.names: dict[str, Value] = {}
        self.opened: dict[Value, tuple[Tag, range]] = {}  # the offsets of a cell's parts
        self.floats: set[Value] = set()  # the opened cells that are floats
        self.unboxed: dict[str, list[Value]] = {}  # the fields of named floats that have no cell
        self.impossible = False
        self._tags: dict[Value, frozenset[Tag]] = {}

    def fork(self) -> "Row":
        twin = copy(self)
        twin.tests, twin.names = dict(self.tests), dict(self.names)
        twin.opened, twin._tags = dict(self.opened), dict(self._tags)
        twin.floats, twin.unboxed = set(self.floats), dict(self.unboxed)
        return twin

    def tags(self, value: Value) -> frozenset[Tag] | None:
        """The tags that it may have, if it is known to be bound."""
        if isinstance(value, Constant):
            return frozenset([Tag(tag_of(value.word))])
        return INTEGER if isinstance(value, System) else self._tags.get(value)

    def is_one_of(self, value: Value, tags: frozenset[Tag]) -> bool:
        known = self.tags(value)
        return known is not None and known <= tags

    def learn(self, value: Value, tags: frozenset[Tag]) -> Value:
        known = self.tags(value)
        self._tags[value] = tags if known is None else known & tags
        self.impossible |= not self._tags[value]
        return value

    def add(
        self, op: Op, a: Value | None = None, b: Value | None = None, c: Value | None = None
    ) -> Test:
        test = Test(op, a, b, c, self.place)
        if not self.impossible:
            self.tests.setdefault(test)
        return test

    def require(self, op: Op, subject: Value) -> None:
        """Adds a type test, unless it is known to pass and loads nothing new."""
        loads = "d" in op.fields
        if loads or not self.is_one_of(subject, TYPE_TESTS[op]):
            self.add(op, subject)
        self.learn(subject, TYPE_TESTS[op])

    def integer(self, number: int) -> Value:
        return self.values.get(Constant, make(Tag.INT, number))

    def value(self, term: Term) -> Value:
        """For a named variable or a ground term."""
        if isinstance(term, Var):
            return self.names[term.name]
        return self.values.get(Constant, self.constants.word(term))

    def result(self, test: Test, tags: frozenset[Tag] | None, field: str | int = "d") -> Value:
        value = self.values.get(Computed, test, field)
        return self.learn(value, tags) if tags else value

    def match(self, subject: Value, pattern: Term) -> None:
        self._match(subject, pattern, _large_ground_parts(pattern))

    def _match(self, subject: Value, pattern: Term, large: set[Term]) -> None:
        if isinstance(pattern, Var) and pattern.name in self.unboxed:
            self.compare_floats("$=:=", self.open_float(subject), self.unboxed[pattern.name])
        elif isinstance(pattern, Var):
            if pattern.name in self.names:
                self.equate(self.names[pattern.name], subject)
            self.names.setdefault(pattern.name, subject)
        elif isinstance(pattern, int | Float | Atom | bytes) or pattern in large:
            self.equate(subject, self.value(pattern))
        else:
            tag, first = self.constants.shape(pattern)
            parts = children(pattern)
            offsets = self._open(subject, tag, first, len(parts))
            for offset, part in zip(offsets, parts, strict=True):
                self._match(self.values.get(Part, subject, offset), part, large)

    def _open(self, subject: Value, tag: Tag, first: int | None, size: int) -> range:
        self.require(_OPENERS[tag], subject)
        if first is not None:
            header = self.learn(self.values.get(Part, subject, 0), frozenset([Tag(tag_of(first))]))
            self.add(Op.WAIT_CONSTANT, header, self.values.get(Constant, first))
        offsets = range(size) if first is None else range(1, size + 1)
        self.opened[subject] = tag, offsets
        return offsets

    def equate(self, left: Value, right: Value) -> None:
        if isinstance(left, Constant):
            left, right = right, left
        if isinstance(right, Constant) and self.is_one_of(right, ATOMIC):
            self.add(Op.WAIT_CONSTANT, left, right)
        else:
            self.add(Op.WAIT_EQUAL, left, right)
        self.learn(left, self.tags(right) or TERMS)
        self.learn(right, self.tags(left) or TERMS)

    def evaluate(self, expression: Term) -> Value:
        if not isinstance(expression, Struct):
            return self.value(expression)
        if expression.name == "int":
            return self.call(to_integer, self.evaluate_float(expression.args[0]))[0]
        operands = [self.evaluate(operand) for operand in expression.args]
        if len(operands) == 2:
            return self.operate(OPERATIONS[expression.name], *operands)
        if expression.name == "abs":
            return self.operate(Op.ABS, operands[0])
        if expression.name == "\\":
            return self.operate(Op.XOR, operands[0], self.integer(-1))
        return self.operate(OPERATIONS[expression.name], self.integer(0), operands[0])

    def operate(self, op: Op, *operands: Value) -> Value:
        if (folded := _folded(op, operands)) is not None:
            return self.integer(folded)
        if op in _COMMUTATIVE and isinstance(operands[0], Constant):  # only `b` may be a constant
            operands = operands[::-1]
        test = self.add(op, *operands)
        for operand in operands:
            self.learn(operand, INTEGER)
        return self.result(test, INTEGER)

    def compare(self, op: Op, left: Value, right: Value) -> None:
        """The operands go in a fixed order, so that `X < Y` is seen to exclude `Y < X`."""
        ranks = [(isinstance(side, Constant), self.values.age(side)) for side in (left, right)]
        if ranks[0] > ranks[1]:
            op, left, right = FLIPPED[op], right, left
        self.add(op, left, right)
        self.learn(left, INTEGER)
        self.learn(right, INTEGER)

    def open_float(self, subject: Value) -> list[Value]:
        """Its fields."""
        offsets = self._open(subject, Tag.STRUCT, FLOAT_HEADER, FLOAT_FIELDS)
        self.floats.add(subject)
        return [self.learn(self.values.get(Part, subject, at), INTEGER) for at in offsets]

    def may_be_float(self, value: Value) -> bool:
        if not self.has_floats or Tag.STRUCT not in (self.tags(value) or TERMS):
            return False
        if self._not_float(value) in self.tests:
            return False
        return value in self.floats or value not in self.opened

    def exclude_float(self, value: Value) -> None:
        if self.may_be_float(value) and not self.impossible:
            self.tests[self._not_float(value)] = None

    def _not_float(self, value: Value) -> Test:
        """Any two floats have the same top."""
        return Test(Op.WAIT_DIFFERENT, value, self.value(Float(0.0)), place=self.place)

    def evaluate_float(self, expression: Term) -> list[Value]:
        """Its fields. No cell is made for them."""
        match expression:
            case Float(value):
                return [self.integer(field) for field in fields_of(value)]
            case Var(name) if name in self.unboxed:
                return self.unboxed[name]
            case Struct("+", (operand,)):
                return self.evaluate_float(operand)
            case Struct("float", (operand,)):  # the addition dereferences it, and checks its type
                number = self.operate(Op.ADD, self.evaluate(operand), self.integer(0))
                return self.call(from_integer, [number])
            case Struct(name, operands):
                inputs = [field for operand in operands for field in self.evaluate_float(operand)]
                return self.call(FLOAT_OPERATIONS[name, len(operands)], inputs)
        return self.open_float(self.value(expression))

    def compare_floats(self, relation: str, left: list[Value], right: list[Value]) -> None:
        (found,) = self.call(order, [*left, *right])
        wanted = self.integer(FLOAT_RELATIONS[relation])
        self.compare(Op.NOT_EQUAL, self.operate(Op.AND, found, wanted), self.integer(0))

    def call(self, function: Function, inputs: list[Value]) -> list[Value]:
        test = Subcall(function=function, inputs=tuple(inputs), place=self.place)
        if not self.impossible:
            self.tests.setdefault(test)
        return [self.result(test, INTEGER, number) for number in range(result_words(function))]

    def length(self, op: Op, subject: Value) -> Value:
        self.require(op, subject)
        return self.learn(self.values.get(Part, subject, 0), INTEGER)

    def element(self, op: Op, subject: Value, index: Value, count: Value) -> Value:
        test = self.add(op, subject, index, count)
        self.learn(index, INTEGER)
        self.values.indexed.add(subject)
        return self.result(test, INTEGER if self.tags(subject) == {Tag.STRING} else None)

    def share(self, element: Value) -> Value:
        """An element found by its index stays in its cell too."""
        if not self.is_one_of(element, ATOMIC):
            self.add(Op.MARK_ELEMENT, element)
        return element


def rows_of(clause: Clause, values: Values, constants: Constants, has_floats: bool) -> list[Row]:
    """Usually one row. `functor` and `hash` have others for what their instructions do not take."""
    if not has_floats and is_for_floats(clause):
        return []
    first = Row(clause, values, constants, has_floats)
    for index, pattern in enumerate(clause.head):
        first.match(values.get(Argument, index), pattern)
    rows = [first]
    for test in clause.guard:
        for row in list(rows):
            row.place = test.place
            if isinstance(test, Builtin) and test.name == "functor":
                rows += _self_named(row, *test.args)
            if isinstance(test, Builtin) and test.name == "hash":
                rows += _hashed_as_integer(row, *test.args)
            _add_test(row, test)
        if len(rows) > _MOST_ROWS:
            hint = "test for list/1 or atomic/1 first, or move some to another predicate"
            raise error(test.place, "this guard has too many functor/3 tests", hint)
    return rows


def _self_named(row: Row, term: Term, name: Term, arity: Term) -> list[Row]:
    """A vector, a string or a float is its own name."""
    subject, twins = row.value(term), list[Row]()
    if isinstance(name, int | Atom):
        return []
    if (row.tags(subject) or TERMS) & INDEXED:
        twins.append(row.fork())
        twins[-1].require(Op.WAIT_INDEXED, subject)
    if row.may_be_float(subject):
        twins.append(row.fork())
        twins[-1].open_float(subject)
    for twin in twins:
        twin.match(subject, name)
        twin.match(twin.integer(0), arity)
    return twins


def _hashed_as_integer(row: Row, term: Term, result: Term) -> list[Row]:
    """As in KLIC, a float has the hash of its whole part."""
    if not row.may_be_float(subject := row.value(term)):
        return []
    twin = row.fork()
    (key,) = twin.call(hash_key, twin.open_float(subject))
    twin.match(twin.result(twin.add(Op.HASH, key), INTEGER), result)
    row.exclude_float(subject)
    return [twin]


def _add_test(row: Row, test: source.Test) -> None:
    if isinstance(test, Match) and isinstance(test.left, Var) and test.left.name in row.unboxed:
        _match_float(row, row.unboxed[test.left.name], test.right)
    elif isinstance(test, Match):
        row.match(row.value(test.left), test.right)
    elif isinstance(test, Compare) and test.is_float:
        left, right = row.evaluate_float(test.left), row.evaluate_float(test.right)
        row.compare_floats(test.relation, left, right)
    elif isinstance(test, Evaluate) and test.is_float:
        _match_float(row, row.evaluate_float(test.expression), test.target)
    elif isinstance(test, Compare):
        row.compare(RELATIONS[test.relation], row.evaluate(test.left), row.evaluate(test.right))
    elif isinstance(test, Evaluate):
        row.require(Op.INTEGER, result := row.evaluate(test.expression))
        row.match(result, test.target)
    elif test.name == "$position":
        atom, names, position = test.args
        row.match(_position(row, row.value(atom), children(names)), position)
    else:
        count = GUARD_TESTS[test.name].count("i")
        inputs, patterns = [row.value(term) for term in test.args[:count]], test.args[count:]
        for output, pattern in zip(_outputs(row, test.name, inputs), patterns, strict=True):
            if test.name in ("arg", *_ELEMENTS) and not isinstance(pattern, int | Atom):
                row.share(output)
            row.match(output, pattern)


def _match_float(row: Row, fields: list[Value], pattern: Term) -> None:
    if isinstance(pattern, Var) and pattern.name not in row.names:
        if row.unboxed.setdefault(pattern.name, fields) is fields:
            return
    if isinstance(pattern, Var | Float):
        row.compare_floats("$=:=", fields, row.evaluate_float(pattern))
    else:
        row.impossible = True
        row.match(fields[0], pattern)  # so that later tests find its variables


def _outputs(row: Row, name: str, inputs: list[Value]) -> list[Value]:
    if name in _PLAIN_TESTS:
        if (op := _PLAIN_TESTS[name]) in TYPE_TESTS:
            row.require(op, inputs[0])
        else:
            row.add(op, inputs[0])
        if name == "$struct":
            row.exclude_float(inputs[0])
        return []
    if name in _SIZED:
        return [row.length(_SIZED[name], inputs[0])]
    if name in _ELEMENTS:
        subject, index = inputs
        return [row.element(Op.ELEMENT, subject, index, row.length(_ELEMENTS[name], subject))]
    match name:
        case "\\=":
            row.add(Op.WAIT_DIFFERENT, *inputs)
        case "float" if not row.has_floats:
            row.require(Op.WAIT, inputs[0])
            row.impossible = True
        case "float":
            row.open_float(inputs[0])
        case "$float_fields":
            return row.open_float(inputs[0])
        case "$room":
            row.add(Op.RESERVE, None, *inputs)
        case "compare" | "hash" | "$address":
            op = {"compare": Op.COMPARE, "hash": Op.HASH, "$address": Op.ADDRESS}[name]
            return [row.result(row.add(op, *inputs), INTEGER)]
        case "functor":
            return _functor(row, inputs[0])
        case "arg":
            return [_argument(row, *inputs)]
        case "current_priority":
            return [row.values.get(System, Register.PRIORITY)]
        case "$record":
            test = row.add(Op.READ_RECORD, inputs[0])
            return [row.result(test, None), row.result(test, INTEGER, "e")]
    return []


def _functor(row: Row, subject: Value) -> list[Value]:
    test = row.add(Op.FUNCTOR, subject)
    row.learn(subject, TERMS - INDEXED)
    return [row.result(test, ATOMIC), row.result(test, INTEGER, "e")]


def _argument(row: Row, number: Value, subject: Value) -> Value:
    if not isinstance(number, Constant) or tag_of(number.word) or integer_of(number.word) < 1:
        row.require(Op.INTEGER, number)
        row.require(Op.WAIT, subject)
        row.compare(Op.GREATER, number, row.integer(0))
    index = row.operate(Op.SUBTRACT, number, row.integer(1))
    return row.element(Op.ARGUMENT, subject, index, _functor(row, subject)[1])


def _position(row: Row, atom: Value, names: Sequence[Term]) -> Value:
    """An atom's hash is its number, so it can index a table."""
    positions = {value_of(row.constants.word(name)): at for at, name in enumerate(names)}
    size = max(positions, default=0) + 1
    table = row.value(Vector(tuple(positions.get(number, -1) for number in range(size))))
    row.require(Op.ATOM, atom)
    number = row.result(row.add(Op.HASH, atom), INTEGER)
    return row.element(Op.ELEMENT, table, number, row.integer(size))


def _large_ground_parts(pattern: Term) -> set[Term]:
    sizes: dict[Term, float] = {}  # infinite for a part that has a variable
    for part in reversed(list(subterms(pattern))):
        sizes[part] = inf if isinstance(part, Var) else 1 + sum(sizes[p] for p in children(part))
    return {part for part, size in sizes.items() if _LARGEST_PATTERN < size < inf}


def _folded(op: Op, operands: tuple[Value, ...]) -> int | None:
    """A result that overflows is left to the run, which may never come to it."""
    words = [o.word for o in operands if isinstance(o, Constant) and tag_of(o.word) == Tag.INT]
    if op not in _FOLDED or len(words) < len(operands):
        return None
    result = _FOLDED[op](*map(integer_of, words))
    return result if MIN_INT <= result <= MAX_INT else None
