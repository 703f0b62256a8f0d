"""Caches between the processor and the SDRAM."""
