"""From normalised clauses to an image."""
