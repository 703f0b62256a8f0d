"""What a program is tried with."""

from dataclasses import dataclass

from ....firmware.compiler.syntax.source import Source
from ....firmware.isa.schemes import Reclaim, Share
from ....host.machine import Options

_QUICK_EFFORT, _THOROUGH_EFFORT = 12, 200  # see `Audit`


@dataclass(frozen=True)
class Trial:
    """The heap is `heap` words, or else has `room` beyond the constants and the reserve. While the
    program runs out of memory, it is run again in a larger one."""

    sources: tuple[Source, ...]
    goal: str | None = None
    reclaim: Reclaim = Reclaim.MRB
    share: Share = Share.OFF
    stress: bool = False
    cache_words: int = 0  # as in `Options`
    stalls: int | None = None  # a seed, by which every memory of the RTL stalls at random
    cores: int = 1
    turns: int = 0  # a seed, by which the cores of a cluster's model take turns
    machines: tuple[str, ...] = ("model", "RTL")  # a cluster may be tried on only one
    leaks: bool = False  # see `Audit`
    room: int = 256
    heap: int | None = None
    max_reductions: int | None = None
    max_instructions: int | None = None  # the machines are compared only so far
    never_fails: bool = False
    thorough: bool = True  # audit more often, and also try the last heap that was too small
    args: tuple[str, ...] = ()

    @property
    def audit_effort(self) -> int:
        return _THOROUGH_EFFORT if self.thorough else _QUICK_EFFORT

    def options(self, heap_words: int) -> Options:
        return Options(heap_words, None, self.share, self.stress, self.cache_words, self.cores)
