"""The parts of `make mutants` that need no simulator."""

from kl1.firmware.compiler.backend import references
from kl1.firmware.compiler.syntax.source import Source
from kl1.sim.check.fuzz.trial import Fault, Trial, check
from mutants import campaign
from mutants.edits import edits
from mutants.mutant import Mutant, Unbuildable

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


def test_the_sample_follows_the_seed_and_leaves_out_what_cannot_be_built():
    def unbuildable():
        raise Unbuildable

    mutants = [Mutant(str(n), unbuildable if n % 2 else lambda: "a check") for n in range(100)]
    first, again, other = (campaign.hunt(mutants, 20, seed) for seed in (0, 0, 1))
    assert first == again != other and len(first) == 20
    assert all(int(name) % 2 == 0 for name in first)


def test_too_many_survivors_or_one_that_is_not_explained_fails(monkeypatch):
    monkeypatch.setattr(campaign, "EXPLAINED", {"known": "it changes nothing"})
    caught = dict.fromkeys(map(str, range(30)), "a check")
    assert campaign.judge(caught | {"known": None})[1]
    assert not campaign.judge(caught | {"new": None})[1]
    assert not campaign.judge({"one": "a check", "known": None})[1]
