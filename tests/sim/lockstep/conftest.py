import pytest
from kl1.sim.cocotb.rigged_core import RiggedCore


@pytest.fixture(scope="session")
def verilator():
    with RiggedCore("verilator") as core:
        yield core


@pytest.fixture
def core(verilator):
    """One simulator serves all the tests, so each finds what the others left in its memories."""
    verilator.reset()
    return verilator
