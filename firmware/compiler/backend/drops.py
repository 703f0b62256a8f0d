"""Most values that a clause drops are atomic or shared. One test skips several `collect_value`s."""

from dataclasses import replace

from ...isa.instructions import Flow, Op
from .code import Code, Draft, Label

_TESTED_AT_ONCE = 3


def bypass_drops(code: Code) -> Code:
    common: Code = []
    rare: Code = []
    index = 0
    while index < len(code):
        drops = _leading_drops(code[index : index + _TESTED_AT_ONCE])
        last = drops[-1] if drops else None
        # With a jump back, the rare path loses too much for the sake of two.
        if last is None or len(drops) < (2 if last.flow == Flow.PROCEED else _TESTED_AT_ONCE):
            common.append(code[index])
            index += 1
            continue
        index += len(drops)
        detour, back = Label(), Label()
        test = Draft(Op.BRANCH_IF_GARBAGE, last.where, flow=last.flow, target=detour)
        test.a, test.b, test.c = [*(drop.a for drop in drops), None][:_TESTED_AT_ONCE]
        test.commit = any(drop.commit for drop in drops)
        common += [test, back]
        if last.flow == Flow.NEXT:
            last = replace(last, flow=Flow.JUMP, target=back)
        rare += [detour, *drops[:-1], last]
    return common + rare


def _leading_drops(code: Code) -> list[Draft]:
    """Those that carry no move and no jump."""
    drops: list[Draft] = []
    for item in code:
        if (
            not isinstance(item, Draft)
            or item.op != Op.COLLECT_VALUE
            or item.writes()
            or item.target
        ):
            break
        drops.append(item)
        if item.flow != Flow.NEXT:
            break
    return drops
