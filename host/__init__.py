"""What runs a program on any machine, simulated or on a board, and explains how it ended."""
