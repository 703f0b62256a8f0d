"""The core's command and trace ports as bits."""

from collections.abc import Iterator

from amaranth.lib import data

from ...firmware.isa.commands import Command
from ...firmware.isa.word import WORD_BITS
from ...rtl.config import Config
from ...rtl.layouts import COMMAND, trace_layout
from ..retired import Retired, TraceReader

_COMMAND_OFFSETS = [COMMAND[name].offset for name in Command._fields]


def command_bits(command: Command) -> int:
    return sum(part << at for part, at in zip(command, _COMMAND_OFFSETS, strict=True))


def _fields(layout: data.Layout, prefix: str = "", base: int = 0) -> Iterator[tuple[str, int, int]]:
    for name, field in layout:
        yield f"{prefix}{name}", base + field.offset, (1 << field.width) - 1
        if isinstance(field.shape, data.StructLayout):
            yield from _fields(field.shape, f"{name}.", base + field.offset)


class TracePort(TraceReader):
    def __init__(self, config: Config) -> None:
        super().__init__()
        self._fields = {name: (at, mask) for name, at, mask in _fields(trace_layout(config))}

    def field(self, bits: int, name: str) -> int:
        offset, mask = self._fields[name]
        return bits >> offset & mask

    def take(self, bits: int, cycle: int) -> Retired | None:
        """For each counted cycle in which something happens. Gives what it retires."""
        field = self.field
        if field(bits, "first.valid"):
            self.register(field(bits, "first.register"), field(bits, "first.word"))
        if field(bits, "second.valid"):
            self.register(field(bits, "second.register"), field(bits, "second.word"))
        if mask := field(bits, "write_mask"):
            address = field(bits, "write_address")
            second, first = divmod(field(bits, "write_data"), 1 << WORD_BITS)
            if mask & 1:
                self.heap(address, first)
            if mask & 2:
                self.heap(address + 1, second)
        if change := field(bits, "cell.change"):
            block = field(bits, "cell.cell"), field(bits, "cell.address"), field(bits, "cell.words")
            self.cell(change, *block)
        return self.retire(field(bits, "pc"), cycle) if field(bits, "retired") else None
