"""The ways to memory: their signatures, and the heap's banks."""
