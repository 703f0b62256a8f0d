"""Turns measured figures into one page that works offline."""
