"""Runs a component in the compiled simulator, a cycle at a time."""

import ctypes
import hashlib
import re
import weakref
from ctypes import c_char_p, c_uint64, c_void_p
from pathlib import Path

from kl1.sim.compiled.build import cached_library, load_driver
from kl1.sim.compiled.design import header_for

_DRIVER = Path(__file__).with_name("stepper.cc")
_FUNCTIONS = (
    ("create", c_void_p),
    ("destroy", None, c_void_p),
    ("port", c_void_p, c_void_p, c_char_p),
    ("peek", c_uint64, c_void_p, c_char_p),
    ("tick", None, c_void_p, c_uint64),
)
_MEMBER = re.compile(r"^uint64_t (\w+)(?:\[(\d+)\])? = \{\};$", re.MULTILINE)


def compiled(component):
    """Gives a function that powers up a new `Stepper` of it."""
    header = header_for(component)
    words = {name: int(count or 1) for name, count in _MEMBER.findall(header)}
    header += f"\n#define FOR_EACH_PORT(X) {' '.join(f'X({name})' for name in words)}\n"
    stem = f"stepper-{hashlib.sha256(header.encode()).hexdigest()[:16]}"
    driver = load_driver(cached_library(stem, [_DRIVER], lambda: header, _DRIVER), _FUNCTIONS)
    return lambda: Stepper(driver, words)


class Stepper:
    """Its items are the ports, named as by `header_for`. After `tick`, each output is as it was in
    the cycle that has just ended."""

    def __init__(self, driver, words):
        self._driver, self._bench = driver, driver.create()
        weakref.finalize(self, driver.destroy, self._bench)
        self._ports = {
            name: (ctypes.c_char * (8 * count)).from_address(
                driver.port(self._bench, name.encode())
            )
            for name, count in words.items()
        }

    def __getitem__(self, name):
        return int.from_bytes(self._ports[name].raw, "little")

    def __setitem__(self, name, value):
        port = self._ports[name]
        port.raw = int(value).to_bytes(len(port), "little")

    def peek(self, *names):
        """Those outputs as they are in this cycle, with the inputs as they are now."""
        return [self._driver.peek(self._bench, name.encode()) for name in names]

    def tick(self, cycles=1):
        self._driver.tick(self._bench, cycles)
