"""The subroutines that compute with floats, using only the machine's 32-bit integer instructions.

They are written in the small part of Python that `compiler/backend/translation.py` turns into
instructions. The RTL and the model execute those instructions, and never call these functions.
"""
