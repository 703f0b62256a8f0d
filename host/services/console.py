"""The program's standard input, output and error."""

import os
from typing import BinaryIO

NEWLINE = 10
END = -1


class Output:
    """Standard output and error, kept in order in case both go to one place."""

    def __init__(self, stdout: BinaryIO, stderr: BinaryIO) -> None:
        self.stdout = stdout
        self.stderr = stderr
        self._current = stdout
        self._interactive = stdout.isatty()
        self._is_one_place = _same_place(stdout, stderr)
        self._mid_line = False  # where standard error goes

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


def _same_place(first: BinaryIO, second: BinaryIO) -> bool:
    try:
        return first is second or os.path.sameopenfile(first.fileno(), second.fileno())
    except OSError:  # a file in memory has no descriptor
        return False


class Input:
    """Standard input, taken as it arrives. A prompt is flushed before any wait for more."""

    def __init__(self, stdin: BinaryIO, output: Output) -> None:
        self._read = getattr(stdin, "read1", stdin.read)
        self._output = output
        self._ahead = bytearray()  # the next byte is last
        self.ended = False
        self.lines = 0

    def get(self) -> int:
        if not self._ahead and not self.ended:
            self._output.flush()
            self._ahead += self._read(1 << 16)[::-1]
        if not self._ahead:
            self.ended = True
            return END
        byte = self._ahead.pop()
        self.lines += byte == NEWLINE
        return byte

    def unget(self, byte: int) -> None:
        if byte != END:
            self._ahead.append(byte)
            self.lines -= byte == NEWLINE
            self.ended = False

    def take(self, most: int) -> bytes:
        data = bytearray()
        while len(data) < most and (byte := self.get()) != END:
            data.append(byte)
        return bytes(data)
