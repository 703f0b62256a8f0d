"""Draws speed.svg, the README's plot, from a run of the benchmarks."""

from pathlib import Path

from kl1.boards.catalogue import SIMULATED_BOARD as BOARD
from kl1.sim.analysis.measure.programs import shipped
from kl1.sim.analysis.measure.runs import Lab
from kl1.sim.analysis.measure.speed import measure_speed
from kl1.sim.analysis.report.plots import speeds

if __name__ == "__main__":
    figures = measure_speed(Lab(), shipped("bench").values(), BOARD.name, BOARD.clock_mhz)
    Path(__file__).with_name("speed.svg").write_text(speeds(figures).wide, "utf-8")
