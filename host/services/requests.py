"""Takes the library's requests a word at a time, and queues the replies."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import cache
from inspect import signature
from typing import BinaryIO

from ...firmware.compiler.syntax.terms import Atom
from ...firmware.isa import word as words
from ...firmware.isa.floats import FLOAT_NAME
from .building import Item
from .console import Console
from .errors import HostError
from .services import Reply, Services
from .streams import Stream
from .system import System

MAX_ATOMS = (1 << words.NAME_BITS) - 1  # one name is for floats
_INTEGER_ENDS = words.MAX_INT + 1  # a word below this is the integer itself


class Host:
    """What a running program sees of the world: its streams, the system and the names of atoms."""

    def __init__(
        self,
        atoms: Sequence[str],
        stdin: BinaryIO,
        stdout: BinaryIO,
        stderr: BinaryIO,
        system: System | None = None,
    ) -> None:
        self.atoms = list(atoms)
        self._numbers = {name: number for number, name in enumerate(self.atoms)}
        self._console = Console(stdin, stdout, stderr)
        self._services = Services(self._console, system or System(), self.atom_number)
        self._replies: deque[int] = deque()
        self._listener = self._listen()
        next(self._listener)

    def accept(self, word: int) -> None:
        """Takes the word of a `$send`."""
        self._listener.send(word)

    def reply(self) -> int:
        """Gives the word for a `$receive`."""
        if not self._replies:
            raise HostError("the machine waits for a reply to no request")
        return self._replies.popleft()

    def pending(self) -> int:
        """How many replies are decided. The machine asks for them all before it sends again."""
        return len(self._replies)

    def start(self) -> None:
        """Call it when the program is loaded, to start the clock of `unix:times`."""
        self._services.system.start()

    def flush(self) -> None:
        self._console.flush()
        self._services.flush_files()

    def end_line(self) -> None:
        """Call it before an error is reported on standard error."""
        self._console.end_line()

    def atom_number(self, name: str) -> int:
        """The atom's index in `atoms`, which gains it if it is new."""
        if name not in self._numbers:
            if len(self._numbers) >= MAX_ATOMS:
                raise HostError(f"the program has made more than {MAX_ATOMS:,} atoms")
            if len(self.atoms) == FLOAT_NAME:
                self.atoms.append("")
            self._numbers[name] = len(self.atoms)
            self.atoms.append(name)
        return self._numbers[name]

    def encode(self, item: Item) -> int:
        if isinstance(item, int):
            return item & words.VALUE_MASK  # the tag of an integer is 0
        return words.make(words.Tag.ATOM, self.atom_number(item.name))

    def decode(self, word: int) -> Item:
        tag = words.tag_of(word)
        if tag == words.Tag.INT:
            return words.integer_of(word)
        if tag == words.Tag.ATOM and words.value_of(word) < len(self.atoms):
            return Atom(self.atoms[words.value_of(word)])
        raise HostError(f"the machine sent {word:#x}, which is neither an integer nor an atom")

    def _listen(self) -> Generator[None, int, None]:
        """A service's annotations say what its operands are: see `Services`."""
        find, streams = cache(self._service), self._services.streams
        while True:
            serve, kinds = find((yield))
            operands: list[object] = []
            for kind in kinds:
                word = yield
                item = word if word < _INTEGER_ENDS else self.decode(word)
                if kind is Stream:
                    operands.append(streams[item])
                elif kind is bytes:
                    operands.append((yield from self._text(item)))
                else:
                    operands.append(item)
            if reply := serve(*operands):
                self._replies.extend(map(self.encode, reply))

    def _text(self, length: Item) -> Generator[None, int, bytes]:
        assert isinstance(length, int)
        text = bytearray()
        while len(text) < length:
            text.append((yield) & 0xFF)
        return bytes(text)

    def _service(self, word: int) -> tuple[Callable[..., Reply | None], list[type]]:
        name = self.decode(word)
        serve = getattr(self._services, f"on_{name.name}", None) if isinstance(name, Atom) else None
        if serve is None:
            raise HostError(f"the machine sent {name}, which starts no request")
        return serve, [parameter.annotation for parameter in signature(serve).parameters.values()]
