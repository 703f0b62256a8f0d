"""What a program may ask of the operating system. Each call raises OSError if it cannot be done."""

import errno
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast


class System:
    """The folder, the environment and the mask are the program's own, so that a run leaves
    those of this process as they were. Use it as a context manager, which closes the files."""

    def __init__(self, arguments: Sequence[str | bytes | os.PathLike[str]] = ()) -> None:
        self.arguments = [os.fsencode(argument) for argument in arguments]
        self._folder = b""
        self._set: dict[bytes, bytes | None] = {}  # what the program has put in the environment
        self._mask: int | None = None
        self._files: dict[BinaryIO, None] = {}
        self._started: float | None = None

    def __enter__(self) -> "System":
        return self

    def __exit__(self, *exception: object) -> None:
        for file in list(self._files):
            with suppress(OSError):  # the run has flushed it, and reported any failure
                self.close(file)

    def start(self) -> None:
        self._started = self._started or time.monotonic()

    def open(self, path: bytes, mode: str) -> BinaryIO:
        with self._masked():
            file = cast(BinaryIO, open(self._resolved(path), mode))
        self._files[file] = None
        return file

    def close(self, file: BinaryIO) -> None:
        del self._files[file]
        file.close()

    def access(self, path: bytes, mode: int) -> None:
        if not os.access(self._resolved(path), mode):
            raise _error(errno.EACCES)

    def chmod(self, path: bytes, mode: int) -> None:
        os.chmod(self._resolved(path), mode & 0o7777)

    def unlink(self, path: bytes) -> None:
        os.unlink(self._resolved(path))

    def cd(self, path: bytes) -> None:
        folder = self._resolved(path)
        os.stat(os.path.join(folder, b"."))  # fails unless it is a folder that may be entered
        self._folder = os.path.realpath(folder)

    def mktemp(self, prefix: bytes) -> bytes:
        """The name of a new empty file: `prefix` and some more characters."""
        folder, start = os.path.split(self._resolved(prefix + b"."))
        with self._masked():
            descriptor, path = tempfile.mkstemp(b"", start[:-1], os.path.realpath(folder))
        os.close(descriptor)
        return prefix + os.path.basename(path)[len(start) - 1 :]

    def mask(self) -> int:
        with self._masked():
            os.umask(mask := os.umask(0o077))
        return mask

    def set_mask(self, mask: int) -> None:
        self._mask = mask & 0o777

    def getenv(self, name: bytes) -> bytes | None:
        return self._set.get(name, os.environb.get(name))

    def putenv(self, assignment: bytes) -> None:
        """As in the GNU C library, a name with no `=` is removed."""
        name, equals, value = assignment.partition(b"=")
        if not name:
            raise _error(errno.EINVAL)
        self._set[name] = value if equals else None

    def microseconds_since_1970(self) -> int:
        return time.time_ns() // 1000

    def milliseconds_since_start(self) -> int:
        return int(1000 * (time.monotonic() - (self._started or time.monotonic())))

    def _resolved(self, path: bytes) -> bytes:
        if not path or b"\0" in path:
            raise _error(errno.ENOENT)
        return os.path.join(self._folder, path)

    @contextmanager
    def _masked(self) -> Iterator[None]:
        ours = None if self._mask is None else os.umask(self._mask)
        try:
            yield
        finally:
            if ours is not None:
                os.umask(ours)


def _error(number: int) -> OSError:
    return OSError(number, os.strerror(number))
