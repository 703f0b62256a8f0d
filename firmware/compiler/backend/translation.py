"""From a function in a small part of Python to the instructions of a subroutine.

The part has integers, flat tuples of them, constant lists, assignment, `if`, `while`, `return`, and
calls that do not recurse. Comparisons stand only in conditions, and `//` takes no negative operand.
Annotations give the number of words that a function takes and returns. Those go in the registers
from `FIRST_SHARED` on, and the return address in `link`.
"""

import ast
import inspect
import operator
from collections.abc import Callable, Sequence
from functools import cache
from types import ModuleType
from typing import Any, get_args, get_origin

from ...isa.image import Role, Where
from ...isa.instructions import Flow, Op
from ...isa.registers import Register, code_word
from ...isa.word import MAX_INT, Tag, integer_of, make
from .code import FIRST_SHARED, Code, Label, Literal, Operand, Slot, Virtual, Writer
from .constants import Constants
from .relations import FLIPPED

Function = Callable[..., Any]
Word = Slot | Literal

_OPERATIONS: dict[type, tuple[Op, Callable[[int, int], int]]] = {
    ast.Add: (Op.ADD, operator.add),
    ast.Sub: (Op.SUBTRACT, operator.sub),
    ast.Mult: (Op.MULTIPLY, operator.mul),
    ast.FloorDiv: (Op.DIVIDE, operator.floordiv),
    ast.BitAnd: (Op.AND, operator.and_),
    ast.BitOr: (Op.OR, operator.or_),
    ast.BitXor: (Op.XOR, operator.xor),
    ast.LShift: (Op.SHIFT_LEFT, operator.lshift),
    ast.RShift: (Op.SHIFT_RIGHT, operator.rshift),
}
_INSTRUCTIONS = {"abs": Op.ABS, "min": Op.MIN, "max": Op.MAX}
# Each comparison, and the one that holds when it does not.
_TESTS = {
    ast.Lt: (Op.LESS, Op.NOT_LESS),
    ast.GtE: (Op.NOT_LESS, Op.LESS),
    ast.Gt: (Op.GREATER, Op.NOT_GREATER),
    ast.LtE: (Op.NOT_GREATER, Op.GREATER),
    ast.Eq: (Op.EQUAL, Op.NOT_EQUAL),
    ast.NotEq: (Op.NOT_EQUAL, Op.EQUAL),
}


def argument_words(function: Function) -> int:
    return sum(map(_words, function.__annotations__.values())) - result_words(function)


def result_words(function: Function) -> int:
    return _words(function.__annotations__["return"])


def emit_call(
    writer: Writer, entry: Label, inputs: Sequence[Word | Operand], count: int
) -> list[Virtual]:
    """Calls the subroutine at `entry`, and gives the registers of its `count` results."""
    _pass(writer, inputs)
    link = Literal(code_word(0), back := Label())
    writer.emit(Op.MOVE, b=link, d=Register.LINK, flow=Flow.JUMP, target=entry, returns=True)
    writer.place(back)
    return _take(writer, count)


def translate(
    function: Function, entry_of: Callable[[Function], Label], constants: Constants
) -> Code:
    """Its registers are virtual, and may be written more than once."""
    return _Translator(function, entry_of, constants).code()


def _pass(writer: Writer, words: Sequence[Word | Operand]) -> None:
    for register, word in enumerate(words, FIRST_SHARED):
        writer.emit(Op.MOVE, b=word, d=register)


def _take(writer: Writer, count: int) -> list[Virtual]:
    taken = [Virtual() for _ in range(count)]
    for register, virtual in enumerate(taken, FIRST_SHARED):
        writer.emit(Op.MOVE, b=register, d=virtual)
    return taken


def _words(annotation: Any) -> int:
    return len(get_args(annotation)) if get_origin(annotation) is tuple else 1


def _integer(number: int) -> Literal:
    return Literal(make(Tag.INT, number))


@cache
def _definitions(module: ModuleType) -> dict[str, ast.FunctionDef]:
    statements = ast.parse(inspect.getsource(module)).body
    return {each.name: each for each in statements if isinstance(each, ast.FunctionDef)}


