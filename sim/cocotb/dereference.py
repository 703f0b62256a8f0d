"""The dereference engine's cocotb testbench: random chains, with stalls on all three streams."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import cocotb

from ...firmware.isa.schemes import Reclaim
from ...firmware.isa.word import MRB, POINTER, VALUE_BITS, WORD_BITS, Tag, make, tag_of, value_of
from ...rtl.units.dereference import answer_layout
from .pins import Pins

_INPUTS = ("reclaim", "request__valid", "request__payload", "memory__content")
_STREAMS = _REPLACE, _FREE = "memory__replace", "memory__free"
_ENDS = (Tag.UNBOUND, Tag.HOOK, Tag.INT, Tag.ATOM, Tag.LIST, Tag.STRUCT, Tag.VECTOR, Tag.STRING)


@dataclass
class _Link:
    """A request, the word that it finds, and all that must come of it."""

    reclaim: Reclaim
    request: int
    variable: int
    content: int
    value: int | None = None
    writes: list[tuple[str, int]] = field(default_factory=list)


def _chain(pins: Pins) -> list[_Link]:
    random, address_bits = pins.random, pins.width(f"{_FREE}__payload")
    reclaim, element, peek = random.choice(list(Reclaim)), pins.chance(0.5), pins.chance(0.2)
    counting = reclaim == Reclaim.LRC
    links = [make(Tag.REF, pins.junk(address_bits)) for _ in range(random.randint(1, 5))]
    # Under reference counting, only a peek is asked to go through a black reference.
    links = [link | MRB * (pins.chance(0.15) and (peek or not counting)) for link in links]
    end = make(random.choice(_ENDS), pins.junk(VALUE_BITS)) | MRB * pins.chance(0.3)
    reference, *contents = *links, end
    steps, all_white = [], not reference & MRB
    for content in contents:
        request = reference | element << WORD_BITS | peek << WORD_BITS + 1
        steps.append(step := _Link(reclaim, request, value_of(reference), content))
        if tag_of(content) in (Tag.UNBOUND, Tag.HOOK):
            break
        all_white = all_white and not content & MRB
        is_black = not all_white and content & POINTER
        reference = step.value = content if counting else content & ~MRB | MRB * bool(is_black)
        if (all_white or counting) and reclaim != Reclaim.NONE and not peek:
            step.writes = [(_REPLACE, content)] * element + [(_FREE, step.variable)]
    return steps


@cocotb.test()
async def chains_are_followed_and_freed(dut: Any) -> None:
    pins = Pins(dut, *_INPUTS, *(f"{stream}__ready" for stream in _STREAMS))
    layout = answer_layout(pins.width(f"{_FREE}__payload"))
    steps: deque[_Link] = deque()
    owed: deque[tuple[str, int]] = deque()
    reading = was_unbound = None
    while pins.cycles_left > 0:
        steps = steps or deque(_chain(pins))
        inputs = {"reclaim": (reading or steps[0]).reclaim, "request__valid": 0}
        if reading:
            inputs["memory__content"] = reading.content
        if pins.chance(0.7):
            inputs |= {"request__valid": 1, "request__payload": steps[0].request}
        await pins.cycle(**inputs)

        _check_writes(pins, owed)
        pins.expect(request__ready=not reading and not owed)
        answer = layout.from_bits(pins["answer"])
        if was_unbound:
            assert answer.variable == was_unbound.variable
        was_unbound = reading if reading and reading.value is None else None
        assert (answer.reading, answer.unbound) == (bool(reading), bool(was_unbound))
        assert answer.found == bool(reading and not was_unbound)
        if reading and reading.value is not None:
            assert answer.value.as_bits() == reading.value
            owed += reading.writes
        reading = steps.popleft() if pins["request__valid"] and pins["request__ready"] else None
        if pins.resetting:
            steps, owed, reading, was_unbound = deque(), deque(), None, None


def _check_writes(pins: Pins, owed: deque[tuple[str, int]]) -> None:
    """The first that is owed is on offer until it is taken, and nothing else is."""
    due, payload = owed[0] if owed else (None, 0)
    pins.expect(**{f"{stream}__valid": stream == due for stream in _STREAMS})
    if due:
        pins.expect(**{f"{due}__payload": payload})
        if pins[f"{due}__ready"]:
            owed.popleft()
