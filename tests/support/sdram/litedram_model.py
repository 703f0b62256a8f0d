"""Plays the controller's outputs to LiteDRAM's model of an MT48LC16M16, under Icarus.

That model knows only bursts of one. So each of our cycles becomes two of the chip's, and a READ or
a WRITE is given at both, for its two columns.
"""

import subprocess
from pathlib import Path

from kl1.rtl.sdram.chip import COLUMN_WIDTH, DATA_LAG, OUTPUTS, Operation
from kl1.sim.cocotb.simulators import find_simulator
from litedram.modules import MT48LC16M16
from litedram.phy.model import SDRAM_VERBOSE_STD, SDRAMPHYModel
from migen.fhdl.verilog import convert

_BENCH = Path(__file__).with_name("litedram_bench.v")
_PINS = ("cs_n", "ras_n", "cas_n", "we_n", "bank", "address", "wrdata", "rddata", "rddata_valid")


class LiteDramModel:
    def __init__(self, folder, chip_mhz):
        self.folder, self.iverilog = folder, Path(find_simulator("icarus").program)
        hertz = chip_mhz * 1e6
        model = SDRAMPHYModel(
            MT48LC16M16(hertz, "1:1"),
            data_width=COLUMN_WIDTH,
            clk_freq=hertz,
            verbosity=SDRAM_VERBOSE_STD,
        )
        pins = {name: getattr(model.dfi.p0, name) for name in _PINS}
        for name, pin in pins.items():
            pin.name_override = name
        (folder / "model.v").write_text(str(convert(model, set(pins.values()), name="model")))
        self._run(self.iverilog, "-g2005", "-o", "bench", _BENCH, "model.v")

    def play(self, outputs):
        """Gives the bursts that were read, and the model's complaints."""
        (self.folder / "pins.txt").write_text("".join(_chip_cycles(outputs)))
        lines = self._run(self.iverilog.with_name("vvp"), "-n", "bench").splitlines()
        columns = [line.split()[1] for line in lines if line.startswith("read ")]
        pairs = zip(columns[::2], columns[1::2], strict=True)
        bursts = [None if "x" in low + high else int(high + low, 16) for low, high in pairs]
        # Its tREFI line comes whenever refreshes are ahead of time, so it tells of no fault.
        return bursts, [line for line in lines if "violation" in line and "tREFI" not in line]

    def _run(self, *command):
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


def _chip_cycles(outputs):
    """The wait at power-up is left out, as the model has no rule for it."""
    cycles = list(map(OUTPUTS.from_bits, outputs))
    first = next(at for at, cycle in enumerate(cycles) if cycle.command != Operation.NONE)
    for at in range(first - 10, len(cycles)):
        now, early = cycles[at], cycles[at - DATA_LAG]
        data = divmod(early.data if early.drive else 0, 1 << COLUMN_WIDTH)[::-1]
        has_columns = now.command in (Operation.READ, Operation.WRITE)
        for edge in range(2):
            command = now.command if edge == 0 or has_columns else Operation.NONE
            yield f"{command.value:x} {now.bank:x} {now.address + edge:x} {data[edge]:x}\n"
