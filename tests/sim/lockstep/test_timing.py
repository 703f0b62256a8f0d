"""Awkward timing. The rig always puts junk on idle lines, unwritten rows and colliding reads."""

import io
from random import Random

import pytest
from kl1.firmware.isa.commands import Action, Command, Status, Stop
from kl1.firmware.isa.schemes import Share
from kl1.host.machine import Options
from kl1.host.services.requests import Host
from support.running import PROGRAMS, beside, image_of, run, succeeds, untimed

READING = PROGRAMS / "dialect/reading.kl1"
# It suspends, divides, shares and reads as it goes, and its collections have work to do.
BUSY = """
main(Total) :- add(Pairs, 0, Total), pairs(12, Pairs).
pairs(0, Out) :- Out = [].
pairs(N, Out) :- N > 0, M := N - 1 | L = [N, f(N)], Out = [L-L|Rest], pairs(M, Rest).
add([], Sum, Total) :- Total = Sum.
add([[A|_]-[_, f(B)]|Pairs], Sum, Total) :- S := Sum + A * 1000 / B | add(Pairs, S, Total).
"""
BUSY_OPTIONS = Options(heap_words=1024, share=Share.AFTER_GC, stress=True)


def start(core, program, options, goal=None, stdin=b""):
    image = image_of(program, goal=goal)
    core.load(image, options)
    core.start(Host(image.atoms, io.BytesIO(stdin), io.BytesIO(), io.BytesIO()))


def run_busy(core):
    return run(BUSY, core, goal="main(T)", heap=1024, share="after-gc", collect_always=True)


@pytest.mark.parametrize("name", ["dialect/reading", "dialect/unix_output", "core/negatives"])
def test_stalls_on_every_stream_change_no_counter(core, name):
    path = PROGRAMS / f"{name}.kl1"
    figures = succeeds(path, core)
    for seed in range(3):
        core.reset(stalls=seed)
        assert succeeds(path, core) == figures


def test_stalls_of_every_memory_change_only_the_cycles(core):
    clean = run_busy(core).statistics
    for seed in range(3):
        core.reset(stalls=seed, memories_too=True)
        stalled = run_busy(core).statistics
        assert stalled["cycles"] > clean["cycles"] and untimed(stalled) == untimed(clean)
        succeeds(READING, core)


@pytest.mark.parametrize("collecting", [False, True])
def test_a_reset_in_mid_run_is_followed_by_a_clean_run(core, collecting):
    random, clean = Random(0), run_busy(core)
    assert clean.answers == {"T": "12000"}
    for seed in range(12):
        start(core, BUSY, BUSY_OPTIONS, "main(T)")
        pause = core.advance(random.randrange(1, clean.statistics["cycles"] // 2))
        while pause.collecting != collecting:
            pause = core.advance(random.randrange(1, 20))
        assert pause.running
        core.reset(stalls=seed)
        assert core.status()[Status.STOP] == Stop.IDLE
        assert run_busy(core) == clean


def test_a_reset_while_it_talks_to_the_host_is_followed_by_a_clean_run(core):
    random, clean = Random(0), succeeds(READING, core)
    for seed in range(4):
        start(core, READING, Options(), stdin=beside(READING, ".in"))
        for _ in range(random.randrange(1, 5)):
            while not core.advance(1000).awaits_input:
                pass
        assert core.advance(random.randrange(1, 8)).running
        core.reset(stalls=seed)
        assert succeeds(READING, core) == clean


def stop(core):
    core.transact([Command(Action.STOP)])
    while core.advance(100).running:
        pass
    return core.status()


def test_a_stopped_program_makes_way_for_another(core):
    random, clean = Random(0), run_busy(core)
    core.reset(stalls=1)
    for _ in range(12):
        start(core, BUSY, BUSY_OPTIONS, "main(T)")
        core.advance(random.randrange(1, clean.statistics["cycles"] // 2))
        status = stop(core)
        assert (status[Status.STOP], status[Status.INSTRUCTIONS]) == (Stop.LIMIT, core.steps)
        assert run_busy(core) == clean


def test_a_program_that_waits_for_input_can_be_stopped(core):
    start(core, READING, Options(), stdin=beside(READING, ".in"))
    while not core.advance(1000).awaits_input:
        pass
    core.transact([Command(Action.STOP), *[Command(Action.READ_STATUS)] * 10])
    assert core.status()[Status.STOP] == Stop.LIMIT
    succeeds(READING, core)


def test_writes_are_refused_while_it_runs(core):
    start(core, BUSY, BUSY_OPTIONS, "main(T)")
    kinds = (Action.WRITE_HEAP, Action.WRITE_CODE, Action.SET, Action.START)
    core.transact(Command(kind, address, 77) for address in range(64) for kind in kinds)
    assert core.advance(1).running
    while core.advance(1000).running:
        pass
    assert core.status()[Status.STOP] == Stop.FINISHED
