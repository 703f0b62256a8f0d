"""Changes to a microinstruction that cannot matter, whatever the program. They are not tried."""

from functools import cache

from kl1.firmware.isa.instructions import Op, Trait
from kl1.firmware.isa.registers import SCRATCH, Register
from kl1.firmware.microcode.fields import (
    Allocation,
    Condition,
    Effect,
    Exit,
    Load,
    Need,
    Offset,
    ResultFrom,
    Size,
    Store,
)
from kl1.firmware.microcode.kl1.program import microprogram

_WIRED = ("a", "b", "c", "last")  # of a first step: the core has these in logic, not in a memory
# These conditions look at no tag and no MRB.
_OF_VALUES = (
    *(Condition.NEVER, Condition.LESS, Condition.GREATER, Condition.OVERFLOW, Condition.IN_RANGE),
    *(Condition.ROOMY, Condition.CRAMPED, Condition.COUNTING),
)
_HAS_EXTRA = Trait.WAITS | Trait.OFFSET | Trait.ADDRESS


def is_idle(address, field, other):
    """Whether the step does the same with `other` in that field."""
    step = microprogram().steps[address]
    if field in _WIRED and _is_only_first(address):
        return True
    match field, step[field], other:
        case "next", _, _:
            return False not in step.ways() or bool(step["last"] or step["returns"])
        case "literal_tag", _, _:
            return not _tag_matters_on(address, "b")
        case "tag", _, _:
            is_tested = step["condition"] in (Condition.TAG, Condition.TAG_OF_B)
            return not is_tested and (step["tag_from_c"] or not _tag_matters_after(address, "d"))
        case "allocation", Allocation.TAKE, Allocation.REUSE:
            return _holds_zero(address, "c")
        case "offset", Offset.ZERO, Offset.B:
            return _holds_zero(address, "b")
        case "offset", Offset.ZERO, Offset.EXTRA:
            return not any(op.has(_HAS_EXTRA) for op in _instructions()[address])
    return False


def _onward(address):
    """The steps that can follow if this one does its work."""
    steps = microprogram().steps
    step = steps[address]
    if step["returns"]:
        return [at + 1 for at, caller in enumerate(steps) if caller["calls"]]
    is_going_on = False in step.ways() and not step["last"]
    return [step["next"]] * is_going_on + [step["recovery"]] * bool(step["expect_unbound"])


def _branch(address):
    step = microprogram().steps[address]
    return [step["branch"]] * (True in step.ways() and step["exit"] == Exit.MICRO)


@cache
def _instructions():
    """For each step, those whose routines lead to it."""
    program = microprogram()
    found = [set() for _ in program.steps]
    pending = [(address, Op(opcode)) for opcode, address in program.entries.items()]
    while pending:
        address, op = pending.pop()
        if op not in found[address]:
            found[address].add(op)
            pending += [(following, op) for following in _onward(address) + _branch(address)]
    return found


@cache
def _is_only_first(address):
    program = microprogram()
    return address in program.entries.values() and not any(
        address in step.successors() for step in program.steps
    )


def _holds_zero(address, port):
    """A first step's ports have the instruction's operands, and the sources of its moves."""
    program = microprogram()
    if address not in program.entries.values():
        return program.steps[address][port] == Register.ZERO
    move = {"b": "d", "c": "e"}[port]
    return not any(port in op.fields or move in op.moves for op in _instructions()[address])


def _tag_matters_on(address, port, seen=frozenset()):
    """Whether the step looks at the tag on that port, or passes it to something that may."""
    step = microprogram().steps[address]
    uses = {
        "a": step["need_a"] != Need.ANY
        or step["store"] in (Store.B_THEN_A, Store.BIND)
        or step["allocation"] == Allocation.FREE_IF_WHITE
        or step["result"] == ResultFrom.TAG,
        "b": step["need_b"] != Need.ANY
        or step["store"] != Store.NONE
        or step["size"] in (Size.HEADER, Size.ANY_HEADER)
        or step["effect"] == Effect.SEND,
        "c": step["tag_from_c"] or step["allocation"] == Allocation.REUSE,
    }
    if uses[port] or step["condition"] not in _OF_VALUES:
        return True
    if port == "c":
        return not step["load_second"] and _tag_matters_after(address, "e", seen)
    is_moved = step["load"] == Load.NONE and step["result"] == ResultFrom[port.upper()]
    return is_moved and _tag_matters_after(address, "d", seen)


def _tag_matters_after(address, destination, seen=frozenset()):
    """Whether any path can use the tag that the step writes. Scratch ends with an instruction."""
    steps = microprogram().steps
    register = steps[address][destination]
    if register not in SCRATCH:
        return register != Register.ZERO
    if (address, destination) in seen:
        return False
    seen, pending, visited = seen | {(address, destination)}, _onward(address), set()
    while pending:
        if (at := pending.pop()) in visited:
            continue
        visited.add(at)
        step = steps[at]
        if step["exit"] == Exit.HALT:  # the host may read it
            return True
        if any(step[port] == register and _tag_matters_on(at, port, seen) for port in "abc"):
            return True
        pending += _branch(at) + _onward(at) * (register not in (step["d"], step["e"]))
    return False
