"""The cycles that the corner programs take. A slip in microcode may cost time and nothing else,
which no comparison with the model can show. A change that is meant to alter them updates the table.
"""

import pytest
from end_to_end.running import run
from fuzz.test_coverage import CORNERS

HEAP = 4096
CYCLES = {
    "both_shared": {"mrb": 223, "lrc": 502},
    "cells": {"mrb": 952, "lrc": 1266},
    "cramped": {"mrb": 22611, "lrc": 23015},
    "drop_after_counted": {"mrb": 122, "lrc": 201},
    "guards": {"mrb": 15597, "lrc": 19137},
    "hash_waits": {"mrb": 64, "lrc": 68},
    "late": {"mrb": 3799, "lrc": 5065},
    "operands": {"mrb": 2630, "lrc": 4033},
    "room": {"mrb": 80634, "lrc": 89119},
    "sharing": {"mrb": 889, "lrc": 2216},
    "stale_notes": {"mrb": 99, "lrc": 206},
    "unification": {"mrb": 1330, "lrc": 1758},
}


def cycles_of(path, reclaim, on="rtl"):
    return run(path, on, reclaim, "main(Out)", heap=HEAP, max_cycles=300_000).statistics["cycles"]


@pytest.mark.parametrize("path", CORNERS, ids=lambda path: path.stem)
def test_a_corner_takes_the_same_cycles(path):
    assert {reclaim: cycles_of(path, reclaim) for reclaim in ("mrb", "lrc")} == CYCLES[path.stem]
