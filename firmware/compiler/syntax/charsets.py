"""From a file's bytes to text, remembering the bytes that each non-ASCII stretch came from.

KL1's own syntax is ASCII, so an encoding matters for three things only: which bytes that look
like ASCII are really part of a wider character, how columns count, and what a message shows.
"""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_NON_ASCII_RUNS = {
    "cp932": re.compile(rb"(?:[\x81-\x9f\xe0-\xfc][\x40-\xfc]|[\x80-\xff])+"),
    "iso2022_jp_ext": re.compile(rb"(?:\x1b(?:\$\(?[@-Z]|\(I)[^\x1b\n]*|\x1b\([BHJ]|[\x80-\xff])+"),
}
_SHIFT_TO_KANJI = re.compile(rb"\x1b(?:\$\(?[@BD]|\(I)")
_COMMON_SHIFT_JIS_LEAD = re.compile(rb"[\x81-\x9f]")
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


def clean(data: bytes) -> bytes:
    """Undo what editors add: wide encodings, byte order marks, CR, and padding at the end."""
    data = _narrowed(data).removeprefix(codecs.BOM_UTF8)
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = data.rstrip(b"\n" + _CTRL_Z)
    return content + data[len(content) :].partition(_CTRL_Z)[0]


def is_binary(cleaned: bytes) -> bool:
    return b"\0" in cleaned or len(_CONTROL_BYTE.findall(cleaned)) > 2 + len(cleaned) // 20


def decode(data: bytes, encoding: str | None = None) -> Text:
    encoding = encoding or _encoding_of(data)
    pieces = []
    originals = {}
    length = done = 0
    for run in _NON_ASCII_RUNS.get(encoding, _HIGH_BYTES).finditer(data):
        plain = data[done : run.start()].decode("ascii")
        wide = _ASCII_CHARACTER.sub(_UNKNOWN, run[0].decode(encoding, "replace")) or _UNKNOWN
        pieces += [plain, wide]
        originals[length + len(plain)] = run[0]
        length += len(plain) + len(wide)
        done = run.end()
    pieces.append(data[done:].decode("ascii"))
    return Text("".join(pieces), originals)


@lru_cache(maxsize=16)
def display_lines(data: bytes) -> tuple[str, ...]:
    cleaned = clean(data)
    if not cleaned or is_binary(cleaned):
        return ()
    return tuple(map(harmless, decode(cleaned).characters.removesuffix("\n").split("\n")))


def harmless(text: str) -> str:
    """`text` with a stand-in for each character that could steer a terminal. Tabs stay."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c == "\t" or unicodedata.category(c) == "Zs" else _UNKNOWN
        for c in text
    )


def _narrowed(data: bytes) -> bytes:
    """UTF-16 and UTF-32 as UTF-8; anything else as it is."""
    encoding = next((name for marks, name in _WIDE_MARKS if data.startswith(marks)), None)
    if encoding is None:
        # Without a mark, the zero halves of ASCII characters give UTF-16 away.
        even, odd = data[0::2].count(0), data[1::2].count(0)
        if abs(even - odd) <= len(data) // 16:
            return data
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    whole = data.removesuffix(_CTRL_Z) if len(data) % 2 else data
    return whole.decode(encoding).encode() if _is_valid(whole, encoding) else data


def _encoding_of(data: bytes) -> str:
    if _SHIFT_TO_KANJI.search(data):
        return "iso2022_jp_ext"
    for encoding in ("utf-8", "euc_jp"):
        if _is_valid(data, encoding):
            return encoding
    # Accented Latin-1 letters often pass for Shift-JIS, but never with these lead bytes.
    if _COMMON_SHIFT_JIS_LEAD.search(data) and _is_valid(data, "cp932"):
        return "cp932"
    return "cp1252"


def _is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
