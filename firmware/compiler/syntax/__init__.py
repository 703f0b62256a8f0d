"""KL1 text: terms, and how they are read and written."""
