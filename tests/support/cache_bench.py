"""Random accesses to a cache, with a bus of random delays behind it, against a plain array."""

import random

from kl1.rtl.cache.rows import Geometry
from kl1.rtl.sdram.bus import LINE_BEATS

GEOMETRY = Geometry(banks=2, width=16, rows=128, first_slot=64, sets=8, least_sets=2)
_CYCLES, _LONGEST_STALL = 15_000, 400


def _bus(cache, chance):
    """Yields once in each cycle, when it has set the cache's inputs."""
    stored, bits = {}, GEOMETRY.banks * GEOMETRY.width
    while True:
        cache["bus_filled_valid"], cache["bus_filled_data"] = 0, chance.getrandbits(bits)
        cache["bus_request_ready"] = ready = chance.random() < 0.5
        yield
        if not (ready and cache["bus_request_valid"]):
            continue
        slot, first = cache["bus_request_payload_slot"], cache["bus_request_payload_first_beat"]
        for _ in range(LINE_BEATS):
            yield
            if cache["bus_evicted_valid"]:
                place = cache["bus_evicted_slot"], cache["bus_evicted_beat"]
                stored[place] = cache["bus_evicted_data"]
        for beat in range(first, first + LINE_BEATS):
            cache["bus_filled_valid"], cache["bus_filled_data"] = 0, chance.getrandbits(bits)
            while chance.random() < 0.5:
                yield
            cache["bus_filled_valid"] = 1
            cache["bus_filled_data"] = stored.get((slot, beat % LINE_BEATS), 0)
            yield


def check_cache(design, sets, seed):
    """`design` is a `Stepper` of `Cache(GEOMETRY)`."""
    chance, banks = random.Random(seed), range(GEOMETRY.banks)
    design["set_mask"] = sets - 1
    bus, rows, expected = _bus(design, chance), {}, {}
    near = checked = stalled = 0
    for _ in range(_CYCLES):
        next(bus)
        stall, *answers = design.peek("banks_0_stall", *(f"banks_{b}_read_data" for b in banks))
        stalled = stalled + 1 if stall else 0
        assert stalled < _LONGEST_STALL, "the cache hangs"
        if chance.random() < 0.1:
            near = chance.randrange(GEOMETRY.rows)
        for bank in banks:
            if not stall and expected.get(bank) is not None:
                assert answers[bank] == expected[bank], "a read missed the last write"
                checked += 1
            port = {"write_data": chance.getrandbits(GEOMETRY.width)}
            for kind in ("read", "write"):
                spread = chance.choice([4] * 9 + [GEOMETRY.rows])
                port[f"{kind}_address"] = (near + chance.randrange(spread)) % GEOMETRY.rows
                port[f"{kind}_enable"] = not stall and chance.random() < 0.6
            if port["read_enable"]:
                expected[bank] = rows.get((bank, port["read_address"]))
            if port["write_enable"]:
                rows[bank, port["write_address"]] = port["write_data"]
            for name, value in port.items():
                design[f"banks_{bank}_{name}"] = value
        design.tick()
    assert checked > _CYCLES / 20
