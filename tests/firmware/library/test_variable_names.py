import pytest
from support.running import PROGRAMS, each_machine, each_scheme, run, succeeds


@each_machine
@each_scheme
@pytest.mark.parametrize("share", ["off", "after-gc"])
def test_collections_do_not_rename_variables(on, reclaim, share):
    path = PROGRAMS / "bugs" / "variable_names.kl1"
    succeeds(path, on, reclaim, heap=1024, collect_always=True, share=share)


@each_scheme
def test_a_long_term_in_a_heap_that_fills_as_it_is_printed(reclaim):
    text = """main :- fresh(120, L), whole(L, L).
        fresh(0, L) :- L = [].
        fresh(N, L) :- N > 0, M := N - 1 | L = [_|T], fresh(M, T).
        whole(A, B) :- io:outstream([print({A, B})])."""
    result = run(text, "model", reclaim, heap=1400)
    names = ",".join(f"_{number:X}" for number in range(120))
    assert result.output.decode() == f"{{[{names}],[{names}]}}"
    assert result.statistics["collector"]["runs"] > 0 or reclaim != "none"
