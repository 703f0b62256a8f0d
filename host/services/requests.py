"""Serves the library's requests, which arrive a word at a time. docs/library.md lists them."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from inspect import signature
from itertools import count
from typing import BinaryIO

from ...firmware.compiler.syntax.diagnostics import CompileError
from ...firmware.compiler.syntax.reader import read_term
from ...firmware.compiler.syntax.terms import Atom, Struct, Term, Var
from ...firmware.compiler.syntax.writer import TermWriter, name_bytes
from ...firmware.isa import word as words
from .building import Item, building_operations, wrap
from .console import Input, Output
from .term_output import TermOutput, VariableNames

MAX_ATOMS = 1 << words.NAME_BITS
END_OF_FILE = Atom("end_of_file")


class HostError(Exception):
    """The run cannot go on: the atom table is full, or the words are no request."""


class Host:
    """What a running program sees of the world: its standard streams and the names of atoms."""

    def __init__(
        self, atoms: Sequence[str], stdin: BinaryIO, stdout: BinaryIO, stderr: BinaryIO
    ) -> None:
        self.atoms = list(atoms)
        self._numbers = {name: number for number, name in enumerate(self.atoms)}
        self._output = Output(stdout, stderr)
        self._input = Input(stdin, self._output)
        self._opened = count(1)
        self._terms: dict[int, TermOutput] = {}  # of the files that are in mid-term
        self._variables = VariableNames()
        self._request: list[Item] = []
        self._replies: deque[int] = deque()
        self._services = {name: _Service(serve) for name, serve in self._requests().items()}

    def accept(self, word: int) -> None:
        """Takes the word of a `$send`."""
        request = self._request
        request.append(self.decode(word))
        name = request[0]
        if not isinstance(name, Atom) or name.name not in self._services:
            raise HostError(f"the machine sent {name}, which starts no request")
        if self._services[name.name].serve(request):
            request.clear()

    def reply(self) -> int:
        """Gives the word for a `$receive`."""
        if not self._replies:
            raise HostError("the machine waits for a reply to no request")
        return self._replies.popleft()

    def pending(self) -> int:
        """How many replies are decided. The machine asks for them all before it sends again."""
        return len(self._replies)

    def flush(self) -> None:
        self._output.flush()

    def end_line(self) -> None:
        """Call it before an error is reported on standard error."""
        self._output.end_line()

    def atom_number(self, name: str) -> int:
        """The atom's index in `atoms`, which gains it if it is new."""
        if name not in self._numbers:
            if len(self.atoms) >= MAX_ATOMS:
                raise HostError(f"the program has made more than {MAX_ATOMS:,} atoms")
            self._numbers[name] = len(self.atoms)
            self.atoms.append(name)
        return self._numbers[name]

    def encode(self, item: Item) -> int:
        if isinstance(item, Atom):
            return words.make(words.Tag.ATOM, self.atom_number(item.name))
        return words.make(words.Tag.INT, item)

    def decode(self, word: int) -> Item:
        tag = words.tag_of(word)
        if tag == words.Tag.INT:
            return words.integer_of(word)
        if tag == words.Tag.ATOM and words.value_of(word) < len(self.atoms):
            return Atom(self.atoms[words.value_of(word)])
        raise HostError(f"the machine sent {word:#x}, which is neither an integer nor an atom")

    def _requests(self) -> dict[str, Callable[..., None]]:
        answer, node, stdin = self._answer, self._node, self._input
        return {
            "open": lambda standard: answer([next(self._opened) % (1 << 29) << 2 | standard]),
            "putc": lambda file, byte: self._write(file, bytes([byte])),
            "fwrite": lambda file, text: self._write(file, text),
            "fflush": self.flush,
            "term": self._begin_term,
            "atomic": lambda file, item: node(file, TermWriter.leaf, item),
            "string": lambda file, text: node(file, TermWriter.leaf, text),
            "name": lambda file, text: node(file, TermWriter.leaf, Var(_name(text))),
            "unbound": lambda file: self._terms[file].add_variable(),
            "address": lambda file, address: self._terms[file].add_address(address),
            "located": self._end_round,
            "cons": lambda file: node(file, TermWriter.cons),
            "struct": lambda file, name, arity: node(file, TermWriter.struct, name.name, arity),
            "vector": lambda file, length: node(file, TermWriter.vector, length),
            "getc": lambda: answer([stdin.get()]),
            "ungetc": stdin.unget,
            "feof": lambda: answer([int(stdin.ended)]),
            "linecount": lambda: answer([stdin.lines]),
            "fread": lambda most: answer(building_operations(stdin.take(most))),
            "gett": lambda: answer(building_operations(self._read(lambda term: term))),
            "getwt": lambda: answer(building_operations(Struct("normal", (self._read(wrap),)))),
            "make_atom": lambda text: answer(building_operations(Atom(_name(text)))),
            "atom_name": lambda atom: answer(building_operations(name_bytes(atom.name))),
            "atom_number": lambda atom: answer([self.atom_number(atom.name)]),
        }

    def _answer(self, items: Iterable[Item]) -> None:
        self._replies.extend(map(self.encode, items))

    def _write(self, file: int, text: bytes) -> None:
        """The low bits of a file's number are those of the standard stream that it writes to."""
        self._output.write(self._output.stderr if file & 3 == 2 else self._output.stdout, text)

    def _begin_term(self, file: int, style: Atom) -> None:
        writer = TermWriter(partial(self._write, file), plain=style.name == "print")
        self._terms[file] = TermOutput(writer, self._variables)

    def _node(self, file: int, add: Callable[..., None], *description: object) -> None:
        term = self._terms[file]
        term.add(lambda writer: add(writer, *description))
        if term.done:
            del self._terms[file]

    def _end_round(self, file: int) -> None:
        term = self._terms[file]
        term.end_round()
        self._answer([int(term.done)])
        if term.done:
            del self._terms[file]

    def _read(self, convert: Callable[[Term], Term]) -> Term:
        while True:
            try:
                term = read_term(self._input.get)
            except CompileError as error:
                self.end_line()
                self._write(2, f"{error}\n".encode(errors="backslashreplace"))
            else:
                return END_OF_FILE if term is None else convert(term)


def _name(text: bytes) -> str:
    return text.decode("utf-8", "surrogateescape")


class _Service:
    """Calls a function once a request has an operand for each of its parameters.

    A last parameter named `text` is a string, which comes as its length and then its bytes.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        parameters = list(signature(function).parameters)
        self._operands = len(parameters)
        self._ends_in_text = parameters[-1:] == ["text"]

    def serve(self, request: list) -> bool:
        """Returns False while the request is incomplete."""
        last = self._operands
        if len(request) <= last:
            return False
        if not self._ends_in_text:
            self._function(*request[1:])
        elif len(request) <= last + request[last]:
            return False
        else:
            self._function(*request[1:last], bytes(request[last + 1 :]))
        return True
