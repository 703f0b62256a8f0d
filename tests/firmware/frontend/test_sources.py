import codecs

import pytest
from kl1.firmware.compiler.frontend.program import Key
from kl1.firmware.compiler.syntax import source
from kl1.firmware.compiler.syntax.diagnostics import CompileError, Diagnostic, render
from kl1.firmware.compiler.syntax.source import Source, read_source, source_lines
from kl1.firmware.compiler.syntax.terms import Place
from support.normal_form import errors_of, load, only_error, shown_program, sources_of

CLEAN = '% a comment\n:- module main.\nmain :- p("two\nlines").\np(_).\n'
# In Shift-JIS 表 and ソ end in a backslash; in ISO-2022-JP the rest hold quotes, % and so on.
JAPANESE = "表ソ、あぇオ蔚鰻く"


def main_clause(data):
    return load(data).predicates[Key("main", "main", 0)].clauses[0]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.rstrip().encode(),
        CLEAN.encode() + b"\x1a",
        CLEAN.rstrip().encode() + b"\x1a\r\n",
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + CLEAN.replace("\n", "\r\n").encode("utf-16-be") + b"\x1a",
        CLEAN.replace("a comment", JAPANESE * 5).encode("utf-16-le"),
        CLEAN.replace("a comment", "café\x85 naïve").encode("latin-1"),
    ],
)
def test_files_as_people_save_them(data):
    assert shown_program(load(data)) == shown_program(load(CLEAN))
    assert main_clause(data).place == Place("a.kl1", 3, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "euc_jp", "shift_jis", "iso2022_jp"])
def test_japanese_comments_strings_and_atoms(encoding):
    text = f"/* {JAPANESE} */ main :- p(\"{JAPANESE}表\", '{JAPANESE}'). % 表\np(_, _)."
    (call,) = main_clause(text.encode(encoding)).body
    assert call.args[0] == f"{JAPANESE}表".encode(encoding)
    assert call.args[1].name.encode("utf-8", "surrogateescape") == JAPANESE.encode(encoding)
    assert call.place.column == text.index("p(") + 1
    assert source_lines(Source("a", text.encode(encoding))) == text.split("\n")


def test_iso_2022_jp_bytes_do_not_end_a_comment():
    assert main_clause(b"/* \x1b$B0*/!\x1b(B */ main.").body == ()


def test_latin_1_before_a_backslash_is_not_shift_jis():
    assert main_clause(b'main :- p("caf\xe9\\n"). p(_).').body[0].args == (b"caf\xe9\n",)


def test_strings_of_a_utf_16_file_are_utf_8():
    data = 'main :- p("é"). p(_).'.encode("utf-16")
    assert main_clause(data).body[0].args == ("é".encode(),)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \r\n", "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0", "binary"),
        (bytes(range(1, 256)), "binary"),
        ("main :-\u00a0true.", "1:8: error: unexpected character: no-break space"),
        (b"main :-\xa0true.", "no-break space"),
        ("main :-\u3000true.", "ideographic space"),
        ("main :- p(“a”).", "typographic quote: left double quotation mark"),
        ("main :- p(‘a’).".encode("cp1252"), "typographic quote"),
        ("main :– true.", "typographic dash"),
        ("main :- \u200btrue.", "zero width space"),
        ("main :- p(a，b).", "type a plain ,"),
        ("main :- café.", "single quotes"),
    ],
)
def test_what_is_not_source_is_named(data, words):
    assert words in only_error(data)


def test_reading_files(tmp_path, monkeypatch):
    path = tmp_path / "a.kl1"
    path.write_bytes(b"main.\r\n")
    assert read_source(path) == Source(str(path), b"main.\r\n")
    monkeypatch.setattr(source, "MAX_SOURCE_BYTES", 3)
    for bad, words in [
        (tmp_path / "b.kl1", "b.kl1: no such file"),
        (tmp_path, "is a folder"),
        (path / "c.kl1", "cannot read"),
        (path, "larger than the limit"),
    ]:
        with pytest.raises(CompileError, match=words):
            read_source(bad)


def rendered(text):
    return render(errors_of(text)[0], sources_of(text)).split("\n")


def test_a_message_shows_its_line_a_caret_and_a_hint():
    assert rendered("p(_).\nmain :-\tp('表'), pp(1).") == [
        "a.kl1:2:17: error: undefined predicate pp/1",
        "    main :-    p('表'), pp(1).",
        "                        ^",
        "  hint: did you mean p/1?",
    ]


def test_a_long_line_is_clipped_around_the_caret():
    _, line, caret, _ = rendered("p(_). main :- " + "p(1), " * 500 + "oops" + ", p(1)" * 500 + ".")
    assert len(line) < 140
    assert line[caret.index("^") :].startswith("oops")


def test_control_characters_never_reach_the_terminal():
    assert all(line.isprintable() for line in rendered("main :- 'a\x1b[2J\x07\u202e\\n'."))


def test_a_message_needs_neither_place_nor_source():
    assert render(Diagnostic(None, "no", "yes"), []) == "error: no\n  hint: yes"
    assert render(Diagnostic(Place("x", 9, 1), "no"), []) == "x:9:1: error: no"
