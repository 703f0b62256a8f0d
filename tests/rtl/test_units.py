import pytest
from kl1.sim.cocotb.runner import BenchError
from support.faulty_units import FAULTY
from support.unit_benches import UNITS, check

each_unit = pytest.mark.parametrize("name", UNITS)


@each_unit
def test_the_unit_passes_its_testbench(name):
    check(name, UNITS[name].make())


@each_unit
def test_the_testbench_notices_a_planted_fault(name):
    with pytest.raises(BenchError, match="AssertionError"):
        check(name, UNITS[name].make(FAULTY[name]))


@pytest.mark.slow
@each_unit
def test_the_unit_passes_a_long_run_under_verilator(name):
    check(name, UNITS[name].make(), seed=1, simulator="verilator", length=30)
