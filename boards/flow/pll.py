"""The settings of a PLL, and the choice among them."""

from collections.abc import Iterable
from typing import NamedTuple

from ..board import BuildError

# Frequencies that differ by less than this part are the same, so that 33.333 can stand for 100/3.
TOLERANCE = 1e-4


class PllSetting(NamedTuple):
    mhz: float  # the clock that the dividers give
    input_divider: int
    feedback_divider: int
    output_divider: int


def nearest_below(settings: Iterable[PllSetting], mhz: float) -> PllSetting:
    """Of several settings that give the same clock, the first is taken."""
    slow_enough = [setting for setting in settings if setting.mhz <= mhz * (1 + TOLERANCE)]
    if not slow_enough:
        raise BuildError(f"the PLL cannot make a clock as slow as {mhz:g} MHz")
    return min(slow_enough, key=lambda setting: abs(setting.mhz - mhz))
