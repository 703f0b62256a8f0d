"""Turns a netlist with one clock into a C++ struct, `Design`.

Each port is a member; one that is wider than 64 bits is an array, lowest word first. `tick()` sets
the outputs to what they are in this cycle, and then takes the clock edge. Each memory is a member
too, `memory_NAME[word][row]`. With `probes`, `tick()` also puts each of those in `probed`. An
`Assert` that fails leaves its message in `broken`.

`quiet` lists registers and inputs that are mostly 0. The cycle is compiled a second time with 0 in
their place, which drops the logic of idle units, and that version runs whenever they all are.

Yosys's own C++ back end, CXXRTL, works in 32-bit chunks and takes ten times as long to compile and
several times as long to run this design (docs/performance.md).
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .expressions import BITWISE, HELPERS, WORD, expression, mask, masked
from .netlist import Bit, Bits, Cell, Netlist

_NODE = re.compile(r"@(\d+)@")


@dataclass
class _Node:
    """Up to 64 nets: a member of the struct, or else a part of a cell's output."""

    width: int
    text: str | None = None
    cell: Cell | None = None
    start: int = 0


def words_of(bits: Bits) -> Iterator[tuple[int, Bits]]:
    return enumerate(bits[at : at + WORD] for at in range(0, len(bits), WORD))


def _port(name: str, bits: Bits, word: int) -> str:
    return name if len(bits) <= WORD else f"{name}[{word}]"


def _memory(name: str) -> str:
    return "memory_" + re.sub(r"\W", "_", name.lstrip("\\"))


