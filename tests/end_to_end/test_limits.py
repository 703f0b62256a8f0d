import kl1
import pytest
from support import large
from support.running import MACHINES, image_of, run


def sized(*cases):
    ids = [f"{program.__name__}-{size}" for program, size in cases]
    return pytest.mark.parametrize(("program", "size"), cases, ids=ids)


@sized(
    (large.many_lines, 5000),
    (large.many_clauses, 1000),
    (large.many_guards, 1000),
    (large.ground_list, 10_000),
    (large.open_list, 10_000),
    (large.list_of_variables, 10_000),
    (large.list_pattern, 1000),
    (large.many_variables, 100),
    (large.many_goals, 1000),
    (large.deep_term, 9000),
    (large.deep_pattern, 1000),
    (large.body_chain, 3000),
    (large.guard_chain, 3000),
    (large.right_nested_sum, 2000),
    (large.nested_conditionals, 240),
)
def test_a_large_program_runs(program, size):
    text, answer = program(size)
    for on in MACHINES:
        result = run(text, on)
        assert (result.status, result.output) == (0, b"%d\n" % answer), result.message


@sized((large.many_variables, 300))
def test_too_many_values_at_once_is_a_named_limit(program, size):
    with pytest.raises(kl1.CompileError, match=r"t\.kl1:2:\d+: .* more than 239 values at once"):
        image_of(program(size)[0])


def test_code_grows_linearly():
    small, big = (len(image_of(large.many_lines(lines)[0]).code) for lines in (100, 1000))
    assert big <= 10 * small


@pytest.mark.parametrize("on", MACHINES)
def test_constants_that_do_not_fit_are_out_of_memory(on):
    result = run(large.ground_list(10_000)[0], on, heap=4096)
    assert (result.status, result.statistics["outcome"]) == (4, "out-of-memory")
    assert "constants" in result.message and "--heap 32768" in result.message
