"""Small programs that between them reach every microinstruction, and the cycles that they take."""

from collections import Counter
from pathlib import Path

from kl1 import Source
from support.running import run

CORNERS = sorted((Path(__file__).parent / "corner_programs").glob("*.kl1"))
OVERDRAWN = Path(__file__).parent.parent / "regressions" / "overdrawn_comparison.kl1"

# Each ends a run, so each is a run of its own.
STOPPING = Source(
    "stopping.kl1",
    b"same(X, Y) :- X = Y.\nnone(a).\nupdate(V, I) :- set_vector_element(V, I, 0, _).",
)
STOPS = {
    **{
        f"same(X, {x}), Z := X {operation}": "failure"
        for x, operation in (
            (2147483647, "+ 1"),
            (-2147483648, "- 1"),
            (65536, "* 65536"),
            (-2147483648, "/ -1"),
            (1, "<< 31"),
            (1, ">> -1"),
        )
    },
    "same(X, -2147483648), Z := abs(X)": "failure",
    "same(X, 0), Z := 1 / X": "failure",
    "same(1, 2)": "failure",
    "none(_), none(_), same(_, 1), same(_, 2)": "deadlock",
    "update({1}, 1)": "failure",
    "none(b)": "failure",
    "new_vector(_, a)": "failure",
    "unix:exit(3)": "exit",
    "klicio:klicio([stdin(normal([getc(C)]))])": "success",
}

ENDLESS_STEPS = {
    "equal rings": "main :- A = f(A), B = f(B), same(A, B).\nsame(X, X).",
    "ordered rings": "main :- A = [1|A], B = [1|B], less(A, B).\nless(X, Y) :- X @< Y | true.",
}

HEAP = 4096
CYCLES = {
    "both_shared": {"mrb": 223, "lrc": 502},
    "cells": {"mrb": 958, "lrc": 1301},
    "cramped": {"mrb": 22611, "lrc": 23015},
    "drop_after_counted": {"mrb": 125, "lrc": 204},
    "guards": {"mrb": 15767, "lrc": 19307},
    "hash_waits": {"mrb": 64, "lrc": 68},
    "late": {"mrb": 3599, "lrc": 4921},
    "operands": {"mrb": 3650, "lrc": 5512},
    "room": {"mrb": 90940, "lrc": 100241},
    "sharing": {"mrb": 886, "lrc": 2218},
    "stale_notes": {"mrb": 99, "lrc": 206},
    "unification": {"mrb": 1336, "lrc": 1766},
    "wide": {"mrb": 39746, "lrc": 62544},
}


def corner(name):
    return CORNERS[0].with_stem(name)


def cycles_of(path, reclaim, on="rtl", **options):
    result = run(path, on, reclaim, "main(Out)", heap=HEAP, max_cycles=300_000, **options)
    return result.statistics["cycles"]


# By a corner and `--collect-always`: what its cycles go on under `mrb`, and how many ways of the
# microcode it takes.
SPENDING = {
    ("operands", False): {
        "step": 2918,
        "branch": 494,
        "memory": 44,
        "dereference": 172,
        "arithmetic": 22,
        "ways": 61,
    },
    ("unification", False): {
        "step": 945,
        "branch": 218,
        "memory": 55,
        "dereference": 118,
        "ways": 138,
    },
    ("both_shared", True): {
        "step": 467,
        "branch": 159,
        "collection": 4956,
        "memory": 2,
        "dereference": 4,
        "ways": 46,
    },
}


def spending(simulator):
    """Of a run with a profile."""
    causes = Counter()
    for (_, cause), cycles in simulator.profile().items():
        causes[cause.name.lower()] += cycles
    return {**causes, "ways": len(simulator.coverage().reached)}


def is_only_stalled(stalled, unstalled):
    """Stalls have a cause of their own, apart from those in a collection."""
    grown = {cause for cause in stalled | unstalled if stalled.get(cause) != unstalled.get(cause)}
    return grown == {"stall"} | unstalled.keys() & {"collection"}
