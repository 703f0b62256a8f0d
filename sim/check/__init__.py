"""Holds the machines to each other and to the rules: lock-step, traces, audit and fuzzing."""
