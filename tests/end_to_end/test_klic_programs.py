"""The programs of tests/programs/klic/ print what KLIC does. Each runs in an empty folder."""

import pytest
from kl1.sim.check.audit.audit import Audit
from kl1.sim.model.machine import Model
from support.command import kl1
from support.running import beside, each_machine, each_program, each_scheme, image_of, succeeds

pytestmark = [each_program("klic"), pytest.mark.usefixtures("empty_folder")]


def command(name, path, *options):
    words = beside(path, ".args").decode().split()
    return kl1(name, path, *options, "--args", *words, stdin=beside(path, ".in"))


@each_machine
@each_scheme
def test_output(path, reclaim, on):
    succeeds(path, on, reclaim)


@pytest.mark.slow
@each_scheme
def test_collecting_after_every_reduction(path, reclaim):
    audited = Model(on_boundary=Audit(image_of(path, reclaim)))
    succeeds(path, audited, reclaim, heap=8192, collect_always=True, share="after-gc")


@pytest.mark.slow
def test_the_machines_agree(path):
    done = command("compare", path)
    assert (done.status, done.out) == (0, beside(path, ".out").decode())
    assert "agree" in done.err
