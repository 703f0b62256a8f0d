"""What every cache has: banks of rows, and a read and a write of each that wait until they hit."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..memory.ports import StallingRamPort
from ..sdram.bus import BEAT_BITS, LINE_BEATS
from ..sdram.chip import BURST_WIDTH

RamMaker = Callable[[int, int], wiring.Component]  # from a width and a depth


@dataclass(frozen=True)
class Geometry:
    """A beat is a row of each bank. The sizes are powers of two."""

    banks: int
    width: int  # of a bank's row
    rows: int  # of a bank, in the SDRAM
    first_slot: int  # a multiple of the lines
    sets: int
    least_sets: int = 0  # for a simulator: `set_mask` may leave only so many in use
    least_width: int = 0  # of a beat in the SDRAM

    @property
    def address_bits(self) -> int:
        return (self.rows - 1).bit_length()

    @property
    def line_bits(self) -> int:
        return self.address_bits - BEAT_BITS

    @property
    def last_burst(self) -> int:
        return (max(self.banks * self.width, self.least_width) - 1) // BURST_WIDTH

    @property
    def untagged_bits(self) -> int:
        """The low bits of a line's number, which its set shows."""
        return ((self.least_sets or self.sets) - 1).bit_length()

    @property
    def tag_bits(self) -> int:
        return self.line_bits - self.untagged_bits


class Access:
    """A bank's read or write. It is `pending` from the cycle after its enable until it hits."""

    def __init__(self, name: str, geometry: Geometry, tags: wiring.Component) -> None:
        self.name = name
        self.pending, self.hits = Signal(name=f"{name}_pending"), Signal(name=f"{name}_hits")
        self.address = Signal(geometry.address_bits, name=f"{name}_address", reset_less=True)
        # A block RAM has one read port, so each access has its own copy of the tags.
        self.tags = tags


class CachedRows(wiring.Component):
    """Each bank takes a read and a write in every cycle. If one misses, `stall` rises in the next.

    A read gives the row as every earlier cycle's writes left it. A fetch begins with the beat that
    is wanted, and the user goes on while the other three arrive. The RAMs must start as zeros, so
    that the copies of the tags agree, and must read in every cycle.
    """

    def __init__(
        self, geometry: Geometry, make_ram: RamMaker, tag_width: int, **ports: wiring.Member
    ) -> None:
        self.geometry = geometry
        banks = range(geometry.banks)
        self.filling_line = Signal(geometry.line_bits)
        self.absent = Signal(LINE_BEATS)  # its beats that no access can have seen yet
        self.registers: dict[str, Signal] = {}  # inner ones, which the proofs speak of
        self.reads, self.writes = (
            [Access(f"{kind}_{b}", geometry, make_ram(tag_width, geometry.sets)) for b in banks]
            for kind in ("read", "write")
        )
        # Each row has a dirty bit above it, so only the beats that have changed are written back.
        self.rams = [make_ram(geometry.width + 1, geometry.sets * LINE_BEATS) for _ in banks]
        super().__init__(
            {
                "banks": In(StallingRamPort(geometry.address_bits, geometry.width)).array(
                    len(banks)
                ),
                "set_mask": In(range(geometry.sets), init=geometry.sets - 1),
                "missed_line": Out(geometry.line_bits),
                "is_new": In(1),  # that line holds nothing yet, so it need not be fetched
                **ports,
            }
        )

    def _set_of(self, line: Value) -> Value:
        return line[: len(self.set_mask)] & self.set_mask

    def _row_of(self, address: Value) -> Value:
        return Cat(address[:BEAT_BITS], self._set_of(address[BEAT_BITS:]))

    def _look_up(
        self,
        m: Module,
        access: Access,
        enable: Value,
        address: Value,
        running: Value,
        may_hit: Value,
    ) -> Value:
        """Gives whether the access stays pending. It hits if it `may_hit` and its beat is here."""
        m.submodules[f"{access.name}_tags"] = access.tags
        tags, geometry = access.tags.port, self.geometry
        stays = Signal(name=f"{access.name}_stays")
        tag = access.address[BEAT_BITS + geometry.untagged_bits :]
        is_on_its_way = (access.address[BEAT_BITS:] == self.filling_line) & self.absent.bit_select(
            access.address[:BEAT_BITS], 1
        )
        looked_up = Mux(running | ~access.pending, address, access.address)
        is_ready = access.pending & running & ~is_on_its_way & may_hit
        m.d.comb += [
            tags.read_address.eq(self._set_of(looked_up[BEAT_BITS:])),
            access.hits.eq(is_ready & (tags.read_data[: geometry.tag_bits] == tag)),
            stays.eq(access.pending & ~access.hits),
        ]
        m.d.sync += access.pending.eq(enable | stays)
        with m.If(~stays):
            m.d.sync += access.address.eq(address)
        return stays

    def _serve(self, m: Module, bank: int, takes_new: Value, lands: Value) -> None:
        """The accesses that hit. The write is made if it `lands`. Unless the RAM `takes_new`, it
        is asked for the pending read again."""
        m.submodules[f"rows_{bank}"] = self.rams[bank]
        port, ram = self.banks[bank], self.rams[bank].port
        read, write = self.reads[bank], self.writes[bank]

        def register(name: str, width: int = self.geometry.width) -> Signal:
            return Signal(width, name=f"{name}_{bank}", reset_less=True)

        to_write = register("to_write")
        with m.If(~write.pending | write.hits):
            m.d.sync += to_write.eq(port.write_data)
        m.d.comb += [
            ram.read_address.eq(self._row_of(Mux(takes_new, port.read_address, read.address))),
            ram.write_enable.eq(lands),
            ram.write_address.eq(self._row_of(write.address)),
            ram.write_data.eq(Cat(to_write, 1)),
        ]

        # A write lands a cycle after its enable, so the next cycle's read of its row would miss it.
        written, written_at = register("written"), register("written_at", len(write.address))
        has_written = Signal(name=f"has_written_{bank}")
        m.d.sync += [written.eq(to_write), written_at.eq(write.address), has_written.eq(lands)]
        collided = has_written & (written_at == read.address)
        answer = register("answer")
        self.registers |= {each.name: each for each in (to_write, answer)}
        kept = Mux(read.pending, written, answer)
        m.d.comb += port.read_data.eq(Mux(read.pending & ~collided, ram.read_data, kept))
        m.d.sync += answer.eq(port.read_data)
