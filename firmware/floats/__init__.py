"""The subroutines that compute with floats, using only the machine's 32-bit integer instructions.

They are written in the small part of Python that `compiler/backend/translation.py` turns into
instructions. A run executes those instructions. Only tests call these functions as Python.
"""
