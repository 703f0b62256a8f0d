"""The units that the stages use. Each can be read and tested alone."""
