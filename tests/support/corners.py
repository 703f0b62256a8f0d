"""Small programs that between them reach every microinstruction, and the cycles that they take."""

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
    "same(1, 2)": "failure",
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


def cycles_of(path, reclaim, on="rtl"):
    return run(path, on, reclaim, "main(Out)", heap=HEAP, max_cycles=300_000).statistics["cycles"]