class Translator:
    def __init__(
        self, netlist: Netlist, probes: Sequence[Bits] = (), quiet: Sequence[Bits] = ()
    ) -> None:
        self.netlist = netlist
        self.probes = probes
        self.quiet = quiet
        self.nodes: list[_Node] = []
        self.drivers: dict[Bit, tuple[int, int]] = {}  # a net's node, and its position there
        self.members: list[str] = []
        self.sampled: list[str] = []  # statements that read the state before the edge
        self.stored: list[str] = []  # and those that then change it

    def translate(self) -> str:
        netlist = self.netlist
        _require_one_clock(netlist)
        for name, bits in (netlist.inputs | netlist.outputs).items():
            size = f"[{-(-len(bits) // WORD)}]" if len(bits) > WORD else ""
            self.members.append(f"uint64_t {name}{size} = {{}};")
        for name, bits in netlist.inputs.items():
            for word, part in words_of(bits):
                self._add_node(part, _Node(len(part), _port(name, bits, word)))
        clocked = [(cell, states) for cell in netlist.cells if (states := self._declare(cell))]
        for name, bits in netlist.outputs.items():
            for word, part in words_of(bits):
                self.sampled.append(f"{_port(name, bits, word)} = {self._gather(part)};")
        self.members.append(f"uint64_t probed[{len(self.probes) + 1}] = {{}};")
        self.sampled += [f"probed[{i}] = {self._gather(b)};" for i, b in enumerate(self.probes)]
        for cell, states in clocked:
            self._clock(cell, states)
        writes = [cell for cell in netlist.cells if cell.kind == "$memwr_v2"]
        for cell in sorted(writes, key=lambda cell: cell.number("PORTID")):
            self._write(cell)
        self.members.append("const char *broken = nullptr;")
        for cell in netlist.cells:
            if cell.kind == "$check":
                self._assert(cell)
        is_quiet = self._assume_quiet()
        lines = [
            "#include <cstdint>",
            HELPERS,
            "struct Design {",
            *self.members,
            *self._memories(),
            "template <bool quiet> __attribute__((noinline)) void cycle() {",
            *self._scheduled(self.sampled),
            *self.stored,
            "}",
            f"void tick() {{ ({is_quiet}) ? cycle<true>() : cycle<false>(); }}",
            "};",
        ]
        return "\n".join(lines) + "\n"

    def _assume_quiet(self) -> str:
        """Gives the condition under which the assumption holds."""
        bits = [bit for bits in self.quiet for bit in bits if bit in self.drivers]
        conditions = []
        for index in sorted({self.drivers[bit][0] for bit in bits}):
            if member := self.nodes[index].text:
                self.nodes[index].text = f"(quiet ? 0 : {member})"
                conditions.append(f"!{member}")
        return " && ".join(conditions) or "false"

    def _add_node(self, bits: Bits, node: _Node) -> None:
        self.drivers.update((bit, (len(self.nodes), at)) for at, bit in enumerate(bits))
        self.nodes.append(node)

    def _declare(self, cell: Cell) -> list[str]:
        """Makes nodes for the cell's output. Gives the members that hold it, if it is clocked."""
        reads = cell.kind == "$memrd_v2"
        bits = cell.ports["DATA"] if reads else cell.ports.get("Y") or cell.ports.get("Q") or []
        is_clocked = cell.kind == "$dff" or (reads and cell.number("CLK_ENABLE"))
        if len(bits) > WORD and not (is_clocked or reads or cell.kind in BITWISE):
            raise NotImplementedError(f"the simulator has no {cell.kind} of over {WORD} bits")
        states = []
        for word, part in words_of(bits):
            if is_clocked:
                states.append(f"state{len(self.nodes)}")
                ones = sum(
                    1 << at for at, bit in enumerate(part) if bit in self.netlist.initial_ones
                )
                self.members.append(f"uint64_t {states[-1]} = {ones:#x};")
            self._add_node(
                part, _Node(len(part), states[-1] if states else None, cell, word * WORD)
            )
        return states

    def _gather(self, bits: Bits) -> str:
        """The nets as one word, from runs of neighbouring or repeated bits."""
        if len(bits) > WORD:
            raise NotImplementedError(f"the simulator has no operand of over {WORD} bits")
        ones = sum(1 << at for at, bit in enumerate(bits) if bit == "1")
        terms, at = [f"{ones:#x}ull"] * bool(ones), 0
        while at < len(bits):
            end = at + 1
            if bits[at] in self.drivers:
                node, first = self.drivers[bits[at]]
                repeats = bits[end : end + 1] == [bits[at]]
                while end < len(bits) and self.drivers.get(bits[end]) == (
                    node,
                    first if repeats else first + end - at,
                ):
                    end += 1
                text, used = (
                    f"(@{node}@ >> {first})" if first else f"@{node}@",
                    1 if repeats else end - at,
                )
                text = masked(text, used) if first + used < self.nodes[node].width else text
                text = f"(-{text} & {mask(end - at)})" if repeats else text
                terms.append(f"({text} << {at})" if at else text)
            at = end
        return f"({' | '.join(terms)})" if len(terms) > 1 else "".join(terms) or "0ull"

    def _row(self, cell: Cell, word: int, address: str) -> str:
        return f"{_memory(cell.parameters['MEMID'])}[{word}][{address}]"

    def _address(self, cell: Cell) -> str:
        depth = self.netlist.memories[cell.parameters["MEMID"].lstrip("\\")][1]
        return masked(self._gather(cell.ports["ADDR"]), (depth - 1).bit_length())

    def _clock(self, cell: Cell, states: list[str]) -> None:
        for word, state in enumerate(states):
            if cell.kind != "$memrd_v2":
                value = self._gather(cell.ports["D"][word * WORD :][:WORD])
            elif cell.number("TRANSPARENCY_MASK"):
                value = self._transparent_read(cell, word)
            else:
                value = self._row(cell, word, self._address(cell))
            if "EN" in cell.ports:
                value = f"({self._gather(cell.ports['EN'])} ? {value} : {state})"
            self.sampled.append(f"const uint64_t next_{state} = {value};")
            self.stored.append(f"{state} = next_{state};")

    def _transparent_read(self, read: Cell, word: int) -> str:
        value = self._row(read, word, self._address(read))
        for cell in self.netlist.cells:
            if cell.kind == "$memwr_v2" and cell.parameters["MEMID"] == read.parameters["MEMID"]:
                data, enable = (
                    self._gather(cell.ports[p][word * WORD :][:WORD]) for p in ("DATA", "EN")
                )
                seen = read.number("TRANSPARENCY_MASK") >> cell.number("PORTID") & 1
                hit = f"({seen} && {self._address(cell)} == {self._address(read)} ? {enable} : 0)"
                value = f"(({value} & ~{hit}) | ({data} & {hit}))"
        return value

    def _write(self, cell: Cell) -> None:
        for word, data in words_of(cell.ports["DATA"]):
            name, enable = f"write{len(self.stored)}", cell.ports["EN"][word * WORD :][:WORD]
            self.sampled += [
                f"const uint64_t {name}_mask = {self._gather(enable)};",
                f"const uint64_t {name}_row = {self._address(cell)};",
                f"const uint64_t {name}_data = {self._gather(data)};",
            ]
            row = self._row(cell, word, f"{name}_row")
            self.stored.append(f"if ({name}_mask) {row} ^= ({row} ^ {name}_data) & {name}_mask;")

    def _assert(self, cell: Cell) -> None:
        enabled, holds = (self._gather(cell.ports[name]) for name in ("EN", "A"))
        message = json.dumps(cell.parameters["FORMAT"].strip())
        self.sampled.append(f"if ({enabled} && !{holds}) broken = {message};")

    def _memories(self) -> Iterator[str]:
        for name, (width, depth) in self.netlist.memories.items():
            rows: dict[int, int] = {}
            for cell in self.netlist.cells:
                if cell.kind == "$meminit_v2" and cell.parameters["MEMID"].lstrip("\\") == name:
                    first, data = _number(cell.ports["ADDR"]), cell.ports["DATA"]
                    if "1" in data:
                        starts = enumerate(range(0, len(data), width), first)
                        rows |= {row: _number(data[at : at + width]) for row, at in starts}
            words = [
                ", ".join(
                    hex(rows.get(row, 0) >> at & (1 << WORD) - 1)
                    for row in range(depth if rows else 0)
                )
                for at in range(0, width, WORD)
            ]
            shape = f"[{len(words)}][{1 << (depth - 1).bit_length()}]"
            yield f"uint64_t {_memory(name)}{shape} = {{{{{'}, {'.join(words)}}}}};"

    def _scheduled(self, statements: list[str]) -> list[str]:
        """A value that is used once is written where it is used, so that it is only worked out if
        the multiplexers on the way choose it. The others come first, in order."""
        texts: dict[int, str] = {}
        uses: Counter[int] = Counter()
        pending = list(statements)
        while pending:
            for index in map(int, _NODE.findall(pending.pop())):
                uses[index] += 1
                if index not in texts:
                    texts[index] = self._text(self.nodes[index])
                    pending.append(texts[index])

        lines: list[str] = []
        named: dict[int, str | None] = {}

        def resolved(text: str) -> str:
            pieces = _NODE.split(text)
            for at in range(1, len(pieces), 2):
                index = int(pieces[at])
                if uses[index] == 1 or self.nodes[index].text:
                    pieces[at] = resolved(texts[index])
                    continue
                if index not in named:
                    named[index] = None
                    lines.append(f"const uint64_t net{index} = {resolved(texts[index])};")
                    named[index] = f"net{index}"
                if (name := named[index]) is None:
                    raise NotImplementedError("a cell of the design depends on its own output")
                pieces[at] = name
            return "".join(pieces)

        sys.setrecursionlimit(max(sys.getrecursionlimit(), len(self.nodes)))
        for statement in statements:
            lines.append(resolved(statement))
        return lines

    def _text(self, node: _Node) -> str:
        if node.text:
            return node.text
        assert node.cell
        if node.cell.kind == "$memrd_v2":
            return self._row(node.cell, node.start // WORD, self._address(node.cell))
        return expression(node.cell, node.start, node.width, self._gather)


def _require_one_clock(netlist: Netlist) -> None:
    edges = {
        (*cell.ports["CLK"], cell.number("CLK_POLARITY"))
        for cell in netlist.cells
        if cell.kind == "$dff" or cell.number("CLK_ENABLE")
    }
    if len(edges) > 1:
        raise NotImplementedError("the simulator has only one clock, and only one edge of it")


def _number(bits: Bits) -> int:
    return sum(1 << at for at, bit in enumerate(bits) if bit == "1")
