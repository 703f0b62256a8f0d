"""The units that are proved."""

from support.formal import allocator, dereference, memory

HARNESSES = {
    "allocator": allocator.harness,
    "dereference": dereference.harness,
    "memory": memory.harness,
}
INDUCTION_DEPTH = 2
