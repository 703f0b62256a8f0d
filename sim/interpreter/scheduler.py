"""KLIC's order of execution: a stack of ready goals for each priority, and suspension."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import heappop, heappush

from ...firmware.compiler.frontend.program import Call, Evaluate, Predicate
from ...firmware.compiler.syntax.terms import Place
from .values import Bindings, Value, Variable, pairs, top


@dataclass(slots=True, eq=False)
class Goal:
    predicate: Predicate
    args: list[Value]
    priority: int


@dataclass(slots=True, eq=False)
class Delayed:
    """Body arithmetic that waits for an operand, or a call that waits for its priority."""

    source: Evaluate | Call
    bindings: Bindings
    priority: int
    place: Place


Task = Goal | Delayed


@dataclass(slots=True, eq=False)
class Suspension:
    """It hangs on each variable that the task waits for, and only the first of them wakes it."""

    task: Task


class Scheduler:
    def __init__(self) -> None:
        self._ready: dict[int, list[Task]] = {}  # no stack is empty
        self._priorities: list[int] = []  # a heap of the stacks' priorities, negated
        self._woken: list[Task] = []
        self._generators: dict[Variable, Goal] = {}  # by the end of the list that each makes
        self.suspended: dict[Suspension, None] = {}  # a set that keeps its order
        self.suspensions = 0

    def push(self, task: Task) -> None:
        if task.priority not in self._ready:
            heappush(self._priorities, -task.priority)
        self._ready.setdefault(task.priority, []).append(task)

    def next(self) -> Task | None:
        """Goals woken since the last call go on top, the last woken first."""
        for task in self._woken:
            self.push(task)
        self._woken.clear()
        if not self._ready:
            return None
        priority = -self._priorities[0]
        task = self._ready[priority].pop()
        if not self._ready[priority]:
            del self._ready[priority]
            heappop(self._priorities)
        return task

    def suspend(self, task: Task, variables: Iterable[Variable]) -> None:
        suspension = Suspension(task)
        self.suspended[suspension] = None
        self.suspensions += 1
        for variable in variables:
            variable.waiting.append(suspension)
            self._wake_generator(variable, task.priority)

    def add_generator(self, goal: Goal) -> None:
        """It runs when its first argument is bound or waited for."""
        end = goal.args[0]
        assert isinstance(end, Variable)
        self._generators[end] = goal

    def _wake_generator(self, variable: Variable, priority: int | None = None) -> None:
        if goal := self._generators.pop(variable, None):
            goal.priority = goal.priority if priority is None else priority
            self._woken.append(goal)

    def unify(self, left: Value, right: Value) -> bool:
        for a, b in pairs(left, right):
            if a is b:
                continue
            if isinstance(a, Variable):
                self._bind(a, b)
            elif isinstance(b, Variable):
                self._bind(b, a)
            elif top(a) != top(b):
                return False
        return True

    def _bind(self, variable: Variable, value: Value) -> None:
        variable.value = value
        waiting, variable.waiting = variable.waiting, []
        self._wake_generator(variable)
        if isinstance(value, Variable):
            value.waiting += waiting
            if waiting:
                self._wake_generator(value, max(waiter.task.priority for waiter in waiting))
            return
        for suspension in waiting:
            if suspension in self.suspended:
                del self.suspended[suspension]
                self._woken.append(suspension.task)
