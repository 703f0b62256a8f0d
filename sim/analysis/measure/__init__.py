"""Measurements of programs on the RTL and the model, as plain data."""
