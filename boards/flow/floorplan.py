"""Pins the block RAMs that the pipeline reads in every cycle to the middle of the chip.

The heap's blocks lie all over it. Left alone, the placer may put the core at one edge and its code
at the other, which costs a tenth of the clock. The logic follows the blocks that are pinned.
"""

import json
from pathlib import Path

# Parts of the blocks' names, the most urgent first.
_CENTRAL = ("control_store", "heap_cache.read_", "heap_cache.write_", "_tags", ".code")

# The LFE5U-85F's blocks, in nextpnr's coordinates: groups of four, two columns apart.
_ROWS = (22, 46, 70, 82)
_GROUPS = (*range(4, 64, 9), *range(69, 120, 9))
_MIDDLE = (62, 54)


def pin_central_rams(netlist: Path) -> None:
    design = json.loads(netlist.read_text())
    cells = design["modules"]["top"]["cells"]
    blocks = sorted(name for name, cell in cells.items() if cell["type"] == "DP16KD")
    central = dict.fromkeys(name for part in _CENTRAL for name in blocks if part in name)
    for name, site in zip(central, _sites_from_the_middle(), strict=False):
        cells[name]["attributes"]["BEL"] = site
    netlist.write_text(json.dumps(design))


def _sites_from_the_middle() -> list[str]:
    sites = [(left + 2 * block, y, block) for y in _ROWS for left in _GROUPS for block in range(4)]
    sites.sort(key=lambda site: abs(site[0] - _MIDDLE[0]) + abs(site[1] - _MIDDLE[1]))
    return [f"X{x}/Y{y}/EBR{block}" for x, y, block in sites]
