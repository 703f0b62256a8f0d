"""Checks that the model's memory keeps the rules of the MRB and of counting."""
