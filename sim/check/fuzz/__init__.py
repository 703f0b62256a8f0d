"""Random programs, run on the interpreter, the audited model and the RTL."""
