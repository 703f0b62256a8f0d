"""The faults that have been found in a cluster's runtime."""

import kl1
import pytest
from kl1.firmware.compiler.backend.cluster import collection
from kl1.firmware.compiler.loader import for_cores
from kl1.firmware.isa.cluster_layout import SHARED_AT
from kl1.firmware.isa.instructions import Op
from kl1.firmware.isa.registers import Register
from kl1.sim.model.cluster.machine import ClusterModel
from support.running import image_of

# Core 0 is idle while core 1 collects, and then makes the last reduction.
MAKE, GOAL = "make(N, X) :- X = f(N, g(N)).", "make(1, Y)@node(1), make(2, X)@node(1)"
# The last goal leaves a bound variable for the queue, and runs on while other cores are hungry.
LEVELS = """
main :- spin(300)@priority(1), spin(0)@priority(2).
spin(0).
spin(N) :- N > 0, Left := N - 1 | spin(Left).
"""
# Each item leaves a sum on the stack, under the goal that has all the other items.
SUMS = """
items(0, Sum) :- Sum = 0.
items(N, Sum) :- N > 0, Left := N - 1 | spin(300, N, Item), items(Left, Rest), Sum := Rest + Item.
spin(0, N, Item) :- Item = N.
spin(K, N, Item) :- K > 0, Left := K - 1 | spin(Left, N, Item).
"""
# Both notes of a goal are queued. It runs by one, and a collection then removes the other.
NOTES = """
main :- start@priority(1).
start :- either(X, Y), both(X, Y).
either(X, Y) :- ( wait(X) ; wait(Y) ) | spin(12).
both(X, Y) :- bind(X, Y)@priority(2).
bind(X, Y) :- X = 1, Y = 2.
spin(0).
spin(N) :- N > 0, Left := N - 1 | spin(Left).
"""


def runs(image, cores, seeds, **options):
    image = for_cores(image, cores)
    for seed in range(seeds):
        yield kl1.run(image, on=ClusterModel(seed=seed), cores=cores, heap=2048, **options)


def has_a_wrong_answer(seeds):
    results = runs(image_of(MAKE, goal=GOAL), 2, seeds, collect_always=True)
    return any(result.answers != {"Y": "f(1,g(1))", "X": "f(2,g(2))"} for result in results)


def test_the_run_does_not_end_while_core_0_is_unparking():
    assert not has_a_wrong_answer(60)


@pytest.mark.slow
def test_it_would_if_a_core_stayed_idle_as_it_parked(monkeypatch):
    monkeypatch.setattr(collection, "_stop_idling", lambda _: None)
    assert has_a_wrong_answer(1000)


def test_no_goal_is_spared_from_a_queue_that_is_a_variable_bound_to_nil():
    assert {result.status for result in runs(image_of(LEVELS), 4, 4)} == {0}


def test_a_note_that_a_collection_has_removed_from_the_queue_is_not_posted():
    """Its link would be written at address 1, and the receiver's inbox would be emptied."""
    image, written = for_cores(image_of(NOTES), 2), set()
    for seed in range(6):
        model = ClusterModel(lambda step: written.update(step.heap), seed=seed)
        assert kl1.run(image, on=model, cores=2, heap=1500, collect_always=True).status == 0
    assert min(written) >= SHARED_AT


@pytest.mark.parametrize("program", [MAKE, LEVELS], ids=["plain", "prioritised"])
def test_the_woken_chain_is_only_ever_a_computed_result(program):
    """The scheduler sees no other write to that register."""
    code = for_cores(image_of(program, goal="true"), 2).code
    assert {each.op for each in code if each.d == Register.WOKEN} <= {Op.MOVE, Op.PUT_GOAL}
    assert not any(each.e == Register.WOKEN for each in code)


def test_sums_that_wait_on_the_stack_keep_no_work_from_the_other_cores():
    result = kl1.run(image_of(SUMS, goal="items(200, Sum)"), cores=4)
    figures = result.statistics
    assert result.answers == {"Sum": "20100"}
    assert sum(core["idle_cycles"] for core in figures["cores"]) < 2.5 * figures["cycles"]
