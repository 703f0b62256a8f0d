"""How the host gives up."""


class HostError(Exception):
    """The run cannot go on: a file fails, the atom table is full, or the words are no request."""
