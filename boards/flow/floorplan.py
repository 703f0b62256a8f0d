"""Pins the block RAMs that the pipeline reads in every cycle to the middle of the chip.

The heap's blocks lie all over it. Left alone, the placer may put the core at one edge and its code
at the other, which costs a tenth of the clock. The logic follows the blocks that are pinned.
"""

import json
from pathlib import Path

# Parts of the blocks' names, the most urgent first. Every cache's tags lead to the one signal that
# freezes the processor, so they lie side by side.
_SIDE_BY_SIDE = ("heap_cache.read_", "heap_cache.write_", "code_cache.read_", "_tags")
_CENTRAL = ("control_store", ".code")

# The LFE5U-85F's blocks, in nextpnr's coordinates: groups of four, two columns apart.
_ROWS = (22, 46, 70, 82)
_GROUPS = (*range(4, 64, 9), *range(69, 120, 9))
_MIDDLE_X, _MIDDLE_Y, _MIDDLE_ROW = 62, 54, 46


def pin_central_rams(netlist: Path) -> None:
    design = json.loads(netlist.read_text())
    cells = design["modules"]["top"]["cells"]
    blocks = sorted(name for name, cell in cells.items() if cell["type"] == "DP16KD")
    free = [(left + 2 * block, y, block) for y in _ROWS for left in _GROUPS for block in range(4)]
    free.sort(key=lambda site: abs(site[0] - _MIDDLE_X) + abs(site[1] - _MIDDLE_Y))
    for part in (*_SIDE_BY_SIDE, *_CENTRAL):
        rows = (_MIDDLE_ROW,) if part in _SIDE_BY_SIDE else _ROWS
        for name in [name for name in blocks if part in name]:
            site = x, y, block = next(site for site in free if site[1] in rows)
            cells[name]["attributes"]["BEL"] = f"X{x}/Y{y}/EBR{block}"
            blocks.remove(name)
            free.remove(site)
    netlist.write_text(json.dumps(design))
