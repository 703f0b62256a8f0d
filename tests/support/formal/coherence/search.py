"""Finds runs of the harness that reach a case or break a claim.

Some need dozens of cycles from power-up. That is deep for a solver, but the compiled simulator
tries thousands of such runs a second.
"""

from ctypes import POINTER, byref, c_char_p, c_uint64
from pathlib import Path

from kl1.sim.compiled.build import cached_library, load_driver
from kl1.sim.compiled.design import header_for
from support.formal.coherence.covers import Case
from support.formal.coherence.harness import Harness
from support.formal.coherence.system import TINY

_HERE = Path(__file__).parent
_CORES, _CYCLES = 3, 300


class Search:
    def __init__(self):
        def header():
            design = header_for(Harness(_CORES, faulty=True, invariants=False))
            return f"{design}\nconstexpr uint64_t BANKS = {TINY.banks}, ROWS = {TINY.rows};\n"

        files = [_HERE / "search.cc", *_HERE.glob("*.py"), *_HERE.parent.glob("*.py")]
        library = cached_library("coherence", files, header, files[0])
        run = ("run", c_char_p, c_uint64, c_uint64, c_uint64, POINTER(c_uint64))
        self._driver = load_driver(library, [run])

    def run(self, seed, fault=0):
        """Gives the claim that was broken, or None, and the cases that were reached."""
        reached = c_uint64()
        broken = self._driver.run(seed, fault, _CYCLES, byref(reached))
        return broken and broken.decode(), {case for case in Case if reached.value >> case & 1}
