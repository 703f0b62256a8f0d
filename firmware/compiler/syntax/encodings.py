"""The encodings that a source file may have, and which of them a file is in."""

import codecs
import re

UTF_8, EUC_JP, SHIFT_JIS, ISO_2022_JP = "utf-8", "euc_jp", "cp932", "iso2022_jp_ext"
LATIN_1, WINDOWS_1252 = "iso8859-1", "cp1252"
WIDE = ("utf-16", "utf-32")  # how the names of the wide encodings start

# The manual's names, and the codecs that read them with their common extensions.
_CODECS = {
    "utf-8": UTF_8,
    "euc-jp": EUC_JP,
    "shift-jis": SHIFT_JIS,
    "iso-2022-jp": ISO_2022_JP,
    "latin-1": LATIN_1,
    "windows-1252": WINDOWS_1252,
    **{name: name for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}
_BY_PYTHON_NAME = {
    codecs.lookup(alias).name: name for name, codec in _CODECS.items() for alias in (name, codec)
} | {"ascii": "utf-8", "utf-8-sig": "utf-8"}

_SHIFT_TO_KANJI = re.compile(rb"\x1b(?:\$\(?[@BD]|\(I)")
_COMMON_SHIFT_JIS_LEAD = re.compile(rb"[\x81-\x9f]")
_BACKSLASH_THAT_IS_NO_ESCAPE = re.compile(rb"[\x81-\x9f]\\[^abtnvfr]")


def encoding_named(name: str) -> str:
    """The manual's name for an encoding, from any of Python's. Raises ValueError."""
    try:
        return _BY_PYTHON_NAME[codecs.lookup(name).name]
    except (LookupError, ValueError):
        raise ValueError(f"the encoding {name!r} is not one of {', '.join(_CODECS)}") from None


def codec_of(encoding: str) -> str:
    return _CODECS[encoding_named(encoding)]


def evident_codec(data: bytes) -> str | None:
    """Text in another encoding does not pass for these two by chance."""
    if _SHIFT_TO_KANJI.search(data):
        return ISO_2022_JP
    return UTF_8 if is_valid(data, UTF_8) else None


def possible_codecs(data: bytes) -> list[str]:
    """For a file whose encoding is not evident. Windows-1252 holds the letters of Latin-1."""
    return [codec for codec in (EUC_JP, SHIFT_JIS, WINDOWS_1252) if is_valid(data, codec)]


def likeliest_codec(data: bytes) -> str:
    """Each rule before the library's call settles short files that the library misreads."""
    possible = possible_codecs(data)
    if EUC_JP in possible:
        return EUC_JP
    # Accented Latin-1 letters often pass for Shift-JIS, but never with these lead bytes.
    if SHIFT_JIS not in possible or not _COMMON_SHIFT_JIS_LEAD.search(data):
        return WINDOWS_1252
    if WINDOWS_1252 not in possible or _BACKSLASH_THAT_IS_NO_ESCAPE.search(data):
        return SHIFT_JIS
    from charset_normalizer import from_bytes  # few files need it, and it slows the start

    # The library samples a long text, and would see little but ASCII in a whole program.
    lines = b"\n".join(line for line in data.split(b"\n") if not line.isascii())
    best = from_bytes(lines, cp_isolation=possible).best()
    return best.encoding if best else SHIFT_JIS


def is_valid(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True
