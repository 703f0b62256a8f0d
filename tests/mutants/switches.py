"""Builds every fault of some modules into one design, where a number switches one of them on.

A build takes far longer than a run, so this is what makes it possible to try them all. The modules'
functions are rewritten so that each operator asks a `Switchboard` for its result. An operator on
Python's own values is left as it is, and a changed expression keeps the width of the original.
"""

import ast
import inspect
import operator
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from types import CodeType
from unittest.mock import patch

from amaranth import Const, Fragment, Module, Mux, Signal, Value
from amaranth.hdl._ast import Statement
from amaranth.lib import data, wiring
from mutants.edits import is_assignment, shown

_BOARD = "_switchboard"
_MEANINGS = {
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_PAIRS = {ast.Add: ast.Sub, ast.Eq: ast.NotEq, ast.Lt: ast.LtE, ast.Gt: ast.GtE}
_OTHER = {ast.BitXor: ast.BitOr} | _PAIRS | {b: a for a, b in _PAIRS.items()}


class Switchboard:
    """`keeps` chooses among the faults by their names. Fault 0 is none."""

    def __init__(self, modules, keeps=lambda name: True):
        self.selector = Signal(16)
        self._numbers = {}
        self._keeps = keeps
        self._sites = []
        self._rewritten = {module: _Rewriter(module, self._sites).code() for module in modules}

    def faults(self, make):
        """The number of each fault in the component that `make` gives."""
        with self.wired():
            Fragment.get(make(), None)
        return dict(self._numbers)

    @contextmanager
    def wired(self):
        """What is elaborated in this block has the faults."""
        with ExitStack() as stack:
            for module, code in self._rewritten.items():
                stack.enter_context(patch.object(module, _BOARD, self, create=True))
                for function in _functions(module):
                    stack.callback(setattr, function, "__code__", function.__code__)
                    function.__code__ = code[function.__qualname__]
            yield

    def with_port(self, component):
        """The same component, with the selector as one more input, `fault`."""
        return _Switched(component, self.selector)

    # The rewritten functions call the rest.

    def at(self, site):
        return self._sites[site](self)

    def choose(self, name, faulty, sound):
        if not self._keeps(name):
            return sound
        sound = Value.cast(sound)
        chosen = Mux(self._is_on(name), faulty, sound)[: len(sound)]
        return chosen.as_signed() if sound.shape().signed else chosen

    def add(self, m, domain, statements):
        for statement in Statement.cast(statements):
            if (name := getattr(statement, "fault", None)) and self._keeps(name):
                with m.If(~self._is_on(name)):
                    m.d[domain] += statement
            else:
                m.d[domain] += statement

    def _is_on(self, name):
        return self.selector == self._numbers.setdefault(name, len(self._numbers) + 1)


class _Switched(wiring.Component):
    def __init__(self, inner, selector):
        self._inner, self._selector = inner, selector
        super().__init__({**inner.signature.members, "fault": wiring.In(len(selector))})
        vars(self).update({name: getattr(inner, name) for name in inner.signature.members})

    def elaborate(self, platform):
        m = Module()
        m.submodules.inner = self._inner
        m.d.comb += self._selector.eq(self.fault)
        return m


def _functions(module):
    """Constructors make the ports, and are left alone."""
    own = [v for v in vars(module).values() if getattr(v, "__module__", "") == module.__name__]
    methods = [method for kind in own if inspect.isclass(kind) for method in vars(kind).values()]
    return [
        function
        for function in (getattr(each, "fget", each) for each in (*own, *methods))
        if inspect.isfunction(function)
        and function.__code__.co_filename == module.__file__
        and function.__name__ != "__init__"
    ]


def _is_logic(value):
    return isinstance(value, Value) and not isinstance(value, Const)


def _altered(board, name, operand):
    """`name` is None unless the operand is written as a number."""
    return board.choose(name, operand ^ 1, operand) if name else operand


def _terms(kind, names, board):
    """A term is left out by giving it the value that does not affect the result."""

    def result(*terms):
        if any(map(_is_logic, terms)):
            neutral = -1 if kind is ast.BitAnd else 0
            terms = [board.choose(n, neutral, term) for n, term in zip(names, terms, strict=True)]
        return _MEANINGS[kind](*terms)

    return result


def _operation(kind, name, constants, board):
    def result(*operands):
        if not _is_logic(sound := _MEANINGS[kind](*operands)):
            return sound
        operands = [_altered(board, *each) for each in zip(constants, operands, strict=True)]
        return board.choose(name, _MEANINGS[_OTHER[kind]](*operands), _MEANINGS[kind](*operands))

    return result


def _negation(name, board):
    return lambda value: board.choose(name, value, ~value) if _is_logic(value) else ~value


def _condition(always, never, board):
    def result(value):
        if not _is_logic(value):
            return value
        return board.choose(always, 1, board.choose(never, 0, value))

    return result


def _assignment(name, constant, board):
    def result(assign, value):
        # A record that is handed on whole is only wiring.
        is_record = isinstance(value, data.View) and len(value.as_value()) > 64
        statement = assign(_altered(board, constant, value))
        statement.fault = None if is_record else name
        return statement

    return result


class _Rewriter(ast.NodeTransformer):
    """Names each fault from the source as it is written, and then rewrites the node's parts."""

    def __init__(self, module, sites):
        self._path, self._sites = Path(module.__file__), sites
        self._function = self._statement = None
        self._seen = Counter()

    def code(self):
        """Of each function, by its qualified name."""
        tree = ast.fix_missing_locations(self.visit(ast.parse(self._path.read_text())))
        pending, found = [compile(tree, self._path, "exec")], {}
        while pending:
            code = pending.pop()
            found[code.co_qualname] = code
            pending += [each for each in code.co_consts if isinstance(each, CodeType)]
        return found

    def visit(self, node):
        outer = self._function, self._statement
        if isinstance(node, ast.FunctionDef):
            self._function = node.name
        if isinstance(node, ast.stmt) or is_assignment(node):
            self._statement = shown(node)
        try:
            return super().visit(node)
        finally:
            self._function, self._statement = outer

    def visit_Dict(self, node):
        """An entry of a table says more than the table's first line."""
        for index, value in enumerate(node.values):
            self._statement = shown(value)
            node.values[index] = self.visit(value)
        return node

    def visit_BinOp(self, node):
        kind, operands = type(node.op), [node.left, node.right]
        if kind in (ast.BitAnd, ast.BitOr):
            names = [self._name(f"`{shown(term)}` left out of") for term in operands]
            return self._call(partial(_terms, kind, names), operands)
        return self._operation(node, kind, operands, ast.BinOp(node.left, _other(kind), node.right))

    def visit_Compare(self, node):
        if len(node.ops) > 1:
            return self.generic_visit(node)
        kind, operands = type(node.ops[0]), [node.left, *node.comparators]
        other = ast.Compare(node.left, [_other(kind)], node.comparators)
        return self._operation(node, kind, operands, other)

    def visit_UnaryOp(self, node):
        if not isinstance(node.op, ast.Invert):
            return self.generic_visit(node)
        name = self._name(f"`{shown(node.operand)}` not negated in")
        return self._call(partial(_negation, name), [node.operand])

    def visit_Call(self, node):
        if is_assignment(node):
            site = partial(_assignment, self._name("no"), self._constant(node.args[0]))
            return self._call(site, [node.func, *node.args])
        if getattr(node.func, "attr", getattr(node.func, "id", "")) not in ("If", "Elif", "Mux"):
            return self.generic_visit(node)
        test, *choices = node.args
        names = [self._name(f"`{shown(test)}` {way} in") for way in ("always", "never")]
        node.args = [self._call(partial(_condition, *names), [test]), *map(self.visit, choices)]
        return node

    def visit_AugAssign(self, node):
        match node.target:
            case ast.Attribute(ast.Attribute(module, "d"), domain):
                arguments = [module, ast.Constant(domain), self.visit(node.value)]
                return ast.copy_location(ast.Expr(_ask("add", arguments)), node)
        return self.generic_visit(node)

    def _operation(self, node, kind, operands, other):
        if kind not in _OTHER:
            return self.generic_visit(node)
        name = self._name(f"`{shown(other)}` in")
        constants = [self._constant(operand) for operand in operands]
        return self._call(partial(_operation, kind, name, constants), operands)

    def _constant(self, node):
        if isinstance(node, ast.Constant) and isinstance(node.value, int):
            return self._name(f"{node.value ^ 1} for {node.value} in")
        return None

    def _name(self, change):
        name = f"{self._path.name} {self._function}: {change} `{self._statement}`"
        self._seen[name] += 1
        return f"{name} ({self._seen[name]})" if self._seen[name] > 1 else name

    def _call(self, site, operands):
        self._sites.append(site)
        function = _ask("at", [ast.Constant(len(self._sites) - 1)])
        return ast.Call(function, [self.visit(operand) for operand in operands], [])


def _other(kind):
    return _OTHER.get(kind, kind)()


def _ask(method, arguments):
    return ast.Call(ast.Attribute(ast.Name(_BOARD, ast.Load()), method, ast.Load()), arguments, [])
