"""An operation on a long term needs room for its operands and its result, and little more."""

import pytest
from kl1 import Source
from kl1.firmware.isa.schemes import Reclaim
from kl1.sim.check.fuzz.trial import Trial, check
from support.large import joined
from support.running import (
    PROGRAMS,
    each_machine,
    each_machine_at_length,
    each_scheme,
    run,
    succeeds,
)

LENGTH = 1000
HELPERS = """
count(0, L) :- L = [].
count(N, L) :- N > 0, M := N - 1, C := N /\\ 255 | L = [C|T], count(M, T).
hashed(X) :- hash(X, H), H >= 0 | print(yes).
equal(X, X) :- print(yes).
less(X, Y) :- X @< Y | print(yes).
unified(X, Y) :- wait(X), wait(Y) | X = Y, print(yes).
sized(X, N, _) :- ( vector(X, N) ; string(X, N) ) | print(yes).
"""
POINTERS = "{" + joined("X", LENGTH) + "}"
PAIR = f"\npair(X, A, B) :- A = {POINTERS}, B = {POINTERS}"
# Each is a body that prints yes, and how many times LENGTH words its data takes.
CASES = {
    "hash of a string": ("new_string(A, N, 8), hashed(A)", 1),
    "hash of a structure": ("new_functor(A, f, N), hashed(A)", 1),
    "equal vectors of pointers": (f"pair([x], A, B), equal(A, B).{PAIR}", 2),
    "ordered vectors of pointers": (f"pair([x], A, B), less(f(A, 1), f(B, 2)).{PAIR}", 2),
    "unified vectors": ("new_vector(A, N), new_vector(B, N), unified(A, B)", 2),
    "unified structures": ("new_functor(A, f, N), new_functor(B, f, N), unified(A, B)", 2),
    "unified shared vectors": ("new_vector(A, N), unified(A, A)", 1),
    "joined vectors": (
        "new_vector(A, N), new_vector(B, N), generic:join(A, B, C), sized(C, ~(2 * N), [])",
        4,
    ),
    "joined shared vectors": ("new_vector(A, N), generic:join(A, A, C), sized(C, ~(2 * N), A)", 3),
    "split string": ("new_string(A, N, 8), generic:split(A, 1, _, C), sized(C, ~(N - 1), A)", 2),
    "split vector": ("new_vector(A, N), generic:split(A, 1, _, C), sized(C, ~(N - 1), [])", 2),
    "updated shared string": (
        "new_string(A, N, 8), set_string_element(A, 0, 1, B), sized(B, N, A)",
        2,
    ),
    "structure named as a list": ("new_functor(A, '.', N), hashed(A)", 1),
}


@each_machine_at_length
@each_scheme
@pytest.mark.parametrize("name", ["hash_room", "join_room"])
def test_long_strings_fit_the_default_heap(name, reclaim, on):
    succeeds(PROGRAMS / f"bugs/{name}.kl1", on, reclaim)


@each_machine
@each_scheme
@pytest.mark.parametrize("name", CASES)
def test_it_fits_a_heap_little_larger_than_its_data(name, reclaim, on):
    body, lengths = CASES[name]
    text = f"main :- with({LENGTH}).\nwith(N) :- {body}.{HELPERS}"
    result = run(text, on, reclaim, heap=lengths * LENGTH + 500)
    assert (result.status, result.output) == (0, b"yes\n"), result.message


@each_machine
@pytest.mark.parametrize("goal", ["new_vector(V, L)", "new_string(V, L, 8)"])
@pytest.mark.parametrize("reclaim", ["mrb", "none"])  # lrc counts each cell that it reads
def test_a_shared_list_is_not_copied_to_be_counted(reclaim, goal, on):
    text = f"main :- count({LENGTH}, L), make(L).\nmake(L) :- {goal}, sized(V, {LENGTH}, L)."
    result = run(text + HELPERS, on, reclaim, heap=3 * LENGTH + 500)
    assert (result.status, result.output) == (0, b"yes\n"), result.message


MOVED = """
main(Out) :- boxes(70, 1, A), boxes(70, 71, B), generic:join(A, B, AB), generic:split(AB, 70, C, D),
    boxes(70, 1, E), unified(C, E), sum(D, Out).
boxes(N, From, V) :- list(N, From, L), new_vector(V, L).
list(0, _, L) :- L = [].
list(N, I, L) :- N > 0, M := N - 1, J := I + 1 | L = [[I]|T], list(M, J, T).
unified(X, Y) :- wait(X), wait(Y) | X = Y.
sum(V, S) :- vector(V, N) | sum(N, V, 0, S).
sum(0, _, S, Out) :- Out = S.
sum(N, V, S, Out) :- N > 0, I := N - 1 | set_vector_element(V, I, X, 0, W), add(X, I, W, S, Out).
add([X], I, V, S, Out) :- T := S + X | sum(I, V, T, Out).
"""


@pytest.mark.parametrize("reclaim", [Reclaim.MRB, Reclaim.LRC], ids=lambda reclaim: reclaim.name)
def test_elements_that_move_stay_unshared(reclaim):
    trial = Trial((Source("t.kl1", MOVED.encode()),), "main(Out)", reclaim, leaks=True, heap=8192)
    behaviour, _ = check(trial)
    assert behaviour.answers == {"Out": str(sum(range(71, 141)))}


# Every term here equals others on the way, and no update may show through them.
ALIKE = """
main(Out) :- new_vector(A, 70), new_vector(B, 70), new_vector(Kept, 70), new_string(S, 3, 8),
    set_vector_element(A, 0, 7, Seven), generic:join(Seven, B, AB), generic:split(AB, 70, C, D),
    generic:join(S, "ab", T), generic:split(T, 3, U, V), new_string(Zeros, 3, 8),
    unified(D, Kept, E), vector_element(C, 0, First), Out = [First, E, U, V, Zeros].
unified(X, Y, Out) :- wait(X), wait(Y) | X = Y, vector_element(Y, 0, Out).
"""


@each_scheme
def test_the_sharer_may_run_between_any_two_moves(reclaim):
    result = run(
        ALIKE, "rtl", reclaim, "main(Out)", heap=2048, share="between-gc", collect_always=True
    )
    zeros = '"\\000\\000\\000"'
    assert result.answers == {"Out": f'[7,0,{zeros},"ab",{zeros}]'}