class _Translator:
    """The value of an expression is a list of words."""

    def __init__(
        self, function: Function, entry_of: Callable[[Function], Label], constants: Constants
    ) -> None:
        self._function = function
        self._entry_of = entry_of
        self._constants = constants
        self._writer = Writer(Where(Role.RUNTIME))
        self._variables: dict[str, list[Virtual]] = {}
        self._link = Virtual()

    def code(self) -> Code:
        function, module = self._function, inspect.getmodule(self._function)
        assert module
        definition = _definitions(module)[function.__name__]
        sizes = {p.arg: _words(function.__annotations__[p.arg]) for p in definition.args.args}
        self._writer.emit(Op.MOVE, b=Register.LINK, d=self._link)
        taken = iter(_take(self._writer, sum(sizes.values())))
        self._variables = {name: [next(taken) for _ in range(n)] for name, n in sizes.items()}
        self._block(definition.body[bool(ast.get_docstring(definition)) :])
        return self._writer.code

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        writer = self._writer
        match statement:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                parts = [self._copies(value) for value in values]
                for target, words in zip(targets, parts, strict=True):
                    self._assign(target, words)
            case ast.Assign([ast.Tuple(targets)], value):
                for target, word in zip(targets, self._copies(value), strict=True):
                    self._assign(target, [word])
            case ast.Assign(targets, value):
                words = self._copies(value)
                for target in targets:
                    self._assign(target, words)
            case ast.AugAssign(target, operation, value):
                self._statement(ast.Assign([target], ast.BinOp(target, operation, value)))
            case ast.If(test, body, others):
                self._branch(test, False, otherwise := Label())
                self._block(body)
                end = Label()
                if others:
                    writer.jump(end)
                writer.place(otherwise)
                self._block(others)
                writer.place(end)
            case ast.While(test, body, []):
                writer.place(again := Label())
                self._branch(test, False, end := Label())
                self._block(body)
                writer.jump(again)
                writer.place(end)
            case ast.Return(ast.IfExp(test, first, second)):
                self._statement(ast.If(test, [ast.Return(first)], [ast.Return(second)]))
            case ast.Return(ast.Call(ast.Name(name), args)) if name in self._function.__globals__:
                _pass(writer, self._values(args))
                writer.emit(Op.MOVE, b=self._link, d=Register.LINK)
                writer.jump(self._entry_of(self._function.__globals__[name]))
            case ast.Return(ast.expr() as value):
                _pass(writer, self._value(value))
                writer.emit(Op.JUMP_TO, a=self._link)
            case _:
                raise self._untranslatable(statement)

    def _copies(self, expression: ast.expr) -> list[Word]:
        """So that all of an assignment's words are read before any is written."""
        words = self._value(expression)
        for index, word in enumerate(words):
            if not isinstance(word, Literal):
                words[index] = Virtual()
                self._writer.emit(Op.MOVE, b=word, d=words[index])
        return words

    def _assign(self, target: ast.expr, words: list[Word]) -> None:
        if not isinstance(target, ast.Name):
            raise self._untranslatable(target)
        registers = self._variables.setdefault(target.id, [Virtual() for _ in words])
        for register, word in zip(registers, words, strict=True):
            self._writer.emit(Op.MOVE, b=word, d=register)

    def _branch(self, test: ast.expr, when: bool, target: Label) -> None:
        """Goes to `target` if the truth of `test` is `when`."""
        match test:
            case ast.Constant(True) if not when:
                pass
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, not when, target)
            case ast.BoolOp(connective, [*firsts, last]):
                decisive, decided = isinstance(connective, ast.Or), Label()
                for part in firsts:
                    self._branch(part, decisive, target if decisive == when else decided)
                self._branch(last, when, target)
                self._writer.place(decided)
            case ast.Compare(left, [relation], [right]):
                op, (a, b) = _TESTS[type(relation)][when], self._values([left, right])
                if isinstance(a, Literal):
                    op, a, b = FLIPPED[op], b, a
                self._writer.emit(op, a=a, b=b, target=target)
            case _:
                self._branch(ast.Compare(test, [ast.NotEq()], [ast.Constant(0)]), when, target)

    def _values(self, expressions: Sequence[ast.expr]) -> list[Word]:
        return [word for expression in expressions for word in self._value(expression)]

    def _value(self, expression: ast.expr) -> list[Word]:
        writer, names = self._writer, self._function.__globals__
        match expression:
            case ast.Constant(int(number)):
                return [_integer(number)]
            case ast.Name(name) if name in self._variables:
                return list(self._variables[name])
            case ast.Name(name):
                return self._constant(names[name])
            case ast.Tuple(parts):
                return self._values(parts)
            case ast.Subscript(whole, ast.Slice(ast.Constant(int(first)), None, None)):
                return self._value(whole)[first:]
            case ast.Subscript(whole, index):
                return [self._element(self._value(whole), *self._value(index))]
            case ast.BinOp(left, operation, right):
                return [self._operate(type(operation), *self._values([left, right]))]
            case ast.UnaryOp(ast.USub(), operand):
                return [self._operate(ast.Sub, _integer(0), *self._value(operand))]
            case ast.UnaryOp(ast.Invert(), operand):
                return [self._operate(ast.BitXor, _integer(-1), *self._value(operand))]
            case ast.IfExp(test, first, second):
                return self._choice(test, first, second)
            case ast.Call(ast.Name("len"), [table]):
                return [self._result(Op.READ, self._value(table))]
            case ast.Call(ast.Name(name), args) if name in _INSTRUCTIONS:
                return [self._result(_INSTRUCTIONS[name], self._values(args))]
            case ast.Call(ast.Name(name), args):
                entry, count = self._entry_of(names[name]), result_words(names[name])
                return list(emit_call(writer, entry, self._values(args), count))
        raise self._untranslatable(expression)

    def _constant(self, value: int | tuple[int, ...] | list[int]) -> list[Word]:
        if isinstance(value, list):
            words = [make(Tag.INT, number) for number in value]
            return [Literal(self._constants.cell(Tag.VECTOR, make(Tag.INT, len(words)), words))]
        return [_integer(number) for number in (value if isinstance(value, tuple) else [value])]

    def _element(self, whole: list[Word], index: Word) -> Word:
        """Of a tuple or a list. A list's index is not checked."""
        if len(whole) > 1:
            assert isinstance(index, Literal)
            return whole[integer_of(index.word)]
        element = self._result(Op.ELEMENT, [*whole, index, _integer(MAX_INT)], after := Label())
        self._writer.place(after)
        return element

    def _operate(self, operation: type, a: Word, b: Word) -> Word:
        op, fold = _OPERATIONS[operation]
        if isinstance(a, Literal) and isinstance(b, Literal):
            return _integer(fold(integer_of(a.word), integer_of(b.word)))
        if op == Op.SHIFT_LEFT and isinstance(b, Literal):  # a shift is the slowest of the three
            op, b = (Op.ADD, a) if b.word == 1 else (Op.MULTIPLY, _integer(1 << b.word))
        if op in (Op.ADD, Op.XOR) and isinstance(a, Literal):
            a, b = b, a
        return self._result(op, [a, b])

    def _result(self, op: Op, operands: list[Word], target: Label | None = None) -> Virtual:
        fields = dict(zip("abc", operands, strict=False))
        self._writer.emit(op, d=(result := Virtual()), target=target, **fields)
        return result

    def _choice(self, test: ast.expr, first: ast.expr, second: ast.expr) -> list[Word]:
        writer, end = self._writer, Label()
        self._branch(test, False, otherwise := Label())
        results = [(Virtual(), word) for word in self._value(first)]
        for result, word in results:
            writer.emit(Op.MOVE, b=word, d=result)
        writer.jump(end)
        writer.place(otherwise)
        for (result, _), word in zip(results, self._value(second), strict=True):
            writer.emit(Op.MOVE, b=word, d=result)
        writer.place(end)
        return [result for result, _ in results]

    def _untranslatable(self, node: ast.AST) -> SyntaxError:
        return SyntaxError(f"{self._function.__name__} cannot be translated: {ast.unparse(node)}")
