import json

from kl1.boards.flow.floorplan import pin_central_rams


def test_the_control_store_is_nearest_the_middle_and_the_heap_is_left_free(tmp_path):
    kinds = {
        "system.code.unguarded_0": "DP16KD",
        "system.even.unguarded_0": "DP16KD",
        "system.processor.core.fetch.control_store.0.0": "DP16KD",
        "system.processor.core.fetch.control_store_LUT4": "LUT4",
    }
    cells = {name: {"type": kind, "attributes": {}} for name, kind in kinds.items()}
    netlist = tmp_path / "top.json"
    netlist.write_text(json.dumps({"modules": {"top": {"cells": cells}}}))
    pin_central_rams(netlist)
    cells = json.loads(netlist.read_text())["modules"]["top"]["cells"]
    places = [cell["attributes"].get("BEL") for cell in cells.values()]
    assert places == ["X60/Y46/EBR1", None, "X62/Y46/EBR2", None]
