import pytest
from support.running import (
    HEAPS,
    PROGRAMS,
    each_machine,
    each_machine_at_length,
    each_program,
    each_scheme,
    each_scheme_at_length,
    run,
    succeeds,
)

each_policy = pytest.mark.parametrize("share", ["after-gc", "between-gc"])

# Keeps 1,000 list cells, 2,000 words, while it makes garbage that is shared.
KEEPER = """
main :- count(1000, Kept), churn(60, Kept).
count(0, L) :- L = [].
count(N, L) :- N > 0, M := N - 1 | L = [N|T], count(M, T).
churn(0, Kept) :- sum(Kept, 0, S), show(S).
churn(N, Kept) :- N > 0 | count(10, L), sum(L, 0, A), sum(L, 0, B), again(A, B, N, Kept).
again(A, A, N, Kept) :- M := N - 1 | churn(M, Kept).
sum([], S, Total) :- Total = S.
sum([X|Xs], S, Total) :- T := S + X | sum(Xs, T, Total).
show(S) :- wait(S) | print(S).
"""


@each_machine_at_length
@each_scheme_at_length
@each_program("memory")
def test_program_runs_in_its_heap(path, reclaim, on):
    figures = succeeds(path, on, reclaim, heap=HEAPS.get(path.stem, 4096))
    assert figures["heap"]["peak"] <= figures["heap"]["words"]


@each_machine
def test_a_collection_gives_single_references_back(on):
    figures = succeeds(PROGRAMS / "memory/whitened.kl1", on, heap=HEAPS["whitened"])
    assert figures["collector"]["runs"] > 0
    assert figures["cells"]["list"]["left"] == 0


@each_machine_at_length
def test_a_stream_needs_no_collection(on):
    figures = succeeds(PROGRAMS / "memory/stream.kl1", on, heap=4096)
    assert figures["collector"]["runs"] == 0


@each_machine
@each_scheme
def test_a_sweep_of_the_heap_gives_the_answer_or_status_4(reclaim, on):
    heaps = range(1900, 2400, 23 if on == "rtl" else 149)
    results = [run(KEEPER, on, reclaim, heap=heap) for heap in heaps]
    for heap, result in zip(heaps, results, strict=True):
        assert (result.status, result.output) in ((0, b"500500\n"), (4, b"")), result.message
        assert result.status == 4 if heap < 2000 else heap * 0.9 < 2100 or result.status == 0
    assert {result.status for result in results} == {0, 4}


@each_machine_at_length
@each_scheme_at_length
@each_policy
def test_sharing_fits_a_tree_that_is_16_times_the_heap(share, reclaim, on):
    figures = succeeds(PROGRAMS / "sharing/blid.kl1", on, reclaim, heap=8192, share=share)
    assert figures["sharer"]["runs"] > 0 and figures["sharer"]["words_saved"] > 100_000


@each_machine
def test_without_sharing_that_tree_is_out_of_memory(on):
    assert run(PROGRAMS / "sharing/blid.kl1", on, heap=8192).outcome == "out-of-memory"


@pytest.mark.slow
@each_machine
@pytest.mark.parametrize(
    ("share", "heap"), [("off", 200_000), ("after-gc", 32768), ("between-gc", 32768)]
)
@each_program("sharing")
def test_each_policy_gives_the_same_output(path, share, heap, on):
    succeeds(path, on, heap=heap, share=share)


@pytest.mark.parametrize(("name", "share"), [("life", "after-gc"), ("rewrite", "between-gc")])
def test_sharing_fits_what_would_not(name, share):
    succeeds(PROGRAMS / f"sharing/{name}.kl1", "rtl", heap=32768, share=share)


# Each size of cell fills two fifths of the heap and is then freed, where the next cannot use it.
PHASES = """
main :- phase(2, 0).
phase(5, _).
phase(Size, 0) :- Size < 5, N := 1600 / (Size + 1) | fill(N, Size, []).
fill(0, Size, _) :- Next := Size + 1 | phase(Next, 0).
fill(N, Size, Last) :- N > 0, M := N - 1 |
    new_vector(V, Size), set_vector_element(V, 0, Last, W), go(M, Size, W).
go(M, Size, W) :- vector(W) | fill(M, Size, W).
"""


@each_machine
@pytest.mark.parametrize("program", [PROGRAMS / "bugs/heap_peak.kl1", PHASES], ids=["big", "small"])
def test_the_peak_of_a_heap_that_filled_is_near_its_size(program, on):
    figures = run(program, on, heap=4096).statistics
    assert figures["collector"]["runs"] > 0 and 3800 < figures["heap"]["peak"] <= 4096
