"""The core's command and trace ports as bits."""

from collections.abc import Iterator

from amaranth.lib import data

from ...firmware.isa.commands import Command
from ...rtl.config import Config
from ...rtl.layouts import COMMAND, effects_layout
from ..retired import Sample

_COMMAND_OFFSETS = [COMMAND[name].offset for name in Command._fields]


def command_bits(command: Command) -> int:
    return sum(part << at for part, at in zip(command, _COMMAND_OFFSETS, strict=True))


def _fields(layout: data.Layout, prefix: str = "", base: int = 0) -> Iterator[tuple[str, int, int]]:
    for name, field in layout:
        yield f"{prefix}{name}", base + field.offset, (1 << field.width) - 1
        if isinstance(field.shape, data.Layout):
            yield from _fields(field.shape, f"{prefix}{name}_", base + field.offset)


class TracePort:
    def __init__(self, config: Config) -> None:
        self._fields = {name: (at, mask) for name, at, mask in _fields(effects_layout(config))}
        self._sampled = [self._fields[name] for name in Sample._fields]

    def field(self, bits: int, name: str) -> int:
        offset, mask = self._fields[name]
        return bits >> offset & mask

    def sample(self, bits: int) -> Sample:
        return Sample._make([bits >> offset & mask for offset, mask in self._sampled])
