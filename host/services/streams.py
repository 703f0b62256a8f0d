"""What lies behind one of a program's streams: the console, a file or a string."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import BinaryIO

from ...firmware.compiler.syntax.operators import STANDARD
from .errors import HostError
from .reading import Input
from .term_output import TermOutput

_CHUNK = 1 << 12


class Stream:
    """A standard stream, which has no position and stays open.

    `write` and reading raise HostError. The other methods raise OSError, which a program is told.
    """

    stays_open = True

    def __init__(
        self, name: str, source: Input, write: Callable[[bytes], object], flush: Callable[[], None]
    ) -> None:
        self.name = name
        self.input = source
        self.write = write
        self.flush = flush
        self.operators = STANDARD
        self.status_on_error = 0  # if negative, a syntax error ends the run
        self.term: TermOutput | None = None  # the last one that was begun

    def tell(self) -> int:
        raise OSError(errno.ESPIPE, os.strerror(errno.ESPIPE))

    def seek(self, offset: int, origin: int) -> None:
        self.tell()

    def close(self) -> None:
        """The console is flushed when the run ends."""


class FileStream(Stream):
    stays_open = False

    def __init__(self, name: str, file: BinaryIO, close: Callable[[BinaryIO], None]) -> None:
        super().__init__(name, Input(self._read), self._write, self._flush)
        self._file = file
        self._close = close
        self._is_open = True

    def tell(self) -> int:
        return max(0, self._opened().tell() - self.input.ahead)

    def seek(self, offset: int, origin: int) -> None:
        if origin == os.SEEK_CUR:
            offset, origin = self.tell() + offset, os.SEEK_SET
        if origin not in (os.SEEK_SET, os.SEEK_END) or (origin == os.SEEK_SET and offset < 0):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        self._opened().seek(offset, origin)
        self.input.forget()

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            self._close(self._file)

    def _opened(self) -> BinaryIO:
        if not self._is_open:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        return self._file

    def _read(self) -> bytes:
        with stopping_the_run(self, "read"):
            self._file.flush()  # Python's read1 may overlook what has just been written
            return self._file.read1(_CHUNK)  # type: ignore[attr-defined]

    def _write(self, data: bytes) -> None:
        try:
            if self.input.ahead:
                self.seek(0, os.SEEK_CUR)
            self._file.write(data)
        except OSError as problem:
            raise _failure(self, "written", problem) from None

    def _flush(self) -> None:
        if self._is_open:
            self._file.flush()


class _Text(BytesIO):
    """BytesIO would take a position before its start for 0, and fill a gap of any size."""

    def seek(self, offset: int, origin: int = os.SEEK_SET, /) -> int:
        length = len(self.getbuffer())
        position = offset + (0, self.tell(), length)[origin]
        if not 0 <= position <= length:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        return super().seek(position)


class StringInput(FileStream):
    def __init__(self, text: bytes) -> None:
        super().__init__("<string>", _Text(text), lambda file: file.close())


class StringOutput(FileStream):
    """Its text outlasts `fclose`."""

    def __init__(self) -> None:
        self.text = _Text()
        super().__init__("<string>", self.text, lambda file: None)


@contextmanager
def stopping_the_run(stream: Stream, verb: str = "written") -> Iterator[None]:
    """For a failure that the program has no way to hear of."""
    try:
        yield
    except OSError as problem:
        if stream.stays_open:  # the command explains a failure of its own streams
            raise
        raise _failure(stream, verb, problem) from None


def _failure(stream: Stream, verb: str, problem: OSError) -> HostError:
    return HostError(f"the file {stream.name!r} cannot be {verb}: {problem.strerror or problem}")
