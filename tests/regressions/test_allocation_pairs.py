"""A cell of 33 words, taken just after a variable, was held up as if it came from the same free
list. The pipeline went on regardless, so the frontier stayed and the next cell overlapped it."""

from dataclasses import replace

import kl1
import pytest
from kl1.firmware.compiler.syntax.source import Source
from kl1.firmware.isa.commands import LARGEST_LISTED
from kl1.firmware.isa.instructions import Op
from kl1.sim.check.fuzz.trial import Trial, check
from kl1.sim.compiled.machine import DesignFault
from support.running import image_of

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


def test_a_wrong_forecast_of_a_size_breaks_an_assert():
    """No compiled program takes a cell of one word by `put_vector`, so this one is altered."""
    image = image_of("main :- p(1).\np(X) :- q({X}).\nq(_).")
    code = [replace(i, b=0) if i.op == Op.PUT_VECTOR else i for i in image.code]
    with pytest.raises(DesignFault, match="wrong forecast"):
        kl1.run(replace(image, code=tuple(code)))
