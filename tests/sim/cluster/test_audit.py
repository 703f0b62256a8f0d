"""The audit of a cluster's model, and the turns that its cores take."""

import json

import kl1
import pytest
from kl1.firmware.compiler.loader import for_cores
from kl1.firmware.isa.cluster_layout import inbox_address
from kl1.firmware.isa.word import Tag, make
from kl1.sim.check.audit.audit import AuditError
from kl1.sim.check.audit.cluster import ClusterAudit
from kl1.sim.model.cluster import meanings
from kl1.sim.model.cluster.machine import ClusterModel
from support import command
from support.running import each_scheme, image_of

TREE = """
main :- tree(4, T), size(T, 0, N), size(T, N, M), M = 32.
tree(0, T) :- T = leaf.
tree(D, T) :- D > 0, E := D - 1 | T = [L|R], tree(E, L), tree(E, R)@node(D).
size(leaf, N, M) :- M := N + 1.
size([L|R], N, M) :- size(L, N, K)@lower_priority, size(R, K, M).
"""
HEAP = 1800


def audited(reclaim="mrb", audit=ClusterAudit, **options):
    image = for_cores(image_of(TREE, reclaim), 4)
    model = ClusterModel(observer=audit(image, every=1))
    return model.observer, kl1.run(image, on=model, cores=4, heap=HEAP, **options)


@each_scheme
def test_it_looks_between_reductions_and_after_collections(reclaim):
    audit, result = audited(reclaim, share="after-gc")
    figures = result.statistics
    assert result.status == 0 and figures["collector"]["runs"]
    assert audit.checks > figures["collector"]["runs"] + figures["reductions"] // 4


def share_a_free_cell(world, memories):
    owner = next((memory for memory in memories if memory.free_lists[1]), None)
    if owner:
        next(m for m in memories if m is not owner).free_lists[1].append(owner.free_lists[1][0])


def share_a_piece(world, memories):
    memories[1].piece_end = max(memories[1].piece_end, *(memory.piece_end for memory in memories))
    memories[2].piece_end = memories[1].piece_end


def forget_a_free_cell(world, memories):
    for free_list in (each for memory in memories[1:] for each in memory.free_lists if each):
        free_list.pop()


def point_an_inbox_at_nothing(world, memories):
    world.words[inbox_address(HEAP, 4, 2)] = make(Tag.HOOK, memories[0].piece_end - 1)


@pytest.mark.parametrize(
    "damage, rule",
    [
        (share_a_free_cell, "listed twice"),
        (share_a_piece, "overlap"),
        (forget_a_free_cell, "lost"),
        (point_an_inbox_at_nothing, "free cell reachable"),
    ],
)
def test_it_sees_damage(damage, rule):
    class Damaging(ClusterAudit):
        def _look_at_all(self):
            if self.checks > 10:
                damage(self._world, [state.memory for state in self._states])
            super()._look_at_all()

    with pytest.raises(AuditError) as caught:
        audited(audit=Damaging)
    assert caught.value.rule == rule


@pytest.fixture
def run_tree(tmp_path):
    (path := tmp_path / "tree.kl1").write_text(TREE)
    return lambda *options: command.kl1("run", path, "--heap", 4096, *options)


def test_the_command_audits_a_cluster(run_tree, monkeypatch):
    options = "--on", "model", "--cores", 3, "--audit"
    assert run_tree(*options).status == 0
    monkeypatch.setattr(meanings, "wake", lambda m, chain: None)
    done = run_tree(*options)
    assert done.status == 6 and "the audit failed" in done.err and "suspension" in done.err


def test_a_seed_chooses_the_turns(run_tree, tmp_path):
    def figures(seed):
        stats = tmp_path / "stats.json"
        assert run_tree("--on", "model", "--cores", 3, "--seed", seed, "--stats", stats).status == 0
        return json.loads(stats.read_text())

    first, again, other = map(figures, (5, 5, 6))
    assert first == again != other and first["reductions"] == other["reductions"]


@pytest.mark.parametrize("options", [("--on", "model"), ("--cores", 2)])
def test_a_seed_needs_the_model_of_a_cluster(run_tree, options):
    command.refused(run_tree("--seed", 0, *options), "--seed works only with --on model")
