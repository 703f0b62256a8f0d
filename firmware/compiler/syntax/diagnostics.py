"""Errors and warnings about source text, and how they are shown."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .charsets import display_lines, harmless
from .terms import Place

if TYPE_CHECKING:
    from .source import Source

MAX_ERRORS = 50
MAX_WARNINGS = 20
_EXCERPT_WIDTH = 120
_MESSAGE_WIDTH = 400
_TAB = "    "


@dataclass(frozen=True)
class Diagnostic:
    place: Place | None
    message: str
    hint: str = ""
    severity: str = "error"  # or "warning"

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return harmless(f"{where}{self.severity}: {_shortened(self.message)}")


class CompileError(Exception):
    """At least one error, and perhaps warnings too."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def error(place: Place | None, message: str, hint: str = "") -> CompileError:
    return CompileError([Diagnostic(place, message, hint)])


class Report:
    """Collects diagnostics, each once, so that one run can show several."""

    def __init__(self) -> None:
        self._found: dict[Diagnostic, None] = {}
        self.errors = 0

    def add(self, problem: CompileError) -> None:
        """Record `problem`. Past `MAX_ERRORS`, give up and raise everything found."""
        for diagnostic in problem.diagnostics:
            if diagnostic not in self._found:
                self._found[diagnostic] = None
                self.errors += diagnostic.is_error
        if self.errors >= MAX_ERRORS:
            last = Diagnostic(None, f"stopped after {MAX_ERRORS} errors")
            self._found.pop(last, None)
            raise CompileError([*self._in_order(), last])

    def warn(self, place: Place | None, message: str, hint: str) -> None:
        self._found[Diagnostic(place, message, hint, "warning")] = None

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except CompileError as problem:
            self.add(problem)

    def finish(self) -> list[Diagnostic]:
        """The warnings. If there was an error, raises everything instead."""
        if self.errors:
            raise CompileError(self._in_order())
        return self._in_order()

    def _in_order(self) -> list[Diagnostic]:
        def position(diagnostic: Diagnostic) -> tuple[bool, str, int, int]:
            place = diagnostic.place or Place("", 0, 0)
            return not diagnostic.is_error, place.file, place.line, place.column

        return sorted(self._found, key=position)


def render_all(diagnostics: Sequence[Diagnostic], sources: Sequence[Source]) -> list[str]:
    """Some of the warnings, and then the errors, so that a terminal ends with what matters."""
    warnings = [diagnostic for diagnostic in diagnostics if not diagnostic.is_error]
    texts = [render(warning, sources) for warning in _sample(warnings)]
    if (hidden := len(warnings) - len(texts)) > 0:
        texts.append(f"... and {hidden:,} more warning{'s' * (hidden > 1)}")
    return texts + [render(problem, sources) for problem in diagnostics if problem.is_error]


def _sample(warnings: list[Diagnostic]) -> list[Diagnostic]:
    """The first of each kind, so that a common kind hides no other. Two words tell the kind."""
    seen: Counter[str] = Counter()
    turns = []
    for index, warning in enumerate(warnings):
        kind = " ".join(warning.message.split()[:2])
        turns.append((seen[kind], index))
        seen[kind] += 1
    return [warnings[index] for index in sorted(index for _, index in sorted(turns)[:MAX_WARNINGS])]


def render(diagnostic: Diagnostic, sources: Iterable[Source]) -> str:
    """The message, the source line with a caret if its file is among `sources`, and the hint."""
    parts = [str(diagnostic)]
    if place := diagnostic.place:
        source = next((source for source in sources if source.name == place.file), None)
        lines = display_lines(source.data, source.encoding) if source else ()
        if place.line <= len(lines):
            parts += _excerpt(lines[place.line - 1], place.column - 1)
    if diagnostic.hint:
        parts.append(f"  hint: {harmless(_shortened(diagnostic.hint))}")
    return "\n".join(parts)


def _excerpt(line: str, index: int) -> list[str]:
    start = max(0, min(index - _EXCERPT_WIDTH // 2, len(line) - _EXCERPT_WIDTH))
    end = start + _EXCERPT_WIDTH
    before = (("..." if start else "") + line[start:index]).replace("\t", _TAB)
    after = (line[index:end] + ("..." if end < len(line) else "")).replace("\t", _TAB)
    return [f"    {before}{after}", "    " + " " * sum(map(_cells, before)) + "^"]


def _cells(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def _shortened(text: str) -> str:
    """Messages quote names from the source, and a name can be any length."""
    half = _MESSAGE_WIDTH // 2
    return text if len(text) <= _MESSAGE_WIDTH else f"{text[:half]}...{text[-half:]}"
