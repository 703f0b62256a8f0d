"""Settles a source file's encoding, and warns where another would make it another program."""

from dataclasses import replace

from .charsets import clean, decode, is_binary
from .diagnostics import Diagnostic, error
from .encodings import (
    SHIFT_JIS,
    WINDOWS_1252,
    encoding_named,
    evident_codec,
    likeliest_codec,
    possible_codecs,
)
from .scanner import Kind, scan
from .source import Source
from .terms import Place


def settle_encoding(source: Source) -> tuple[Source, list[Diagnostic]]:
    """A guess is written into the source, so that an image of it is read the same way for good.

    Raises CompileError if the source is not in the encoding that it names.
    """
    if source.encoding:
        _check_named(source, source.encoding)
        return source, []
    data, codec = clean(source.data)
    if codec or evident_codec(data) or is_binary(data):
        return source, []
    chosen = likeliest_codec(data)
    guessed = replace(source, encoding=encoding_named(chosen))
    # Only Shift-JIS takes a backslash for half of a character, so the others all scan alike.
    possible = possible_codecs(data) or [SHIFT_JIS, WINDOWS_1252]
    rival = next((c for c in possible if (c == SHIFT_JIS) != (chosen == SHIFT_JIS)), None)
    if rival is None or not (place := _first_difference(source.name, data, chosen, rival)):
        return guessed, []
    taken, other = encoding_named(chosen), encoding_named(rival)
    message = f"this file is read as {taken}; as {other}, this quoted text would be different"
    hint = f"say which it is, with --encoding {taken} or --encoding {other}"
    return guessed, [Diagnostic(place, message, hint, "warning")]


def _check_named(source: Source, encoding: str) -> None:
    data, codec = clean(source.data, encoding)
    if codec is None:
        message = f"this file is not in {encoding_named(encoding)}"
        raise error(Place(source.name, 1, 1), message, "name another encoding with --encoding")
    try:
        data.decode(codec)
    except UnicodeDecodeError as problem:
        before = data[: problem.start].decode(codec)
        message = f"the byte {data[problem.start]:#04x} is not {encoding_named(encoding)} here"
        hint = "name another encoding with --encoding; latin-1 takes every byte as it is"
        raise error(_place_after(source.name, before), message, hint) from None


def _first_difference(file: str, data: bytes, chosen: str, rival: str) -> Place | None:
    text = decode(data, chosen)
    for ours, theirs in zip(scan(text), scan(decode(data, rival)), strict=False):
        if ours.kind is theirs.kind is Kind.MISTAKE:
            return None
        if (ours.kind, ours.value) != (theirs.kind, theirs.value):
            return _place_after(file, text.characters[: ours.start])
    return None


def _place_after(file: str, text: str) -> Place:
    return Place(file, text.count("\n") + 1, len(text) - text.rfind("\n"))
