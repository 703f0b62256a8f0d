"""The model of a whole cluster, as a `Machine`. The same seed gives the same run."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from greenlet import getcurrent

from ....firmware.isa.cluster import CoreCount
from ....firmware.isa.commands import Status, Stop
from ....firmware.isa.image import Image
from ....firmware.isa.registers import Register
from ....host.machine import ClusterCounts, Machine, Options, Progress, loaded_words, settings
from ....host.services.requests import Host
from ...retired import Retired
from . import meanings  # noqa: F401 (importing it fills CLUSTER_MEANINGS)
from .interleaving import Seat, World
from .node import CellCounts, Node, NodeState

_PROGRESS_STEPS = 1 << 16


def summed_status(nodes: Sequence[Node], stopped: Node) -> list[int]:
    """The counts of all the nodes, and the state of the one that has `stopped` the run."""
    words, first = list(stopped.status()), nodes[0].state
    for status in list(Status)[Status.CYCLES :]:
        words[status] = sum(node.state.counts[status] for node in nodes)
    words[Status.FRONTIER], words[Status.WANTED] = first.memory.frontier, first.wanted
    return words


class ClusterModel(Machine):
    """`on_retire` is given every instruction's effects, and `on_boundary` is called whenever a
    core has ended a reduction, with the address of the code that it would run next."""

    counts_cycles = False

    def __init__(
        self,
        on_retire: Callable[[Retired], None] | None = None,
        on_boundary: Callable[["ClusterModel", Node, int], None] | None = None,
        seed: int = 0,
    ) -> None:
        self.on_retire = on_retire
        self.on_boundary = on_boundary
        self.seed = seed

    def load(self, image: Image, options: Options) -> None:
        self.world = world = World(options.heap_words, self.seed)
        for address, word in loaded_words(image, options):
            world.words[address] = word
        unlimited, cells = settings(image, replace(options, max_cycles=None)), CellCounts()
        self.nodes = []
        for number in range(options.cores):
            seat = Seat(world, partial(self._run_node, number))
            self.nodes.append(node := Node(image, NodeState(number, unlimited, seat, cells)))
            if self.on_boundary:
                node.on_boundary = lambda _, code, node=node: self.on_boundary(self, node, code)
        self._limit = options.max_cycles
        self._stopped = self.nodes[0]
        self._instructions = self._peak = 0

    def run(self, host: Host, progress: Progress | None = None) -> None:
        self._host, self._progress = host, progress
        for seat in self.world.seats:
            seat.greenlet.parent = getcurrent()
        self.world.seats[0].greenlet.switch()
        for seat in self.world.seats:
            seat.greenlet.throw()

    def _run_node(self, number: int) -> None:
        """The run ends when this returns for any node. The others stay where they are."""
        node = self.nodes[number]
        memory = node.state.memory
        for retired in node.steps(self._host):
            self._instructions += 1
            if retired and self.on_retire:
                self.on_retire(retired)
            if retired and (retired.allocated or retired.heap):
                stacks = sum(each.state.memory.pushed for each in self.nodes)
                self._peak = max(self._peak, memory.frontier + stacks)
            if self._limit:
                node.state.budget = self._limit - self._instructions
            if self._progress and self._instructions % _PROGRESS_STEPS == 0:
                self._progress(self._instructions)
        self._stopped = node

    def status(self) -> Sequence[int]:
        words = summed_status(self.nodes, self._stopped)
        words[Status.HEAP_PEAK] = self._peak
        if words[Status.STOP] == Stop.LIMIT and self._limit:
            words[Status.INSTRUCTIONS] = min(words[Status.INSTRUCTIONS], self._limit)
        return words

    def cluster_counts(self) -> ClusterCounts:
        reductions = (node.state.counts[Status.REDUCTIONS] for node in self.nodes)
        return ClusterCounts({}, [{CoreCount.REDUCTIONS: count} for count in reductions])

    def read_heap(self, address: int, count: int) -> Sequence[int]:
        return self.world.words[address : address + count]

    def read_register(self, number: int) -> int:
        return (self.nodes[0] if number == Register.ANSWER else self._stopped).read_register(number)
