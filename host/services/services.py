"""What the host does for each of the library's requests. docs/host.md lists them."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

from ...firmware.compiler.syntax.diagnostics import CompileError, Diagnostic
from ...firmware.compiler.syntax.reader import read_term
from ...firmware.compiler.syntax.terms import Atom, Float, Struct, Term, Var
from ...firmware.compiler.syntax.writer import TermWriter, float_text, name_bytes
from ...firmware.isa.floats import fields_of, float_of
from ...firmware.isa.streams import STDERR, STDIN, STDOUT, Can, stream_number
from ...firmware.isa.word import MAX_INT
from .atof import atof
from .building import Item, building_operations, wrap
from .console import Console
from .errors import HostError
from .streams import FileStream, Stream, StringInput, StringOutput, stopping_the_run
from .system import System
from .term_output import TermOutput, VariableNames

Reply = Iterable[Item]

FAILED = -1
END_OF_FILE = Atom("end_of_file")
_BYTES = [bytes([byte]) for byte in range(256)]
_SECONDS_A_DAY = 24 * 60 * 60


class _Streams(dict[Item, Stream]):
    def __missing__(self, number: Item) -> Stream:
        raise HostError(f"the machine sent {number}, which is no stream's number")


class Services:
    """The method `on_NAME` serves the request NAME, and gives the items of its reply.

    A `Stream` comes as its number, and `bytes` as their count and then each of them.
    """

    def __init__(self, console: Console, system: System, atom_number: Callable[[str], int]) -> None:
        self.system = system
        self.streams = _Streams(
            {STDIN: console.stream(), STDOUT: console.stream(), STDERR: console.stream(errors=True)}
        )
        self._console = console
        self._atom_number = atom_number
        self._serials = count()
        self._variables = VariableNames()
        self._measure_start = 0  # in milliseconds

    def flush_files(self) -> None:
        for stream in self.streams.values():
            if not stream.stays_open:
                with stopping_the_run(stream):
                    stream.flush()

    # Opening and closing. `terms` is Can.TERMS or 0.

    def on_stdin(self, terms: int) -> Reply:
        return [self._add(self._console.stream(), Can.READ | terms)]

    def on_stdout(self, terms: int) -> Reply:
        return [self._add(self._console.stream(), Can.WRITE | terms)]

    def on_stderr(self, terms: int) -> Reply:
        return [self._add(self._console.stream(errors=True), Can.WRITE | terms)]

    def on_stdio(self, terms: int) -> Reply:
        """As in KLIC, not even klicio's knows terms."""
        return [self._add(self._console.stream(), Can.READ | Can.WRITE)]

    def on_read_open(self, terms: int, path: bytes) -> Reply:
        return self._open(path, "rb", Can.READ | terms)

    def on_write_open(self, terms: int, path: bytes) -> Reply:
        return self._open(path, "wb", Can.WRITE | terms)

    def on_append_open(self, terms: int, path: bytes) -> Reply:
        return self._open(path, "ab", Can.WRITE | terms)

    def on_update_open(self, terms: int, path: bytes) -> Reply:
        return self._open(path, "r+b", Can.READ | Can.WRITE | terms)

    def on_string_input(self, terms: int, text: bytes) -> Reply:
        return [self._add(StringInput(text), Can.READ | terms)]

    def on_string_output(self) -> Reply:
        return [self._add(StringOutput(), Can.WRITE | Can.TERMS)]

    def on_gathered(self, number: int) -> Reply:
        if not isinstance(stream := self.streams[number], StringOutput):
            raise HostError("the machine asks for the string of a stream that makes none")
        del self.streams[number]
        return _text(stream.text.getvalue())

    def on_fclose(self, number: int) -> Reply:
        """The stream goes on under the number that comes second."""
        stream = self.streams[number]
        if stream.stays_open:
            stream.flush()
            return [0, number]
        return [*_status(stream.close), self._add(self.streams.pop(number), number & Can.TERMS)]

    def on_close(self, number: int) -> None:
        stream = self.streams[number]
        if number not in (STDIN, STDOUT, STDERR):
            del self.streams[number]
        with stopping_the_run(stream):
            stream.close()

    def _open(self, path: bytes, mode: str, can: int) -> Reply:
        try:
            file = self.system.open(path, mode)
        except OSError:
            return [FAILED]
        return [self._add(FileStream(os.fsdecode(path), file, self.system.close), can)]

    def _add(self, stream: Stream, can: int) -> int:
        numbers = (stream_number(serial, can) for serial in self._serials)
        number = next(number for number in numbers if number not in self.streams)
        self.streams[number] = stream
        return number

    # Bytes

    def on_putc(self, stream: Stream, byte: int) -> None:
        stream.write(_BYTES[byte])

    def on_fwrite(self, stream: Stream, text: bytes) -> None:
        stream.write(text)

    def on_fflush(self, stream: Stream) -> Reply:
        if not stream.stays_open:
            return _status(stream.flush)
        stream.flush()
        return [0]

    def on_sync(self, stream: Stream) -> None:
        with stopping_the_run(stream):
            stream.flush()

    def on_getc(self, stream: Stream) -> Reply:
        return [stream.input.get()]

    def on_ungetc(self, stream: Stream, byte: int) -> None:
        stream.input.unget(byte)

    def on_fread(self, stream: Stream, most: int) -> Reply:
        return _text(stream.input.take(most))

    def on_feof(self, number: int) -> Reply:
        return [int(bool(number & Can.READ) and self.streams[number].input.ended)]

    def on_linecount(self, stream: Stream) -> Reply:
        return [stream.input.lines]

    def on_ftell(self, stream: Stream) -> Reply:
        with suppress(OSError):
            if (position := stream.tell()) <= MAX_INT:
                return [position]
        return [FAILED]

    def on_fseek(self, stream: Stream, offset: int, origin: int) -> Reply:
        return _status(stream.seek, offset, origin)

    # Writing terms

    def on_putt(self, stream: Stream) -> None:
        writer = TermWriter(stream.write, operators=stream.operators)
        stream.term = TermOutput(writer, self._variables)

    def on_print(self, stream: Stream) -> None:
        stream.term = TermOutput(TermWriter(stream.write, plain=True), self._variables)

    def on_atomic(self, stream: Stream, item: Item) -> None:
        _term(stream).add(partial(TermWriter.leaf, term=item))

    def on_string(self, stream: Stream, text: bytes) -> None:
        _term(stream).add(partial(TermWriter.leaf, term=text))

    def on_float(self, stream: Stream, exponent: int, high: int, low: int) -> None:
        _term(stream).add(partial(TermWriter.leaf, term=Float(float_of(exponent, high, low))))

    def on_name(self, stream: Stream, name: bytes) -> None:
        _term(stream).add(partial(TermWriter.leaf, term=Var(_name(name))))

    def on_numbered(self, stream: Stream, number: int) -> None:
        self.on_name(stream, b"_%d" % number)

    def on_cons(self, stream: Stream) -> None:
        _term(stream).add(TermWriter.cons)

    def on_struct(self, stream: Stream, name: Atom, arity: int) -> None:
        _term(stream).add(partial(TermWriter.struct, name=name.name, arity=arity))

    def on_vector(self, stream: Stream, length: int) -> None:
        _term(stream).add(partial(TermWriter.vector, length=length))

    def on_unbound(self, stream: Stream) -> None:
        _term(stream).add_variable()

    def on_address(self, stream: Stream, address: int) -> None:
        _term(stream).add_address(address)

    def on_located(self, stream: Stream) -> Reply:
        _term(stream).end_round()
        return [int(_term(stream).done)]

    # Reading terms, and operators

    def on_gett(self, stream: Stream) -> Reply:
        return self._read(stream, lambda term: END_OF_FILE if term is None else term)

    def on_getwt(self, stream: Stream) -> Reply:
        return self._read(
            stream, lambda term: Struct("normal", (END_OF_FILE if term is None else wrap(term),))
        )

    def on_on_error(self, stream: Stream, status: int) -> None:
        stream.status_on_error = status

    def on_addop(self, stream: Stream, name: Atom, kind: Atom, priority: int) -> Reply:
        with suppress(ValueError):
            stream.operators = stream.operators.adding(name.name, kind.name, priority)
            return [0]
        return [FAILED]

    def on_rmop(self, stream: Stream, name: Atom, kind: Atom) -> Reply:
        with suppress(ValueError):
            stream.operators = stream.operators.without(name.name, kind.name)
            return [0]
        return [FAILED]

    def _read(self, stream: Stream, convert: Callable[[Term | None], Term]) -> Reply:
        while True:
            lines = stream.input.lines
            try:
                term = read_term(stream.input.get, stream.operators, stream.name)
            except CompileError as error:
                for diagnostic in error.diagnostics:
                    self._console.complain(str(_further_down(diagnostic, lines)))
                if stream.status_on_error < 0:
                    return [Atom("exit"), stream.status_on_error]
            else:
                return building_operations(convert(term))

    # The text of floats

    def on_float_text(self, exponent: int, high: int, low: int) -> Reply:
        return _text(float_text(float_of(exponent, high, low)))

    def on_text_float(self, text: bytes) -> Reply:
        return fields_of(atof(text))

    # Atoms

    def on_make_atom(self, name: bytes) -> Reply:
        return [Atom(_name(name))]

    def on_atom_name(self, atom: Atom) -> Reply:
        return _text(name_bytes(atom.name))

    def on_atom_number(self, atom: Atom) -> Reply:
        return [self._atom_number(atom.name)]

    # The operating system

    def on_argc(self) -> Reply:
        return [len(self.system.arguments)]

    def on_argument(self, index: int) -> Reply:
        return _text(self.system.arguments[index])

    def on_access(self, mode: int, path: bytes) -> Reply:
        return _status(self.system.access, path, mode)

    def on_chmod(self, mode: int, path: bytes) -> Reply:
        return _status(self.system.chmod, path, mode)

    def on_unlink(self, path: bytes) -> Reply:
        return _status(self.system.unlink, path)

    def on_cd(self, path: bytes) -> Reply:
        return _status(self.system.cd, path)

    def on_mktemp(self, prefix: bytes) -> Reply:
        with suppress(OSError):
            return _text(self.system.mktemp(prefix))
        return _text(b"")

    def on_umask(self, new: int) -> Reply:
        old = self.system.mask()
        if new >= 0:
            self.system.set_mask(new)
        return [old]

    def on_getenv(self, name: bytes) -> Reply:
        value = self.system.getenv(name)
        return [FAILED] if value is None else _text(value)

    def on_putenv(self, assignment: bytes) -> Reply:
        return _status(self.system.putenv, assignment)

    def on_time_of_day(self) -> Reply:
        seconds, microseconds = divmod(self.system.microseconds_since_1970(), 10**6)
        return [*divmod(seconds, _SECONDS_A_DAY), microseconds]

    def on_elapsed(self) -> Reply:
        return [min(self.system.milliseconds_since_start(), MAX_INT)]

    def on_start_measure(self) -> None:
        self._measure_start = self.system.milliseconds_since_start()

    def on_report_measure(self) -> Reply:
        milliseconds = min(self.system.milliseconds_since_start() - self._measure_start, MAX_INT)
        self.streams[STDOUT].write(b"%d ms total\n" % milliseconds)
        return [milliseconds]


def _text(text: bytes) -> Reply:
    return [len(text), *text]


def _name(text: bytes) -> str:
    return text.decode("utf-8", "surrogateescape")


def _status(action: Callable[..., None], *operands: object) -> Reply:
    try:
        action(*operands)
    except OSError:
        return [FAILED]
    return [0]


def _term(stream: Stream) -> TermOutput:
    if stream.term is None:
        raise HostError("the machine sent a part of a term that it has not begun")
    return stream.term


def _further_down(diagnostic: Diagnostic, lines: int) -> Diagnostic:
    place = diagnostic.place
    return replace(diagnostic, place=place and replace(place, line=place.line + lines))
