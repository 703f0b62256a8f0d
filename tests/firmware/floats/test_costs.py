"""The cycles that docs/floats.md gives are those of the RTL."""

import re

from support.running import ROOT, run

TIMES = 20


def cycles_of(clause):
    goals = ", ".join(f"p({n}000, {n / 21 + 0.001}, {n * 0.37}, _)" for n in range(1, TIMES + 1))
    return run(f"main :- {goals}.\np(I, X, Y, Z) :- {clause}.", "rtl").statistics["cycles"]


def test_the_table_of_costs():
    page = (ROOT / "docs" / "floats.md").read_text("utf-8")
    stated = dict(re.findall(r"^\| `(.+)` \| ([\d,]+) \|$", page, re.MULTILINE))
    plain = cycles_of("Z = X")
    costs = {clause: (cycles_of(clause.replace("\\", "")) - plain) / TIMES for clause in stated}
    assert stated and {clause: f"{cost:,.0f}" for clause, cost in costs.items()} == stated
