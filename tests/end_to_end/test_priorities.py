"""The queue of ready goals: their order, and the time and room that it takes."""

from random import Random

import pytest
from support.running import (
    PROGRAMS,
    each_machine,
    each_machine_at_length,
    each_scheme,
    run,
    succeeds,
)

COUNT = 1000
ORDERS = {
    "rising": list(range(COUNT)),
    "falling": list(reversed(range(COUNT))),
    "shuffled": Random(1).sample(range(COUNT), COUNT),
    "inwards": [n // 2 if n % 2 else COUNT - n // 2 for n in range(COUNT)],
    "bits reversed": [int(f"{n:010b}"[::-1], 2) for n in range(COUNT)],
    "repeated": Random(2).choices(range(-3, 30), k=COUNT),
}
SPAWNER = """
spawn([], _).
spawn([P|Ps], N) :- integer(P), M := N + 1 | note(N)@priority(P), spawn(Ps, M).
"""


@each_machine_at_length
@each_scheme
def test_a_rising_priority_runs(reclaim, on):
    succeeds(PROGRAMS / "bugs/rising_priority.kl1", on, reclaim)


@each_machine
@each_scheme
@pytest.mark.parametrize("priority", ["M", "9000 - M", "M * (M /\\ 1)", "(M * 7919) mod 10007"])
def test_one_goal_needs_a_few_words_however_its_priority_moves(priority, reclaim, on):
    text = f"""
        main :- l(0).
        l(800) :- print(done).
        l(N) :- N < 800, M := N + 1, P := {priority} | l(M)@priority(P).
    """
    result = run(text, on, reclaim, heap=1024)
    assert (result.status, result.output) == (0, b"done\n"), result.message


@each_scheme
def test_a_thousand_priorities_take_few_cycles(reclaim):
    assert succeeds(PROGRAMS / "bugs/many_priorities.kl1", "rtl", reclaim)["cycles"] < 1_500_000


@each_scheme
@pytest.mark.parametrize("name", ORDERS)
def test_any_order_of_priorities_takes_few_cycles(name, reclaim):
    result = run(f"main :- spawn({ORDERS[name]}, 0).\nnote(_).{SPAWNER}", "rtl", reclaim)
    assert result.status == 0 and result.statistics["cycles"] < 1_500_000


@each_machine
@pytest.mark.parametrize("name", ORDERS)
def test_the_highest_runs_first_and_of_equals_the_newest(name, on):
    priorities = ORDERS[name][:200]
    result = run(f"main :- spawn({priorities}, 0).\nnote(N) :- print(N).{SPAWNER}", on)
    expected = sorted(range(200), key=lambda n: (max(priorities[n], 0), n), reverse=True)
    assert list(map(int, result.output.split())) == expected


@each_machine
@each_scheme
def test_goals_that_spawn_and_wake_goals_keep_their_order(reclaim, on):
    """The expected order is the one that a plain sorted list of priorities gives."""
    succeeds(PROGRAMS / "bugs/priority_order.kl1", on, reclaim, heap=4096)
