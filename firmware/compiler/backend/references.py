"""The MRB pass: which references a body multiplies, and which cells it is the last to read."""

from collections import Counter
from collections.abc import Iterator

from .plan import HANDING_ON, Built, Fresh, Node, Output, Plan
from .relations import ATOMIC
from .row import Row
from .values import Argument, Part, Value, loaded_from

# With more unused parts than this, a cell that yields nothing is left to one `collect_value`.
_MOST_DROPS = 1


class References:
    """Follows each argument down through the cells that the guard has opened."""

    def __init__(self, plan: Plan, counting: bool, clustered: bool = False) -> None:
        self.row: Row = plan.row
        self._counting = counting
        self._clustered = clustered
        # To take counted or deep cells apart, a body needs all their parts in registers at once.
        values = plan.row.values
        deep = (isinstance(v, Part) and not values.is_reloaded(v) for v in plan.row.opened)
        self._keeps_cells = values.reloading and (counting or any(deep))
        self.uses = count_uses(plan)
        self.taken: list[Value] = []  # parts that the body uses although their whole lives on
        self.dropped: list[Node] = []  # what the body does not pass on, nor any part of it
        self.emptied: list[Value] = []  # cells whose parts are all passed on or dropped
        self.used_below: dict[Value, list[Value]] = {}
        for node in self.uses:
            if isinstance(node, Value) and not self.is_atomic(node):
                for whole in wholes(node):
                    self.used_below.setdefault(whole, []).append(node)
        for index in range(len(self.row.clause.head)):
            self._visit(self.row.values.get(Argument, index))
        outputs = dict.fromkeys(node for p in plan.primitives for node in p.outputs)
        self.dropped += [n for n in outputs if isinstance(n, Output) and not self.uses[n]]

    def is_atomic(self, node: Node) -> bool:
        return isinstance(node, Value) and self.row.is_one_of(node, ATOMIC)

    def is_shared(self, node: Node) -> bool:
        """A new variable may have two white references: one binds it and the other reads it."""
        allowed = 2 if isinstance(node, Fresh) else 1
        return self.uses[node] > allowed and not self.is_atomic(node)

    def parts(self, whole: Value) -> list[Value]:
        return [self.row.values.get(Part, whole, offset) for offset in self.row.opened[whole][1]]

    def _visit(self, value: Value) -> None:
        if self.is_atomic(value):
            return
        if self._keeps_cells and self._counting and self.uses[value] and self.row.tags(value):
            # A unification may free what it is given, so one more reference lasts to the end.
            self.uses[value] += 1
            self.dropped.append(value)
        elif self._clustered and self.row.values.reloading and self.uses[value] == 1:
            # Its parts may be loaded after it is published, so no other core must free it.
            self.uses[value] += value in self.row.opened
        if not self.uses[value] and self._is_taken_apart(value):
            for part in self.parts(value):
                self._visit(part)
            self.emptied.append(value)
            return
        self.taken += self.used_below.get(value, [])
        if not self.uses[value]:
            self.dropped.append(value)

    def _is_taken_apart(self, whole: Value) -> bool:
        if self._keeps_cells or whole not in self.row.opened or whole in self.row.values.indexed:
            return False
        unknown = [part for part in self.parts(whole) if not self.is_atomic(part)]
        return whole in self.used_below or len(unknown) <= _MOST_DROPS


def count_uses(plan: Plan) -> Counter[Node]:
    """How many references the body makes to each node. A shared cell holds its parts only once."""
    pending: list[Node] = []
    for primitive in plan.primitives:
        pending += primitive.inputs[1:] if primitive.name in HANDING_ON else primitive.inputs
    for equation in plan.equations:
        pending += (equation.variable, equation.value)
    for call in plan.calls:
        pending += call.args
    uses: Counter[Node] = Counter()
    while pending:
        node = pending.pop()
        uses[node] += 1
        if isinstance(node, Built) and uses[node] == 1:
            pending += node.parts
    return uses


def wholes(value: Value) -> Iterator[Value]:
    while whole := loaded_from(value):
        yield whole
        value = whole
