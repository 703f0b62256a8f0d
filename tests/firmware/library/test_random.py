from itertools import islice

import pytest
from kl1.firmware.compiler.syntax.source import read_source
from kl1.firmware.isa.schemes import Reclaim, Share
from kl1.sim.check.fuzz.trial import Trial, check
from support.corners import corner
from support.everywhere import LATER, answer, complaint
from support.running import each_scheme, image_of, run

PROGRAM = """
take(0, _, Out) :- Out = [].
take(N, [X|Xs], Out) :- N > 0 | Out = [X|Rest], take(~(N - 1), Xs, Rest).

first(stop, _, X) :- X = stopped.
first(_, [N|_], X) :- X = N.

same(X, X, Out) :- Out = same.
otherwise.
same(_, _, Out) :- Out = different.
"""


def nrand48(limit, seed):
    """From POSIX, with KLIC's seeding and its rule for numbers that would be unfair."""
    state = (seed & 0xFFFF) << 32 | (seed >> 8 & 0xFFFF) << 16 | seed >> 16 & 0xFFFF
    while True:
        state = (state * 0x5DEECE66D + 11) % 2**48
        if state >> 17 < (2**31 - 1) // limit * limit:
            yield (state >> 17) % limit


def test_klics_own_numbers():
    goal = "generic:new(random_numbers, L, 1000, 42), take(4, L, R)"
    assert answer(goal, PROGRAM) == "[208,710,551,738]"


@pytest.mark.parametrize(
    ("limit", "seed"), [(6, 0), (2**31 - 1, -1), (2**30 + 1, 2**31 - 1), (2**16, -(2**31))]
)
def test_the_sequence_is_that_of_nrand48(limit, seed):
    goal = f"generic:new(random_numbers, L, {limit}, {seed}), take(100, L, R)"
    numbers = ",".join(map(str, islice(nrand48(limit, seed), 100)))
    assert run(PROGRAM, "rtl", goal=goal).answers["R"] == f"[{numbers}]"


@pytest.mark.parametrize(
    ("goal", "text"),
    [
        ("take(2, L, R), generic:new(random_numbers, L, N, 42), later(N, 1000)", "[208,710]"),
        ("generic:new(random_numbers, [_, R|_], 1000, 42)", "710"),
        ("generic:new(random_numbers, L, 1000, 42), later(L, [_, _, R|_])", "551"),
        ("generic:new(random_numbers, L, 1000, 42), take(2, M, R), later(L, M)", "[208,710]"),
        ("generic:new(random_numbers, L, 1000, 42), take(2, M, R), later(M, L)", "[208,710]"),
        ("generic:new(random_numbers, L, 1000, 42), first(_, L, R)", "208"),
        ("generic:new(random_numbers, L, 1000, 42), same(f(L), f([208, 7|_]), R)", "different"),
        ("generic:new(random_numbers, L, 1000, 42), arg(1, L, R)", "208"),
        ("generic:new(random_numbers, L, 1000, 42), take(1, L, R)@priority(0)", "[208]"),
    ],
)
def test_every_way_of_needing_a_number_makes_it(goal, text):
    assert answer(goal, PROGRAM + LATER) == text


def test_a_number_is_made_at_the_priority_of_its_reader():
    goal = "generic:new(random_numbers, L, 9)@priority(0), go(L, R)@priority(0)"
    clauses = """
    go(L, R) :- first(_, L, X)@priority(9), unbound(X, R)@priority(5).
    """
    assert answer(goal, PROGRAM + clauses) == "{0}"


@each_scheme
def test_numbers_that_have_been_read_are_reclaimed(reclaim):
    skip = "skip(0, [X|_], R) :- R = X.\nskip(N, [_|Xs], R) :- N > 0 | skip(~(N - 1), Xs, R)."
    goal = "start(R)"
    program = f"start(R) :- generic:new(random_numbers, L, 1000), skip(2000, L, R).\n{skip}"
    result = run(program, "rtl", reclaim, goal, heap=1024)
    assert result.answers == {"R": str(next(islice(nrand48(1000, 0), 2000, None)))}
    assert (result.statistics["collector"]["runs"] == 0) == (reclaim != "none")


@pytest.mark.parametrize("reclaim", list(Reclaim))
def test_the_machines_agree_while_collections_move_the_generator(reclaim):
    source = read_source(corner("generator"))
    trial = Trial((source,), "main(Out)", reclaim, Share.AFTER_GC, stress=True, stalls=1)
    assert check(trial)[0].answers == {"Out": "ok"}


def test_a_generator_is_no_part_of_a_deadlock():
    message = complaint("generic:new(random_numbers, _, 5), first(_, _, _)", PROGRAM, status=3)
    assert "1 goal is suspended" in message


@pytest.mark.parametrize("arguments", ["0", "-3, 1", "six", "6, seed"])
def test_a_bad_range_or_seed(arguments):
    assert "a positive range" in complaint(f"generic:new(random_numbers, _, {arguments})")


def test_other_programs_have_no_code_for_generators():
    image = image_of(PROGRAM, goal="first(_, _, _)")
    assert "find_generator" not in {instruction.op.mnemonic for instruction in image.code}
