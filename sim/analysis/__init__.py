"""Measures programs, and reports what it finds."""
