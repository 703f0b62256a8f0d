"""The parallel benchmarks, cut down to a fraction of a second each."""

from dataclasses import replace

from kl1.firmware.compiler.syntax.source import Source
from kl1.sim.analysis.measure.programs import shipped


def _cut(name, size, smaller, expected):
    program = shipped("parallel")[name]
    (source,) = program.sources
    assert size in source.data
    sources = (Source(source.name, source.data.replace(size, smaller)),)
    return replace(program, sources=sources, expected=expected)


def short_programs():
    """One that divides well, and one whose lists travel between the cores."""
    return {
        "fibonacci": _cut("fibonacci", b"fibonacci(26,", b"fibonacci(17,", b"fibonacci(1597)\n"),
        "mergesort": _cut("mergesort", b"numbers(12000,", b"numbers(200,", _sorted(200)),
    }


def _sorted(length):
    seed, numbers, checksum = 1, [], 0
    for _ in range(length):
        seed = (seed * 125 + 12345) % 2**20
        numbers.append(seed >> 4)
    for number in sorted(numbers):
        checksum = (checksum * 31 + number) % 2**20
    return f"sorted({length},{checksum})\n".encode()
