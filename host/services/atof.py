"""The float at the start of a string, as C's `atof` reads it."""

import math
import re

_NUMBER = re.compile(
    rb"""\s* (?P<sign>[-+]?)
    (?: (?P<hexadecimal> 0x (?:[0-9a-f]+\.?[0-9a-f]* | \.[0-9a-f]+) (?:p[-+]?\d+)? )
      | (?P<decimal> (?:\d+\.?\d* | \.\d+) (?:e[-+]?\d+)? | inf | nan ) )""",
    re.VERBOSE | re.IGNORECASE,
)


def atof(text: bytes) -> float:
    """0 if no number starts it."""
    if not (found := _NUMBER.match(text)):
        return 0.0
    try:
        size = float(found["decimal"] or float.fromhex(found["hexadecimal"].decode()))
    except OverflowError:
        size = math.inf
    return -size if found["sign"] == b"-" else size
