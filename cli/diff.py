"""kl1 diff"""

from argparse import ArgumentParser, Namespace

from ..host.outcome import DIFFERENCE_STATUS
from ..sim.check.trace import TraceReader, compare_traces
from .errors import say
from .progress import ProgressLine


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("traces", metavar="TRACE", nargs=2, help="written by kl1 run --trace")


def run(arguments: Namespace) -> int:
    left, right = arguments.traces
    with open(left, "rb") as one, open(right, "rb") as other, ProgressLine("comparing"):
        steps, difference = compare_traces(TraceReader(one, left), TraceReader(other, right))
    say(difference or f"the traces agree in all {steps:,} steps")
    return DIFFERENCE_STATUS if difference else 0
