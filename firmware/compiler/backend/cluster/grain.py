"""Which predicates' goals are too small to be worth moving to another core."""

from collections import defaultdict
from collections.abc import Sequence

from ...frontend.program import Call, Key, Predicate


def bounded_predicates(predicates: Sequence[Predicate]) -> set[Key]:
    """Those that lead to no recursion. Such a goal mostly waits to combine others' results."""
    callees = {
        predicate.key: {
            goal.callee
            for clause in predicate.clauses
            for goal in clause.body
            if isinstance(goal, Call)
        }
        for predicate in predicates
    }
    callers = defaultdict(list)
    for key, called in callees.items():
        for callee in called:
            callers[callee].append(key)
    bounded = [key for key, called in callees.items() if not called]
    for key in bounded:  # the list grows meanwhile
        for caller in callers[key]:
            callees[caller].remove(key)
            if not callees[caller]:
                bounded.append(caller)
    return set(bounded)
