"""Reads a stopped machine of any kind, and says why it stopped in the terms of the source."""
