"""The controller under random traffic, on our model of the chip and on LiteDRAM's."""

from functools import cache
from itertools import pairwise

import pytest
from kl1.rtl.sdram.chip import POWER_UP_REFRESHES, WORST_TIMES, Operation
from kl1.sim.sdram.chip import BrokenRule
from support.sdram.litedram_model import LiteDramModel
from support.sdram.traffic import ControllerOnChip, Traffic, check_controller
from support.stepper import compiled

FASTEST_MHZ = 50
HASTY = WORST_TIMES._replace(rfc=40)  # two cycles short at that clock


@cache
def power_up(mhz, times=WORST_TIMES):
    return compiled(ControllerOnChip(mhz, times))


@pytest.fixture(scope="module")
def litedram(tmp_path_factory):
    return LiteDramModel(tmp_path_factory.mktemp("litedram"), 2 * FASTEST_MHZ)


@pytest.mark.parametrize("mhz", [18, 25, 45, FASTEST_MHZ])
def test_random_lines_read_back_and_break_no_rule(mhz):
    traffic = Traffic(power_up(mhz)(), seed=mhz).run(lines=2500)
    check_controller(traffic)
    refreshes = traffic.cycles_of(Operation.REFRESH)[POWER_UP_REFRESHES:]
    gaps = [later - earlier for earlier, later in pairwise(refreshes)]
    assert len(gaps) > 100 and 6 * mhz < min(gaps) and max(gaps) <= 64_000 / 8192 * mhz
    assert max(gaps) - min(gaps) >= 16, "no refresh had to wait for a whole line"


def test_a_hasty_controller_breaks_a_rule_and_reads_junk():
    traffic = Traffic(power_up(FASTEST_MHZ, HASTY)(), seed=1).run(lines=150)
    assert traffic.violation == BrokenRule.RFC
    assert traffic.wrong_bursts and all(burst.found != burst.expected for burst in traffic.bursts)


def test_litedram_reads_back_the_same_and_finds_no_fault(litedram):
    traffic = Traffic(power_up(FASTEST_MHZ)(), seed=2).run(lines=300)
    check_controller(traffic)
    bursts, complaints = litedram.play(traffic.outputs)
    assert not complaints
    for found, (_, expected) in zip(bursts, traffic.bursts, strict=True):
        assert expected in (None, found)


def test_litedram_finds_the_hasty_controller(litedram):
    traffic = Traffic(power_up(FASTEST_MHZ, HASTY)(), seed=1).run(lines=300)
    _, complaints = litedram.play(traffic.outputs)
    assert any("REF->ACT violation" in line for line in complaints)
