"""The cycles that the corner programs take. A slip in microcode may cost time and nothing else,
which no comparison with the model can show. A change that is meant to alter them updates the table.
"""

import pytest
from support.corners import CORNERS, CYCLES, cycles_of


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_a_corner_takes_the_same_cycles(path):
    assert {reclaim: cycles_of(path, reclaim) for reclaim in ("mrb", "lrc")} == CYCLES[path.stem]
