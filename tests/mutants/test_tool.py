"""The parts of `make mutants` that need no simulator."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from amaranth.sim import Simulator
from kl1.firmware.compiler.backend import references
from kl1.firmware.compiler.syntax.source import Source
from kl1.rtl.memory import write_buffer
from kl1.sim.check.fuzz.trial import Fault, Trial, check
from mutants import campaign
from mutants.edited import Edited
from mutants.edits import edits
from mutants.mutant import Unbuildable
from mutants.switches import Switchboard

SHARING = Source("t.kl1", b"main :- twice([f(_)]).\ntwice(L) :- use(L), use(L).\nuse([_]).")


def is_caught():
    try:
        check(Trial((SHARING,)))
    except Fault:
        return True
    return False


def test_an_edit_reaches_the_compiler_and_is_taken_back():
    named = list(edits(references))
    assert len(dict(named)) == len(named) > 40
    verdicts = []
    for applied in (applied for name, applied in named if " is_shared: " in name):
        with applied():
            verdicts.append(is_caught())
    assert any(verdicts) and not is_caught()


def make_buffer():
    return write_buffer.WriteBuffer(4, 8)


def delayed_write(buffer, **inputs):
    """What the RAM is told a cycle after a write."""
    seen = []

    async def bench(ctx):
        for name, value in inputs.items():
            ctx.set(getattr(buffer, name), value)
        ctx.set(buffer.user.write_data, 7)
        await ctx.tick()
        seen.append(ctx.get(buffer.ram.write_data))

    simulator = Simulator(buffer)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen[0]


def test_a_switch_turns_on_its_own_fault_alone():
    board = Switchboard([write_buffer])
    faults = board.faults(make_buffer) | {"none": 0}
    with board.wired():
        seen = {n: delayed_write(board.with_port(make_buffer()), fault=faults[n]) for n in faults}
    assert len(seen) > 10
    assert [name for name in seen if seen[name] != 7] == [
        "write_buffer.py elaborate: no `ram.write_data.eq(user.write_data)`"
    ]
    assert delayed_write(make_buffer()) == 7


def test_a_function_that_raises_makes_a_group():
    def passes_the_word_on():
        assert delayed_write(make_buffer()) == 7

    group = Edited([write_buffer], make_buffer, passes_the_word_on)
    results = campaign.sample(group, 2, seed=0, containing="write_data)` to `[]`")
    assert set(results.values()) == {"passes_the_word_on", None}


def test_the_sample_follows_the_seed_and_leaves_out_what_cannot_be_built():
    def hunt(number):
        if number % 2:
            raise Unbuildable
        return "a check"

    group = SimpleNamespace(
        mutants=lambda: {str(n): n for n in range(100)}, hunting=lambda: nullcontext(hunt)
    )
    first, again, other = (campaign.sample(group, 20, seed) for seed in (0, 0, 1))
    assert first == again != other and len(first) == 20
    assert all(int(name) % 2 == 0 for name in first)


def test_exactly_the_survivors_must_be_explained():
    explained = {"known": "it changes nothing"}
    assert not campaign.complaints({"known": None, "new": "a check"}, explained)
    assert not campaign.complaints({"open": None}, explained, gaps={"open": "untested"})
    assert campaign.complaints({"new": None}, explained) == ["not explained: new"]
    assert campaign.complaints({"known": "a check"}, explained) == ["explained, but caught: known"]


def test_a_known_gap_is_named_and_not_counted_as_harmless():
    results = {"a": "a check", "b": None, "c": None}
    assert campaign.summary(results, {"b": "idle"}, {"c": "untested", "d": "not drawn"}) == (
        "1 of 3 caught, 1 harmless, 1 in known gaps\n  known gap: c\n    untested"
    )


@pytest.mark.parametrize("name", campaign.GROUPS)
def test_every_explanation_is_of_a_possible_mutant(name):
    harmless, gaps = (campaign.explanations(name, at) for at in (campaign.SURVIVORS, campaign.GAPS))
    group, _ = campaign.GROUPS[name]
    assert harmless.keys() & gaps.keys() == set()
    assert (harmless | gaps).keys() - group.mutants().keys() == set()
