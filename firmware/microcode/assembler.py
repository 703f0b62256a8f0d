"""The micro-assembler. A step is a few fragments, each of which sets some fields."""

from dataclasses import dataclass, field

from ..isa.instructions import Op, Trait
from .fields import MICRO_ADDRESS_BITS, WIDTHS, Condition, Field

# A value that is a string is the name of a label.
Fragment = dict[str, int | str]

# An instruction's first step is decoded while its registers are being read, so it takes them as
# they come.
_FIRST_PORTS = {"a": Field.A, "b": Field.B, "c": Field.C, "mark_b": 0}


class MicrocodeError(Exception):
    pass


def merged(*fragments: Fragment) -> Fragment:
    fields: Fragment = {}
    for fragment in fragments:
        for name, value in fragment.items():
            if fields.setdefault(name, value) != value:
                raise MicrocodeError(f"{name} is set to both {fields[name]!r} and {value!r}")
    return fields


@dataclass(frozen=True)
class Microinstruction:
    name: str  # its label, and how far after that it comes
    fields: dict[str, int]

    def bits(self) -> int:
        bits = shift = 0
        for name, width in WIDTHS.items():
            value = self.fields.get(name, 0)
            if not 0 <= value < 1 << width:
                raise MicrocodeError(f"{self.name}: {value} does not fit the field {name}")
            bits |= value << shift
            shift += width
        return bits

    def ways(self) -> set[bool]:
        """Whether it can branch, and whether it can go on."""
        if self.fields.get("condition", Condition.NEVER) != Condition.NEVER:
            return {True, False}
        return {bool(self.fields.get("negate"))}


@dataclass(frozen=True)
class Microprogram:
    steps: tuple[Microinstruction, ...]
    entries: dict[Op, int]


@dataclass
class Assembler:
    _steps: list[tuple[str, Fragment]] = field(default_factory=list)
    _labels: dict[str, int] = field(default_factory=dict)

    def label(self, name: str) -> None:
        if name in self._labels:
            raise MicrocodeError(f"the label {name} is defined twice")
        self._labels[name] = len(self._steps)

    def instruction(self, op: Op, *fragments: Fragment) -> None:
        """Starts an instruction's routine, under its mnemonic, with this step."""
        self.label(op.mnemonic)
        self.step(*fragments)
        fields = self._steps[-1][1]
        if op.has(Trait.CONTINUES) == bool(fields.get("last")):
            raise MicrocodeError(
                f"{op.mnemonic}: a first step is DONE unless the table says CONTINUES"
            )
        for port, allowed in _FIRST_PORTS.items():
            if fields.get(port, allowed) != allowed:
                raise MicrocodeError(f"{op.mnemonic}: port {port} of a first step is fixed")

    def step(self, *fragments: Fragment) -> None:
        label, start = next(reversed(self._labels.items()))
        name = f"{label}+{len(self._steps) - start}".removesuffix("+0")
        try:
            self._steps.append((name, merged(*fragments)))
        except MicrocodeError as problem:
            raise MicrocodeError(f"{name}: {problem}") from None

    def assemble(self) -> Microprogram:
        if missing := [op.mnemonic for op in Op if op.mnemonic not in self._labels]:
            raise MicrocodeError(f"there is no routine for {', '.join(missing)}")
        if len(self._steps) > 1 << MICRO_ADDRESS_BITS:
            raise MicrocodeError(f"{len(self._steps)} steps do not fit the control store")
        steps = [
            Microinstruction(name, self._resolved(name, {"next": address + 1} | fields))
            for address, (name, fields) in enumerate(self._steps)
        ]
        return Microprogram(tuple(steps), {op: self._labels[op.mnemonic] for op in Op})

    def _resolved(self, step: str, fields: Fragment) -> dict[str, int]:
        try:
            return {n: self._labels[v] if isinstance(v, str) else v for n, v in fields.items()}
        except KeyError as label:
            raise MicrocodeError(f"{step}: there is no label {label}") from None
