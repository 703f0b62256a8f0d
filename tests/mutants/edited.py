"""A group whose mutants are edits to modules, and whose checks are functions that raise."""

import warnings
from contextlib import ExitStack, contextmanager

from amaranth.back import rtlil
from mutants.edits import edits
from mutants.mutant import Unbuildable


class Edited:
    """Each of `checks` takes no argument, builds its own design and limits its own cycles.

    `make` gives a component that uses the modules. An edit that breaks it is passed over.
    """

    def __init__(self, modules, make, *checks):
        self._modules, self._make, self._checks = modules, make, checks

    def mutants(self):
        # A constructor has the ports.
        return {name: edit for each in self._modules for name, edit in edits(each, ["__init__"])}

    @contextmanager
    def hunting(self):
        with warnings.catch_warnings(action="ignore"):
            for check in self._checks:
                check()
            yield self._hunt

    def _hunt(self, applied):
        with ExitStack() as stack:
            build(stack, applied, self._make)
            for check in self._checks:
                try:
                    check()
                except Exception:
                    return check.__name__
        return None


def build(stack, applied, make):
    """Applies the edit until the stack is closed. Raises Unbuildable."""
    try:
        stack.enter_context(applied())
        rtlil.convert(make())
    except Exception as problem:
        raise Unbuildable from problem
