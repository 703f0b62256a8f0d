"""Tables for the terminal."""

import sys
from collections.abc import Iterable, Iterator, Sequence

from ..firmware.compiler.syntax.writer import name_bytes


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first column is set to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip()


def print_lines(lines: Iterable[str]) -> None:
    """A name in them keeps the bytes that it has in its source."""
    sys.stdout.buffer.writelines(name_bytes(f"{line}\n") for line in lines)
