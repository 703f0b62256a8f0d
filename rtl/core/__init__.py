"""The pipeline: one file for each stage, and what the stages have in common."""
