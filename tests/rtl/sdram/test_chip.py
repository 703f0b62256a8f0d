"""Each rule of the chip's model: commands that just keep it, and a change that breaks it."""

from unittest.mock import patch

import pytest
from amaranth.sim import Simulator
from kl1.rtl.sdram.chip import ALL_BANKS, MODE, WORST_TIMES, Operation
from kl1.sim.sdram.chip import BrokenRule, Chip

# At a clock that the chip allows, some of its times are less than one of our cycles, and so cannot
# be broken. These are longer: in cycles of 20 ns, as the streams below count them.
CYCLES = {"power_up": 5, "rcd": 2, "rp": 2, "ras": 4, "rc": 8, "rrd": 3, "rfc": 3, "wr": 2}
CYCLES |= {"mrd": 2, "refresh_interval": 60}
TIMES = WORST_TIMES._replace(**{name: 20 * cycles for name, cycles in CYCLES.items()})
DATA = 0x1234_5678
STEPS = {
    ".": {},
    "A": {"command": Operation.ACTIVATE},
    "a": {"command": Operation.ACTIVATE, "bank": 1},
    "R": {"command": Operation.READ},
    "W": {"command": Operation.WRITE, "drive": 1, "data": DATA},
    "P": {"command": Operation.PRECHARGE},
    "p": {"command": Operation.PRECHARGE, "bank": 1},
    "*": {"command": Operation.PRECHARGE, "address": ALL_BANKS},
    "F": {"command": Operation.REFRESH},
    "M": {"command": Operation.SET_MODE, "address": MODE},
    "d": {"drive": 1},
    # These are always wrong.
    "m": {"command": Operation.SET_MODE, "address": MODE + 1},
    "w": {"command": Operation.WRITE},
    "c": {"command": Operation.READ, "address": ALL_BANKS},
    "o": {"command": Operation.READ, "address": 1},
    "k": {"command": Operation.READ, "mask": 1},
    "e": {"command": Operation.REFRESH, "clock_enable": 0},
}
REFRESHES = "F.." * 8
START = f".....*.{REFRESHES}M."
READ_BACK = "........*...F...A.W.R.."
CASES = [
    ("POWER_UP", START, START[1:]),
    ("POWER_UP", START, f".....*.{REFRESHES[3:]}M."),
    ("POWER_UP", f"{START}A", f".....*.{REFRESHES}A"),
    ("ROW_IS_OPEN", START, f".....P.{REFRESHES}M."),
    ("MODE", START, START.replace("M", "m")),
    *(
        (rule, START + kept, START + broken)
        for rule, kept, broken in [
            ("POWER_UP", "F", "e"),
            ("MODE", "A.R", "A.c"),
            ("MODE", "A.R", "A.o"),
            ("MODE", "A.R", "A.k"),
            ("ROW_IS_OPEN", "A.......a", "A.......A"),
            ("ROW_IS_OPEN", "a...p.F", "a...P.F"),
            ("ROW_IS_OPEN", "A...P.M", "A.....M"),
            ("ROW_IS_CLOSED", "A.R", "a.R"),
            ("ROW_IS_CLOSED", "A...p.W", "A...P.W"),
            ("RCD", "A.R", "AR"),
            ("RCD", "A.W", "AW"),
            ("RP", "A......P.A", "A......PA"),
            ("RP", "a...p.F", "a...pF"),
            ("RAS", "A...P", "A..P"),
            ("RAS", "a...*", "a..*"),
            ("RC", "A...P...A", "A...P..A"),
            ("RRD", "A..a", "A.a"),
            ("RFC", "F..A", "F.A"),
            ("WR", "A..W..P", "A..W.P"),  # it counts from the second column
            ("MRD", "M.A", "MA"),
            ("REFRESH_INTERVAL", "." * 55 + "F", "." * 56 + "F"),
            ("DATA_PINS", "A.W", "A.w"),
            ("DATA_PINS", "A.R..W", "A.R.W"),
            ("DATA_PINS", "A.R..d", "A.Rd"),
        ]
    ),
]


def player(mhz):
    """Gives a function from a stream to the rule that it breaks, and the data at its end."""
    chip, stream, results = Chip(mhz), [], []

    async def bench(ctx):
        cell = data = 0  # every stream has only one cell
        for step in stream:
            ctx.set(chip.inputs, {"clock_enable": 1} | STEPS[step])
            data = ctx.get(chip.data)
            if ctx.get(chip.cells.write_enable):
                cell = ctx.get(chip.cells.write_data)
            await ctx.tick()
            ctx.set(chip.cells.read_data, cell)
        results.append((ctx.get(chip.violation), data))

    with patch("kl1.sim.sdram.chip.WORST_TIMES", TIMES):
        simulator = Simulator(chip)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()  # a reset must find the bench finished

    def play(steps):
        stream[:] = steps
        simulator.reset()
        simulator.run()
        return results.pop()

    return play


@pytest.fixture(scope="module")
def play():
    return player(50)


@pytest.mark.parametrize(("rule", "kept", "broken"), CASES, ids=[case[0] for case in CASES])
def test_a_broken_rule_is_named_and_spoils_later_reads(play, rule, kept, broken):
    assert play(kept + READ_BACK) == (BrokenRule.NONE, DATA)
    violation, data = play(broken + READ_BACK)
    assert violation == BrokenRule[rule] and data != DATA


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == set(BrokenRule.__members__) - {"NONE"}


def test_the_data_is_there_for_one_cycle_only(play):
    assert DATA not in (play(START + "A.W.R.")[1], play(START + "A.W.R...")[1])


def test_a_clock_that_is_too_fast():
    slow_start = "".join(step + "." for step in START)
    assert player(51)(slow_start)[0] == BrokenRule.MODE
