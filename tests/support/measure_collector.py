"""Prints the table of costs in docs/collector.md."""

from kl1.firmware.isa.schemes import Share
from kl1.firmware.isa.sharing import SHARE_ROWS
from kl1.sim.cocotb.collector import check_calls
from kl1.sim.cocotb.collector_harness import Harness
from support.heaps import SHAPES, SHRINKING_SHAPES, shape_call

HEAP_WORDS = 65_536

if __name__ == "__main__":
    names = [*SHAPES, *SHRINKING_SHAPES]
    calls = [shape_call(name, HEAP_WORDS - 16, share=Share.AFTER_GC) for name in names]
    costs = check_calls(Harness(HEAP_WORDS, 17, SHARE_ROWS), calls)
    for name, call, cost in zip(names, calls, costs, strict=True):
        cycles = cost.collector_cycles
        print(
            f"| {name} | {call.limit:,} | {cost.live_words:,} | {cycles:,} "
            f"| {cycles / call.limit:.2f} | {cost.sharer_cycles / cycles:.2f} |"
        )
