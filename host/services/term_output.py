"""One term on its way from the machine to a file, and the names of unbound variables."""

from collections.abc import Callable

from ...firmware.compiler.syntax.terms import Var
from ...firmware.compiler.syntax.writer import TermWriter

Node = Callable[[TermWriter], None]


class VariableNames:
    """Variables are numbered as they are first printed, so output is the same everywhere."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}

    def at(self, address: int) -> Var:
        return Var(f"_{self._numbers.setdefault(address, len(self._numbers)):X}")


class TermOutput:
    """Holds a term back from its first unbound variable until the variables' addresses are known.

    A collection may move the variables while their addresses are being sent. It only ever moves
    them down, so two rounds that agree show where all of them were at one moment.
    """

    def __init__(self, writer: TermWriter, names: VariableNames) -> None:
        self._writer = writer
        self._names = names
        self._held: list[Node | None] = []  # None stands for a variable
        self._round: list[int] = []
        self._last_round: list[int] = []

    @property
    def done(self) -> bool:
        return self._writer.done

    def add(self, node: Node) -> None:
        if self._held:
            self._held.append(node)
        else:
            node(self._writer)

    def add_variable(self) -> None:
        self._held.append(None)

    def add_address(self, address: int) -> None:
        """A round goes from the term's last variable to its first."""
        self._round.append(address)

    def end_round(self) -> None:
        """Writes the rest of the term if this round agrees with the one before."""
        addresses, self._round = self._round, []
        if addresses != self._last_round:
            self._last_round = addresses
            return
        for node in self._held:
            if node:
                node(self._writer)
            else:
                self._writer.leaf(self._names.at(addresses.pop()))
