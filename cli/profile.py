"""kl1 profile"""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator

from ..firmware.compiler.listing import listing
from ..firmware.compiler.loader import for_cores
from ..firmware.isa.image import Image
from ..host.explain.report import counted
from ..sim.analysis.measure.profile import profile_figures, total
from ..sim.compiled.machine import Simulator
from ..sim.compiled.profile import Spent
from .errors import naming, say
from .options import (
    add_arguments,
    add_files,
    add_machine_options,
    check_outputs,
    load_image,
    machine_options,
    whole_number,
)
from .run import run_on
from .tables import columns, print_lines

_TOP = 12
_CAUSE_HEADINGS = {
    "work": "work",
    "memory": "memory",
    "dereference": "deref",
    "arithmetic": "arith",
    "branches": "branch",
    "suspension": "suspend",
    "stalls": "stalls",
    "bus": "bus",
}


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    add_machine_options(parser)
    parser.add_argument("--json", metavar="FILE", help="write every predicate's figures")
    parser.add_argument(
        "--top",
        metavar="N",
        type=whole_number(1, 1 << 20),
        default=_TOP,
        help=f"show the program's N costliest predicates, and the library's (default: {_TOP})",
    )
    parser.add_argument(
        "--listing",
        action="store_true",
        help="first print each instruction, with its cycles",
    )
    add_arguments(parser)


def run(arguments: Namespace) -> int:
    options = machine_options(arguments)
    check_outputs({"--json": arguments.json}, arguments.files)
    image, machine = for_cores(load_image(arguments), options.cores), Simulator(profile=True)
    result = run_on(lambda _: machine, image, options, arguments.args)
    if result.message:
        say(result.message)
    spent = machine.spent()
    figures = profile_figures(image, spent, result.statistics)
    if arguments.json:
        with naming(arguments.json), open(arguments.json, "w") as file:
            file.write(json.dumps(figures, indent=2) + "\n")
    if spent and arguments.listing:
        print_lines(["", *_listing(image, spent)])
    if spent:
        print_lines(["", *_table(figures, arguments.top), "", *_notes(figures)])
    return result.status


def _table(figures: dict, top: int) -> Iterator[str]:
    rows = list(_rows(figures, top))
    whole = rows[-1][1]
    causes = [cause for cause in _CAUSE_HEADINGS if whole["causes"][cause]]

    def cells(row: dict) -> Iterator[str]:
        cycles, reductions, suspensions = row["cycles"], row["reductions"], row["suspensions"]
        yield from (f"{cycles:,}", f"{cycles / whole['cycles']:.1%}")
        yield from (f"{reductions:,}", f"{cycles / reductions:,.1f}") if reductions else ("", "")
        yield f"{suspensions:,}" if suspensions else ""
        for spent in map(row["causes"].get, causes):
            yield f"{spent / cycles:.0%}" if spent else ""

    counts = ["cycles", "share", "reductions", "each", "suspensions"]
    header = ["", *counts, *(_CAUSE_HEADINGS[cause] for cause in causes)]
    return columns([header, *([name, *cells(row)] for name, row in rows)])


def _rows(figures: dict, top: int) -> Iterator[tuple[str, dict]]:
    """The last is the total."""
    predicates, outside = figures["predicates"], figures["outside"]
    for title, is_library in (("the program", False), ("the library", True)):
        rows = [(name, row) for name, row in predicates.items() if row["library"] == is_library]
        if not rows:
            continue
        whole = total(row for _, row in rows)
        yield title, whole
        # The library is seldom worth a user's look, so it shows only what takes 1% of the run.
        least = is_library * figures["run"]["cycles"] * len(figures["run"]["cores"]) / 100
        shown = [(name, row) for name, row in rows[:top] if row["cycles"] >= least]
        yield from ((f"  {name}", row) for name, row in shown)
        if shown and (others := rows[len(shown) :]):
            yield f"  {counted(len(others), 'other')}", total(row for _, row in others)
    yield from ((name, row) for name, row in outside.items() if row["cycles"])
    yield "total", total([*predicates.values(), *outside.values()])


def _notes(figures: dict) -> Iterator[str]:
    run = figures["run"]
    yield "From `work` on, the columns divide each row's cycles by their cause."
    if (cores := len(run["cores"])) > 1:
        yield f"Cycles are summed over {cores} cores, and the run took {run['cycles']:,}."


def _listing(image: Image, spent: list[Spent]) -> Iterator[str]:
    times: Counter[int] = Counter()
    cycles: Counter[int] = Counter()
    for at in spent:
        times[at.address] += at.instructions
        cycles[at.address] += sum(at.cycles.values())
    width = len(f"{cycles.total():,}") + 2

    def margin(address: int) -> str:
        counts = (f"{count[address]:,}" if cycles[address] else "" for count in (times, cycles))
        return "".join(text.rjust(width) for text in counts)

    yield "% Before an instruction's address are the times that it ran, and its cycles."
    yield from listing(image, margin)
