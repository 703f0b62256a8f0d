"""From source files to checked, normalised clauses."""
