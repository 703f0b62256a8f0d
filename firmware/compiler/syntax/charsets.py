"""From a file's bytes to text, remembering the bytes that each non-ASCII stretch came from.

KL1's own syntax is ASCII, so an encoding matters for three things only: which bytes that look
like ASCII are really part of a wider character, how columns count, and what a message shows.
"""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from .encodings import (
    ISO_2022_JP,
    SHIFT_JIS,
    UTF_8,
    WIDE,
    codec_of,
    evident_codec,
    is_valid,
    likeliest_codec,
)

_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_NON_ASCII_RUNS = {
    SHIFT_JIS: re.compile(rb"(?:[\x81-\x9f\xe0-\xfc][\x40-\xfc]|[\x80-\xff])+"),
    ISO_2022_JP: re.compile(rb"(?:\x1b(?:\$\(?[@-Z]|\(I)[^\x1b\n]*|\x1b\([BHJ]|[\x80-\xff])+"),
}
_CONTROL_BYTE = re.compile(rb"[\x01-\x06\x0e-\x19\x1c-\x1f]")
_ASCII_CHARACTER = re.compile(r"[\x00-\x7f]")
_UNKNOWN = "\N{REPLACEMENT CHARACTER}"
_CTRL_Z = b"\x1a"

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_WIDE_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


@dataclass(frozen=True)
class Text:
    """`originals` holds the bytes of each run of non-ASCII characters, by where the run starts."""

    characters: str
    originals: dict[int, bytes]


def clean(data: bytes, encoding: str | None = None) -> tuple[bytes, str | None]:
    """Undo what editors add: wide encodings, byte order marks, CR, and padding at the end.

    Gives the codec of the result too, if the file or `encoding` tells it. The file comes first.
    """
    codec = codec_of(encoding) if encoding else None
    if narrow := _narrowed(data, codec):
        data, codec = narrow, UTF_8
    elif codec and codec.startswith(WIDE):
        codec = None
    if data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
        codec = UTF_8 if is_valid(data, UTF_8) else codec
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = data.rstrip(b"\n" + _CTRL_Z)
    return content + data[len(content) :].partition(_CTRL_Z)[0], codec


def is_binary(cleaned: bytes) -> bool:
    return b"\0" in cleaned or len(_CONTROL_BYTE.findall(cleaned)) > 2 + len(cleaned) // 20


def decode(data: bytes, codec: str | None = None) -> Text:
    codec = codec or evident_codec(data) or likeliest_codec(data)
    pieces = []
    originals = {}
    length = done = 0
    for run in _NON_ASCII_RUNS.get(codec, _HIGH_BYTES).finditer(data):
        plain = data[done : run.start()].decode("ascii")
        wide = _ASCII_CHARACTER.sub(_UNKNOWN, run[0].decode(codec, "replace")) or _UNKNOWN
        pieces += [plain, wide]
        originals[length + len(plain)] = run[0]
        length += len(plain) + len(wide)
        done = run.end()
    pieces.append(data[done:].decode("ascii"))
    return Text("".join(pieces), originals)


@lru_cache(maxsize=16)
def display_lines(data: bytes, encoding: str | None) -> tuple[str, ...]:
    cleaned, codec = clean(data, encoding)
    if not cleaned or is_binary(cleaned):
        return ()
    return tuple(map(harmless, decode(cleaned, codec).characters.removesuffix("\n").split("\n")))


def harmless(text: str) -> str:
    """`text` with a stand-in for each character that could steer a terminal. Tabs stay."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c == "\t" or unicodedata.category(c) == "Zs" else _UNKNOWN
        for c in text
    )


def _narrowed(data: bytes, named: str | None) -> bytes | None:
    """UTF-16 and UTF-32 as UTF-8; None for anything else."""
    codec = next((name for marks, name in _WIDE_MARKS if data.startswith(marks)), None)
    if codec is None and named in ("utf-16-le", "utf-16-be") and b"\0" in data:
        codec = named
    if codec is None:
        # Without a mark, the zero halves of ASCII characters give UTF-16 away.
        even, odd = data[0::2].count(0), data[1::2].count(0)
        if abs(even - odd) <= len(data) // 16:
            return None
        codec = "utf-16-be" if even > odd else "utf-16-le"
    whole = data.removesuffix(_CTRL_Z) if len(data) % 2 else data
    return whole.decode(codec).encode() if is_valid(whole, codec) else None
