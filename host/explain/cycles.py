"""Cyclic terms in a stopped machine. A walk through one takes all the room that there is."""

from collections.abc import Iterable

from ...firmware.isa.word import Tag, tag_of, value_of
from .stopped import Stopped

_COMPOUND = (Tag.LIST, Tag.STRUCT, Tag.VECTOR)


def holds_cycle(stopped: Stopped, words: Iterable[int]) -> bool:
    finished: set[int] = set()
    path: dict[int, None] = {}
    unread = [iter(words)]
    while unread:
        if (word := next(unread[-1], None)) is None:
            unread.pop()
            if path:
                finished.add(path.popitem()[0])
        elif tag_of(word := stopped.follow(word)) in _COMPOUND and value_of(word) not in finished:
            if value_of(word) in path:
                return True
            path[value_of(word)] = None
            unread.append(map(stopped.word, stopped.parts(word)))
    return False
