import resource
from ctypes import c_int
from subprocess import PIPE

import pytest
from kl1.sim.compiled.build import cached_library, load_driver
from support.command import spawn, written


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:5000], lambda data: b"", lambda data: data[:-9] + b"overwrote"],
    ids=["cut", "empty", "changed"],
)
def test_a_damaged_library_is_built_again(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    driver = tmp_path / "driver.cc"
    driver.write_text('extern "C" [[gnu::visibility("default")]] int answer() { return 42; }')
    builds = []

    def library():
        return cached_library("test", [], lambda: builds.append(1) or "", driver)

    path = library()
    assert (library(), len(builds)) == (path, 1)
    path.write_bytes(damage(path.read_bytes()))
    assert load_driver(library(), [("answer", c_int)]).answer() == 42
    assert len(builds) == 2


def test_a_limit_on_virtual_memory_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (400_000 << 10,) * 2)

    process = spawn("run", written(tmp_path), stderr=PIPE, preexec_fn=limit)
    message = process.communicate()[1].decode()
    assert process.returncode == 2 and message.count("\n") == 1
    assert "ulimit -v 400000" in message and "--on model" in message
