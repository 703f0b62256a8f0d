"""Removes what control cannot reach, and jumps that lead only to jumps."""

from collections.abc import Collection

from ...isa.instructions import Flow, Op
from .code import Code, Label, Step


def prune(code: Code, roots: Collection[Label], implied: dict[Label, Label]) -> Code:
    """The instructions at `roots` stay as they are. Reaching a key of `implied` keeps its value."""
    _thread_jumps(code, roots)
    reached, used = _reach(code, roots, implied)
    kept = [x for i, x in enumerate(code) if i in reached and (isinstance(x, Step) or x in used)]
    return [
        item
        for index, item in enumerate(kept)
        if not (_is_bare_jump(item) and _lands_next(kept, index) and kept[index - 1] not in roots)
    ]


def without_dead_steps(code: Code, roots: Collection[Label]) -> Code:
    """For one predicate's code. A clause that can never be tried may read what was never loaded."""
    reached, _ = _reach(code, roots, {})
    return [item for index, item in enumerate(code) if index in reached or isinstance(item, Label)]


def _reach(
    code: Code, roots: Collection[Label], implied: dict[Label, Label]
) -> tuple[set[int], set[Label]]:
    """The positions that control can come to, and the labels that are mentioned there."""
    position = {item: index for index, item in enumerate(code) if isinstance(item, Label)}
    used: set[Label] = set()
    reached: set[int] = set()
    pending = list(roots)
    while pending:
        used.add(label := pending.pop())
        if label in implied:
            pending.append(implied[label])
        index = position.get(label)
        while index is not None and index not in reached:
            reached.add(index)
            if isinstance(item := code[index], Step):
                pending += item.labels()
                if not item.falls_through():
                    break
            index += 1
    return reached, used


def _is_bare_jump(item: Step | Label) -> bool:
    return (
        isinstance(item, Step)
        and (item.op, item.flow) == (Op.MOVE, Flow.JUMP)
        and not (item.writes() or item.commit)
    )


def _lands_next(code: Code, index: int) -> bool:
    jump = code[index]
    while (index := index + 1) < len(code) and isinstance(code[index], Label):
        if isinstance(jump, Step) and code[index] is jump.target:
            return True
    return False


def _thread_jumps(code: Code, roots: Collection[Label]) -> None:
    onward: dict[Label, Label] = {}
    target = None
    for item in reversed(code):
        if isinstance(item, Step):
            target = item.target if _is_bare_jump(item) else None
        elif target and item not in roots:
            onward[item] = onward.get(target, target)
    for step in code:
        if isinstance(step, Step):
            if step.target:
                step.target = onward.get(step.target, step.target)
            if isinstance(step.extra, Label):
                step.extra = onward.get(step.extra, step.extra)
