"""A `RamPort` on the FPGA's block RAM."""

from amaranth import Module
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from .ports import RamPort

# Amaranth cannot say that a colliding read may give anything, so this Yosys command does.
# Without it, each block gets logic that would keep the old data.
ALLOW_COLLISIONS = "setparam -set COLLISION_X_MASK 1'b1 t:$memrd_v2 r:MEMID=*unguarded_* %i"
_BLOCK_ROWS = 1 << 14  # of a block that is one bit wide
_WITH_PARITY, _SHALLOW = 9, 256


class BlockRam(wiring.Component):
    """With `sliced`, a deep RAM is built of blocks that are as narrow and deep as can be.

    Left alone, Yosys takes wide and shallow blocks, which save RAM but need a slow multiplexer.
    With `thrifty` too, the blocks are as few as can be: they are nine bits wide, so that the parity
    bits are used, and a shallow RAM is made of LUTs.

    It reads in every cycle, as `read_enable` would come too late to cross the chip.
    """

    def __init__(self, width: int, depth: int, sliced: bool = False, thrifty: bool = False) -> None:
        self.width = width
        self.depth = depth
        fills_blocks = depth % _BLOCK_ROWS == 0 or depth in (_BLOCK_ROWS // 2, _BLOCK_ROWS // 4)
        self.slice_width = max(1, _BLOCK_ROWS // depth) if sliced and fills_blocks else width
        if sliced and thrifty:
            self.slice_width = _WITH_PARITY if depth > _BLOCK_ROWS // 4 else width
        self.attributes = (
            {"ram_style": "distributed"} if sliced and thrifty and depth <= _SHALLOW else {}
        )
        super().__init__({"port": In(RamPort((depth - 1).bit_length(), width))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for low in range(0, self.width, self.slice_width):
            bits = slice(low, low + self.slice_width)
            width = len(self.port.read_data[bits])
            ram = memory.Memory(shape=width, depth=self.depth, init=[], attrs=self.attributes)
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
