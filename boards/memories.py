"""Block RAM for the processor and the link."""

from amaranth import Module

from ..rtl.machine import Processor
from ..rtl.memory.block_ram import BlockRam


def attach_rams(
    m: Module, processor: Processor, heap_words: int, code_words: int, sliced: bool
) -> None:
    """Each RAM ignores the address bits that it has no rows for.

    That they ignore `read_enable` too is safe while none stalls: only the code's answer is used
    for more than a cycle, and its address stays meanwhile.
    """
    for ram in processor.config.rams():
        depth = code_words if ram.name == "code" else ram.depth(heap_words)
        m.submodules[ram.name] = block = BlockRam(ram.width, depth, sliced)
        port = getattr(processor.rams, ram.name)
        m.d.comb += port.read_data.eq(block.port.read_data)
        for name in ("read_address", "write_address", "write_data", "write_enable"):
            m.d.comb += getattr(block.port, name).eq(getattr(port, name))
