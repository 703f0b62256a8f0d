"""Every single change to a Python module, made to its syntax tree in memory."""

import ast
import copy
import importlib
import pkgutil
import sys
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

_PAIRS = (
    (ast.BitAnd, ast.BitOr),
    (ast.Add, ast.Sub),
    (ast.LShift, ast.RShift),
    (ast.And, ast.Or),
    (ast.Eq, ast.NotEq),
    (ast.Lt, ast.LtE),
    (ast.Gt, ast.GtE),
    (ast.In, ast.NotIn),
)
_OTHER = {ast.BitXor: ast.BitOr, ast.Mult: ast.Add} | dict(_PAIRS) | {b: a for a, b in _PAIRS}
_SHOWN = 70


def modules_of(package):
    names = (found.name for found in pkgutil.iter_modules(package.__path__))
    return [importlib.import_module(f"{package.__name__}.{name}") for name in names]


def _but(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def is_assignment(node):
    return isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "eq"


def _replacements(node):
    match node:
        case ast.BinOp(op=op) if type(op) in _OTHER:
            yield _but(node, op=_OTHER[type(op)]())
            yield from (node.left, node.right) if isinstance(op, ast.BitAnd | ast.BitOr) else ()
        case ast.BoolOp(op=op):
            yield _but(node, op=_OTHER[type(op)]())
            yield from node.values
        case ast.Compare(ops=[op]) if type(op) in _OTHER:
            yield _but(node, ops=[_OTHER[type(op)]()])
        case ast.UnaryOp(op=ast.Not() | ast.Invert() | ast.USub()):
            yield node.operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value ^ 1)
        case ast.IfExp():
            yield from (node.body, node.orelse)
        case ast.Call(func=ast.Name("Mux"), args=[_, chosen, other]):
            yield from (chosen, other)
        case ast.Call() if is_assignment(node):
            yield ast.List([], ast.Load())
        case ast.If():
            yield from (_but(node, test=ast.Constant(value)) for value in (True, False))
        case ast.Expr(ast.Call()) | ast.AugAssign(target=ast.Name() | ast.Attribute(ast.Name())):
            yield ast.Pass()


def _places(node, function=None, statement=None):
    """Each node in a function's body, with a way to put another in its place."""
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns", "keywords"):  # types, and the options of signals
            continue
        for index, child in enumerate(value if isinstance(value, list) else [value]):
            if not isinstance(child, ast.AST):
                continue
            if function:
                is_list = isinstance(value, list)
                put = (
                    partial(value.__setitem__, index) if is_list else partial(setattr, node, field)
                )
                yield function, statement, child, put
            name = child.name if isinstance(child, ast.FunctionDef) else function
            is_statement = isinstance(child, ast.stmt) or is_assignment(child)
            yield from _places(child, name, child if is_statement else statement)


def shown(node):
    text = ast.unparse(node).splitlines()[0]
    return text if len(text) <= _SHOWN else f"{text[: _SHOWN - 3]}..."


def edits(module, skipping=()):
    """Gives a name for each, and a context manager in which the package has the changed module."""
    path, seen = Path(module.__file__), Counter()
    tree = ast.parse(path.read_text())
    for function, statement, node, put in list(_places(tree)):
        for new in () if function in skipping else _replacements(node):
            name = f"{path.name} {function}: `{shown(node)}` to `{shown(new)}`"
            if statement and len(shown(node)) < 20:
                name += f" in `{shown(statement)}`"
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
            yield name, partial(_applied, module, tree, put, node, new)


@contextmanager
def _applied(module, tree, put, old, new):
    put(new)
    try:
        code = compile(ast.fix_missing_locations(tree), module.__file__, "exec")
    finally:
        put(old)
    changed = {"__name__": module.__name__, "__package__": module.__package__}
    exec(code, changed)
    own = [
        (name, value)
        for name, value in vars(module).items()
        if getattr(value, "__module__", None) == module.__name__
    ]
    users = [each for name, each in sys.modules.items() if name.startswith("kl1.")]
    with ExitStack() as stack:
        for user in users:
            for name, value in own:
                if vars(user).get(name) is value:
                    stack.enter_context(patch.object(user, name, changed[name]))
        yield
