"""The numbers by which the library names its streams to the host."""

from enum import IntEnum

# The streams of the module io and of print, which need no opening.
STDIN, STDOUT, STDERR = range(3)

_CAN_BITS = 3
_SERIALS = (1 << (31 - _CAN_BITS)) - 1


class Can(IntEnum):
    """The low bits of any other stream's number: which messages it knows, in stream.kl1."""

    READ = 1
    WRITE = 2
    TERMS = 4


def stream_number(serial: int, can: int) -> int:
    return (serial % _SERIALS + 1) << _CAN_BITS | can
