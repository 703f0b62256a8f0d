"""What a group of mutants is, and how a sample of it is drawn."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol


class Unbuildable(Exception):
    """The changed source is no design at all, so it tests nothing and is not counted."""


class Group(Protocol):
    """A module will do."""

    def mutants(self) -> dict[str, Any]:
        """Every possible change, by its name. This builds and runs nothing."""

    def hunting(self) -> AbstractContextManager[Callable[[Any], str | None]]:
        """Gives a function that tries one change, and names the check that catches it.

        It first makes sure that the checks pass with no change.
        """


def shuffled(names, seed):
    """A shuffle by name, so that an edit to the source leaves most of a sample as it was."""
    return sorted(names, key=lambda name: hashlib.sha256(f"{seed} {name}".encode()).digest())
