import pytest
from support.faulty_units import FAULTY
from support.formal.harnesses import HARNESSES, INDUCTION_DEPTH
from support.formal.prover import prove

SEARCH_DEPTH = 8
each_unit = pytest.mark.parametrize("name", HARNESSES)


@each_unit
def test_the_properties_hold_for_ever(name):
    verdict, log = prove(HARNESSES[name](), "prove", INDUCTION_DEPTH)
    assert verdict == "pass" and "successful proof by k-induction" in log, log


@each_unit
def test_the_proof_is_not_empty(name):
    verdict, log = prove(HARNESSES[name](), "cover", SEARCH_DEPTH)
    assert verdict == "pass" and "reached cover statement" in log.lower(), log


@each_unit
def test_a_planted_fault_has_a_counterexample(name):
    verdict, log = prove(HARNESSES[name](FAULTY[name]), "bmc", SEARCH_DEPTH)
    assert verdict == "fail" and "Assert failed" in log, log
