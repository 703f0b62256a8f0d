"""A cell of 33 words, taken just after a variable, was held up as if it came from the same free
list. The pipeline went on regardless, so the frontier stayed and the next cell overlapped it."""

import pytest
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.isa.commands import LARGEST_LISTED
from kl1.sim.check.fuzz.trial import Trial, check

PROGRAM = """
main(Out) :- same(A, 1), same(B, [A]), same(C, f(B, A)), make(A, B, C, Out).
make(1, [_], f(_, _), Out) :- same(Z, z), Out = [{{{first}{zeros}}}, g(Z, Z, Z, Z)].
same(X, Y) :- X = Y.
"""


@pytest.mark.parametrize("first", ["_", "[_]", "h(_, _)"], ids=["variable", "list", "structure"])
@pytest.mark.parametrize("lap", [1, 2])
def test_a_large_cell_may_follow_a_small_one_whose_size_has_the_same_low_bits(first, lap):
    for length in range(lap * LARGEST_LISTED - 1, lap * LARGEST_LISTED + 3):
        text = PROGRAM.format(first=first, zeros=", 0" * (length - 1))
        behaviour, _ = check(Trial((Source("t.kl1", text.encode()),), "main(_)"))
        assert behaviour.outcome == "success"
