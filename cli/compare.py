"""kl1 compare"""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from typing import NamedTuple

from ..firmware.compiler.loader import for_cores
from ..firmware.isa.image import Image
from ..host.explain.report import counted
from ..host.machine import Options
from ..host.outcome import DIFFERENCE_STATUS, Result
from ..sim.check.lockstep import Difference
from ..sim.cocotb.simulators import NAMES
from .errors import UsageError, say
from .options import (
    add_arguments,
    add_files,
    add_machine_options,
    add_stalls,
    load_image,
    machine_options,
)
from .run import run_on


class _Agreement(NamedTuple):
    result: Result
    design: str  # follows the words "the RTL"
    steps: int
    cycles: int


def configure(parser: ArgumentParser) -> None:
    add_files(parser)
    add_machine_options(parser)
    add_stalls(parser, "stall every memory and every stream, or a cluster's cores, at random")
    parser.add_argument(
        "--simulator", choices=NAMES, help="the one to run cocotb on (default: the first found)"
    )
    add_arguments(parser)


def run(arguments: Namespace) -> int:
    options = machine_options(arguments)
    if options.cores > 1 and arguments.simulator:
        raise UsageError(
            "--simulator is for one core; a cluster is compared in the compiled simulator"
        )
    image = for_cores(load_image(arguments), options.cores)
    compare = _compare_cluster if image.cluster else _compare_core
    try:
        result, design, steps, cycles = compare(arguments, image, options)
    except Difference as difference:
        say(str(difference))
        return DIFFERENCE_STATUS
    if result.message:
        say(result.message)
    if steps:
        extent = f"{counted(steps, 'step')} and {counted(cycles, 'cycle')}"
        say(f"the RTL {design} and the model agree in all {extent}")
    return result.status


def _compare_core(arguments: Namespace, image: Image, options: Options) -> _Agreement:
    from ..sim.cocotb.rigged_core import RiggedCore

    core = RiggedCore(arguments.simulator, options.cache_words)

    def prepare(stack: ExitStack) -> RiggedCore:
        stack.enter_context(core)
        core.reset(arguments.stalls, memories_too=arguments.stalls is not None)
        return core

    result = run_on(prepare, image, options, arguments.args)
    return _Agreement(result, f"under {core.simulator.name}", core.steps, core.cycles)


def _compare_cluster(arguments: Namespace, image: Image, options: Options) -> _Agreement:
    from ..sim.check.cluster_lockstep import ComparedCluster

    cluster = ComparedCluster(arguments.stalls)
    result = run_on(lambda _: cluster, image, options, arguments.args)
    cycles = result.statistics["cycles"]  # 0 if the program did not fit, and so never ran
    steps = cluster.lockstep.steps if cycles else 0
    return _Agreement(result, f"of {options.cores} cores", steps, cycles)
