"""kl1 compare"""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

from ..host.explain.report import counted
from ..host.outcome import DIFFERENCE_STATUS
from ..sim.check.lockstep import Difference
from ..sim.cocotb.rigged_core import RiggedCore
from ..sim.cocotb.simulators import NAMES
from .errors import say
from .options import (
    add_arguments,
    add_files,
    add_machine_options,
    add_stalls,
    load_image,
    machine_options,
)
from .run import run_on


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    add_machine_options(parser)
    add_stalls(parser, "stall every memory and every stream at random")
    parser.add_argument(
        "--simulator", choices=NAMES, help="the one to run cocotb on (default: the first found)"
    )
    add_arguments(parser)


def run(arguments: Namespace) -> int:
    options, image = machine_options(arguments), load_image(arguments)
    core = RiggedCore(arguments.simulator, options.cache_words)

    def prepare(stack: ExitStack) -> RiggedCore:
        stack.enter_context(core)
        core.reset(arguments.stalls, memories_too=arguments.stalls is not None)
        return core

    try:
        result = run_on(prepare, image, options, arguments.args)
    except Difference as difference:
        say(str(difference))
        return DIFFERENCE_STATUS
    if result.message:
        say(result.message)
    if core.steps:
        extent = f"{counted(core.steps, 'step')} and {counted(core.cycles, 'cycle')}"
        say(f"the RTL under {core.simulator.name} and the model agree in all {extent}")
    return result.status
