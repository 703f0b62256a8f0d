"""The records that pass between the core's units."""

from amaranth import Value
from amaranth.lib import data

from ..firmware.isa.commands import ACTION_BITS, DATA_BITS, Setting
from ..firmware.isa.observation import Cause, CellChange
from ..firmware.isa.word import ADDRESS_BITS, Cell
from ..firmware.microcode.fields import MICRO_ADDRESS_BITS, WIDTHS
from .config import Config
from .word import Pair, Word

STEP = data.StructLayout(WIDTHS)
COMMAND = data.StructLayout({"action": ACTION_BITS, "address": ADDRESS_BITS, "data": DATA_BITS})


def among(value: Value, *members: int) -> Value:
    return value.matches(*map(int, members))


def settings_layout(config: Config) -> data.StructLayout:
    narrow = {
        Setting.RECLAIM: 2,
        Setting.SHARE: 2,
        Setting.STRESS: 1,
        Setting.MAX_CYCLES: DATA_BITS,
    }
    return data.StructLayout({s.name.lower(): narrow.get(s, config.address_bits) for s in Setting})


def source_layout(config: Config) -> data.StructLayout:
    """Where a port's word comes from. A constant comes with register 0, which is never written."""
    return data.StructLayout({"register": config.encoding.register_bits, "mark": 1, "element": 1})


def issue_layout(config: Config) -> data.StructLayout:
    """What the execute stage needs of the instruction, besides the step and the operands."""
    code_bits, register_bits = config.encoding.code_bits, config.encoding.register_bits
    return data.StructLayout(
        {
            "pc": code_bits,
            "micro_pc": MICRO_ADDRESS_BITS,
            "target": code_bits,
            "extra": code_bits,
            "d": register_bits,
            "e": register_bits,
            "commit": 1,
            "ends_reduction": 1,
            "after_execute": 1,  # this step is the first of a reduction
            "after_proceed": 1,
        }
    )


def redirect_layout(config: Config) -> data.StructLayout:
    """Where to fetch instead: an instruction's first step, or else the step at `micro_pc`."""
    return data.StructLayout(
        {"valid": 1, "pc": config.encoding.code_bits, "first": 1, "micro_pc": MICRO_ADDRESS_BITS}
    )


def register_write_layout(config: Config) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "register": config.encoding.register_bits, "word": Word})


def cell_event_layout(config: Config) -> data.StructLayout:
    bits = config.address_bits
    return data.StructLayout(
        {"change": range(len(CellChange)), "cell": range(len(Cell)), "address": bits, "words": bits}
    )


def trace_layout(config: Config) -> data.StructLayout:
    """One cycle's effects. They belong to the instruction that next has `retired` set."""
    return data.StructLayout(
        {
            "retired": 1,
            "pc": config.encoding.code_bits,
            "first": register_write_layout(config),
            "second": register_write_layout(config),
            "write_mask": 2,
            "write_address": config.address_bits,
            "write_data": Pair,
            "cell": cell_event_layout(config),
            "collected": 1,  # the heap is now as the collector leaves it, until `retired`
            "frontier": config.address_bits,
            "stack": config.address_bits,
            "cause": range(len(Cause)),
            "micro_pc": MICRO_ADDRESS_BITS,
            "branched": 1,
        }
    )
