"""The memory unit's cocotb testbench: it must behave as one plain array of words."""

from typing import Any

import cocotb

from ...firmware.isa.word import WORD_BITS, Tag, marked, tag_of
from .pins import Pins

_INPUTS = (
    *(f"heap__{name}" for name in ("read_address", "write_address", "write_data", "write_mask")),
    *("blacken", "even__read_data", "odd__read_data"),
)


class _Bank:
    """It answers with junk from a row that was never written, or that is being written."""

    def __init__(self, pins: Pins, name: str) -> None:
        self.pins, self.name = pins, name
        self.rows: dict[int, int] = {}
        self.answer = 0

    def clock(self) -> None:
        read, write, word, enable = (
            self.pins[f"{self.name}__{port}"]
            for port in ("read_address", "write_address", "write_data", "write_enable")
        )
        junk = self.pins.junk(WORD_BITS)
        self.answer = junk if enable and read == write else self.rows.get(read, junk)
        if enable:
            self.rows[write] = word


@cocotb.test()
async def reads_see_every_earlier_write(dut: Any) -> None:
    pins = Pins(dut, *_INPUTS)
    even, odd = _Bank(pins, "even"), _Bank(pins, "odd")
    size = 1 << pins.width("heap__read_address")
    words: dict[int, int] = {}
    expected: list[int | None] = []
    near = 0
    while pins.cycles_left > 0:
        # Accesses crowd together so that they collide, often at a carry between the banks' rows.
        if pins.chance(0.02):
            near = pins.random.randrange(size) >> pins.random.randrange(8) << pins.junk(3)
        read, write = ((near + pins.random.randint(-3, 2)) % size for _ in range(2))
        await pins.cycle(
            heap__read_address=read,
            heap__write_address=write,
            even__read_data=even.answer,
            odd__read_data=odd.answer,
        )
        _check(pins, expected)
        even.clock()
        odd.clock()
        expected = []
        if pins.resetting:
            continue
        for lane in range(2):
            word = words.get((read + lane) % size)
            expected.append(marked(word) if word is not None and pins["blacken"] else word)
        for lane, word in enumerate(_lanes(pins["heap__write_data"])):
            if pins["heap__write_mask"] >> lane & 1:
                words[(write + lane) % size] = word


def _lanes(pair: int) -> tuple[int, int]:
    return pair % (1 << WORD_BITS), pair >> WORD_BITS


def _check(pins: Pins, expected: list[int | None]) -> None:
    for word, found in zip(expected, _lanes(pins["heap__read_data"]), strict=False):
        assert word in (None, found), f"read {found:#x}, and should have read {word:#x}"
    if expected and expected[0] is not None:
        tag = tag_of(expected[0])
        pins.expect(unbound=tag == Tag.UNBOUND, hooked=tag == Tag.HOOK)
