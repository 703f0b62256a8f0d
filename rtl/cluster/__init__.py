"""Several cores on one heap: their coherent caches, the bus between those, and the signals."""
