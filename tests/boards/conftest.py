"""Stand-ins for the FPGA tools and for openFPGALoader."""

import json
from collections import defaultdict

import pytest
from kl1.boards.flow import build


class Tools:
    def __init__(self):
        self.mhz = defaultdict(lambda: 500.0)  # what nextpnr reaches with each seed
        self.logs = defaultdict(str)  # and what it logs
        self.synthesized = []  # the boards
        self.seeds = []

    def synthesize(self, board, family, folder):
        self.synthesized.append(board)

    def run(self, tool, arguments, folder):
        if "nextpnr" not in tool:
            bitstream = "top.fs" if tool == "gowin_pack" else "top.bit"
            (folder / bitstream).write_text(f"routed with seed {self.seeds[-1]}")
            return
        seed = int(arguments[arguments.index("--seed") + 1])
        self.seeds.append(seed)
        names = ("TRELLIS_COMB", "DP16KD", "LUT4", "BSRAM")
        cells = {name: {"used": 7, "available": 9} for name in names}
        report = {"fmax": {"clk": {"achieved": self.mhz[seed]}}, "utilization": cells}
        (folder / "top.timing.json").write_text(json.dumps(report))
        (folder / "top.tim").write_text(self.logs[seed])


@pytest.fixture
def tools(monkeypatch):
    tools = Tools()
    monkeypatch.setattr(build, "synthesize", tools.synthesize)
    monkeypatch.setattr(build, "run_tool", tools.run)
    return tools


@pytest.fixture
def loader(tmp_path, monkeypatch):
    """Installs a loader that logs its arguments, a line each, and then runs `ending`."""

    def install(ending="exit 0"):
        script = tmp_path / "loader"
        script.write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "$0.log"\n{ending}\n')
        script.chmod(0o755)
        monkeypatch.setenv("OPENFPGALOADER", str(script))
        return tmp_path / "loader.log"

    return install
