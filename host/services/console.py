"""The program's standard input, output and error."""

import os
from functools import partial
from typing import BinaryIO

from .reading import NEWLINE, Input
from .streams import Stream

_CHUNK = 1 << 16


class Console:
    """Output and error are kept in order, in case both go to one place. Input is taken as it
    arrives, and a prompt is flushed before any wait for more."""

    def __init__(self, stdin: BinaryIO, stdout: BinaryIO, stderr: BinaryIO) -> None:
        self.stdout = stdout
        self.stderr = stderr
        self._read = getattr(stdin, "read1", stdin.read)
        self._input = Input(self._more_input)
        self._current = stdout
        self._interactive = stdout.isatty()
        self._is_one_place = _same_place(stdout, stderr)
        self._mid_line = False  # where standard error goes

    def stream(self, errors: bool = False) -> Stream:
        """All the console's streams share its input."""
        write = partial(self.write, self.stderr if errors else self.stdout)
        return Stream("<input>", self._input, write, self.flush)

    def write(self, file: BinaryIO, data: bytes) -> None:
        if file is not self._current:
            self.flush()
            self._current = file
        if data and (file is self.stderr or self._is_one_place):
            self._mid_line = data[-1] != NEWLINE
        file.write(data)
        if (self._interactive or file is self.stderr) and NEWLINE in data:
            file.flush()

    def flush(self) -> None:
        self._current.flush()

    def end_line(self) -> None:
        """Lets an error message start on a line of its own."""
        if self._mid_line:
            self.write(self.stderr, b"\n")

    def complain(self, message: str) -> None:
        self.end_line()
        self.write(self.stderr, f"{message}\n".encode(errors="backslashreplace"))

    def _more_input(self) -> bytes:
        self.flush()
        return self._read(_CHUNK)


def _same_place(first: BinaryIO, second: BinaryIO) -> bool:
    try:
        return first is second or os.path.sameopenfile(first.fileno(), second.fileno())
    except OSError:  # a file in memory has no descriptor
        return False
