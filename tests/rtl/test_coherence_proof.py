"""The cluster's protocol, proved on tiny caches. docs/verification.md lists the claims."""

import pytest
from kl1.firmware.microcode.fields import Load, Store
from kl1.firmware.microcode.kl1.program import kl1_firmware
from support.formal.coherence import progress, properties
from support.formal.coherence.covers import Case
from support.formal.coherence.faults import Fault
from support.formal.coherence.harness import for_solver
from support.formal.coherence.search import Search
from support.formal.induction import unproved

SEEDS = range(100_000)  # a search ends at its first find
BREAKS = {
    Fault.VICTIM_MOVES_UNDER_LOCK: properties.LOCK_IS_ATOMIC,
    Fault.CORE_0_IGNORES_LOCK: properties.LOCK_HAS_BUS,
    Fault.LENDER_KEEPS_LINE: properties.ONE_OWNER,
    Fault.SHARED_VICTIM_IS_DROPPED: properties.LAST_WRITE,
    Fault.MOVED_LINE_IS_CLEAN: properties.LAST_WRITE,
    Fault.SWAP_READS_SHARED_LINE: properties.SWAP,
    Fault.BIND_ALWAYS_LANDS: properties.BIND,
    Fault.WRITE_HITS_DURING_FILL: properties.LAST_WRITE,
    Fault.READ_TRUSTS_COLLISION: properties.LAST_WRITE,
    Fault.HEIR_LENDS_SAME_SET_AT_ONCE: properties.LAST_WRITE,
    Fault.ASKER_LENDS_BEFORE_IT_RUNS: progress.LINE_IS_USED,
    Fault.ASKING_CACHE_NEVER_LENDS: progress.BUS_GOES_ON,
}


@pytest.fixture(scope="module")
def search():
    return Search()


@pytest.mark.parametrize("cores", [2, *(pytest.param(n, marks=pytest.mark.slow) for n in (3, 4))])
def test_the_claims_hold_for_ever(cores):
    assert list(unproved(for_solver(cores))) == []


def test_the_proof_fails_if_a_victim_moves_under_the_lock():
    failure = next(unproved(for_solver(2, Fault.VICTIM_MOVES_UNDER_LOCK)))
    assert failure.endswith("may fail after a step")


def test_each_swap_of_the_microcode_is_of_one_word_as_the_proof_assumes():
    steps = kl1_firmware(clustered=True).microprogram.steps
    swaps = [step for step in steps if step["load"] != Load.NONE and step["store"] != Store.NONE]
    assert swaps and not any(step["load_second"] for step in swaps)


def test_each_case_is_reached_with_no_claim_broken(search):
    missing = set(Case)
    for seed in SEEDS:
        broken, reached = search.run(seed)
        assert broken is None, seed
        missing -= reached
        if not missing:
            break
    assert not missing


@pytest.mark.parametrize("fault", Fault, ids=lambda fault: fault.name.lower())
def test_a_planted_fault_breaks_its_claim_in_a_run_from_power_up(search, fault):
    assert any(search.run(seed, fault)[0] == BREAKS[fault] for seed in SEEDS)
