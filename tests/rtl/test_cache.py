"""The cache: its proof, and random accesses against a plain array."""

import pytest
from amaranth import Const
from kl1.rtl.cache.cache import Cache
from support.cache_bench import GEOMETRY, check_cache
from support.formal.cache import harness
from support.formal.harnesses import INDUCTION_DEPTH
from support.formal.prover import prove
from support.stepper import compiled


class HastyCache(Cache):
    """Lets a write hit while a beat is being filled, and so loses it."""

    def _look_up(self, m, access, enable, address, running, may_hit):
        return super()._look_up(m, access, enable, address, running, Const(1))


class TrustingCache(Cache):
    """Takes a row from its RAM even if that was being written."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        with m.If(self.reads[0].pending):
            m.d.comb += self.banks[0].read_data.eq(self.rams[0].port.read_data)
        return m


def test_a_read_gives_the_last_write_for_ever():
    verdict, log = prove(harness(), "prove", INDUCTION_DEPTH)
    assert verdict == "pass" and "successful proof by k-induction" in log, log


@pytest.mark.slow
def test_the_proof_is_not_empty():
    verdict, log = prove(harness(invariants=False), "cover", 26)
    assert verdict == "pass" and "reached cover statement" in log.lower(), log


def test_a_planted_fault_has_a_counterexample():
    verdict, log = prove(harness(TrustingCache, invariants=False), "bmc", 5)
    assert verdict == "fail" and "Assert failed" in log, log


def test_random_accesses_at_each_size():
    power_up = compiled(Cache(GEOMETRY))
    for sets in (2, 4, 8):
        check_cache(power_up(), sets, seed=sets)


def test_random_accesses_find_a_planted_fault():
    with pytest.raises(AssertionError, match="a read missed the last write"):
        check_cache(compiled(HastyCache(GEOMETRY))(), sets=2, seed=2)
