"""A `RamPort` on the FPGA's block RAM."""

from amaranth import Module
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from .ports import RamPort

# Amaranth cannot say that a colliding read may give anything, so this Yosys command does.
# Without it, each block gets logic that would keep the old data.
ALLOW_COLLISIONS = "setparam -set COLLISION_X_MASK 1'b1 t:$memrd_v2 r:MEMID=*unguarded_* %i"
_BLOCK_ROWS = 1 << 14  # of a block that is one bit wide


class BlockRam(wiring.Component):
    """With `sliced`, a deep RAM is built of blocks that are as narrow and deep as can be.

    Left alone, Yosys takes wide and shallow blocks, which save RAM but need a slow multiplexer.
    It reads in every cycle, as `read_enable` would come too late to cross the chip.
    """

    def __init__(self, width: int, depth: int, sliced: bool = False) -> None:
        self.width = width
        self.depth = depth
        fills_blocks = depth % _BLOCK_ROWS == 0 or depth in (_BLOCK_ROWS // 2, _BLOCK_ROWS // 4)
        self.slice_width = max(1, _BLOCK_ROWS // depth) if sliced and fills_blocks else width
        super().__init__({"port": In(RamPort((depth - 1).bit_length(), width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for low in range(0, self.width, self.slice_width):
            bits = slice(low, low + self.slice_width)
            ram = memory.Memory(shape=len(self.port.read_data[bits]), depth=self.depth, init=[])
            m.submodules[f"unguarded_{low}"] = ram
            read, write = ram.read_port(), ram.write_port()
            m.d.comb += [
                read.addr.eq(self.port.read_address),
                self.port.read_data[bits].eq(read.data),
                write.addr.eq(self.port.write_address),
                write.data.eq(self.port.write_data[bits]),
                write.en.eq(self.port.write_enable),
            ]
        return m
