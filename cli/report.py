"""kl1 report"""

import io
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..firmware.compiler.loader import load
from ..firmware.isa.schemes import Reclaim
from ..host.machine import MAX_CYCLE_LIMIT, default_heap_words
from ..host.services.journal import Journal
from ..host.services.system import System
from ..sim.analysis.measure.experiments import run_experiments
from ..sim.analysis.measure.program_figures import (
    CYCLE_BUDGET,
    MODEL_INSTRUCTIONS,
    profile_on_cluster,
    profile_program,
)
from ..sim.analysis.measure.programs import Program, lesson, shipped
from ..sim.analysis.measure.replay import Recording
from ..sim.analysis.measure.runs import Lab
from .errors import UsageError, naming, say
from .options import (
    add_arguments,
    add_encoding,
    add_goal,
    add_limits,
    add_memory,
    cache_words,
    check_outputs,
    cores,
    output_folder,
    whole_number,
)
from .progress import ProgressLine

_NEED_A_FILE = ("goal", "encoding", "memory", "cache", "cores", "heap", "max_cycles", "observe")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        help="KL1 source files, or one image; with none, the papers' experiments",
    )
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder to write in")
    add_goal(parser)
    add_encoding(parser)
    add_memory(parser)
    add_limits(parser, f"stop each run after N cycles (default: {CYCLE_BUDGET})")
    parser.add_argument(
        "--observe",
        metavar="N",
        type=whole_number(1, MAX_CYCLE_LIMIT),
        help=f"look for garbage in the first N instructions (default: {MODEL_INSTRUCTIONS})",
    )
    add_arguments(parser)


def run(arguments: Namespace) -> int:
    # Not at the top, so that --help works without matplotlib.
    from ..sim.analysis.report.findings import summary
    from ..sim.analysis.report.page import FIGURES, PAGE, write_report

    system = System(arguments.args)
    cache, program = cache_words(arguments), _program(arguments, system)
    folder = _folder(arguments, (PAGE, FIGURES))
    with system, ProgressLine("preparing the machine") as line:
        lab = Lab(lambda text: setattr(line, "text", text))
        if program:
            heap = arguments.heap or default_heap_words(cache)
            budget = arguments.max_cycles or CYCLE_BUDGET
            observed = arguments.observe or MODEL_INSTRUCTIONS
            if (count := cores(arguments)) > 1:
                figures = profile_on_cluster(lab, program, heap, budget, observed, cache, count)
            else:
                figures = profile_program(lab, program, heap, budget, observed, cache)
        else:
            figures = _experiments(lab)
        line.text = "drawing the page"
        with naming(arguments.out):
            write_report(figures, folder)
    for sentence in summary(figures) if program else []:
        say(sentence)
    say(f"wrote {folder / PAGE}")
    return 0


def _program(arguments: Namespace, system: System) -> Program | None:
    if not arguments.files:
        for option in _NEED_A_FILE:
            if getattr(arguments, option) is not None:
                name = f"--{option.replace('_', '-')}"
                raise UsageError(f"{name} needs a FILE; the papers' experiments choose their own")
        if arguments.args:
            raise UsageError("--args needs a FILE; the papers' experiments take none")
        return None
    image, warnings = load(arguments.files, arguments.goal, Reclaim.MRB, arguments.encoding)
    for warning in warnings:
        say(warning)
    stdin = Recording(sys.stdin.buffer if sys.stdin and not sys.stdin.isatty() else io.BytesIO())
    name = Path(arguments.files[0]).name
    journal, images = Journal(system), [image]
    return Program(name, image.sources, image.goal, stdin.replay, journal.replay, images=images)


def _folder(arguments: Namespace, names: tuple[str, ...]) -> Path:
    folder = output_folder(arguments.out)
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        check_outputs({"--out": str(folder / name)}, arguments.files)
    return folder


def _experiments(lab: Lab) -> dict:
    programs = shipped("paper") | shipped("bench")
    # Pascal fits without the sharer, so it shows the cost alone.
    sharing = shipped("sharing") | {"pascal": programs["pascal"]}
    return run_experiments(lab, programs, sharing, shipped("parallel"), lesson())
