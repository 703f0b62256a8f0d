"""An interpreter of source clauses, with no compiler and no MRB."""

from .run import Interpretation, interpret

__all__ = ["Interpretation", "interpret"]
