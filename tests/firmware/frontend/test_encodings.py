import subprocess
import sys

import kl1
import pytest
from support.command import kl1 as command
from support.command import refused
from support.running import PROGRAMS

WINDOWS_TEXT = PROGRAMS / "bugs" / "windows_text.kl1"


def program(comment, text, encoding):
    return f'% {comment}\nmain :- io:outstream([puts("{text}")]).\n'.encode(encoding)


def output(image):
    return kl1.run(image, on="model").output


@pytest.mark.filterwarnings("ignore:.*this file is read as")
@pytest.mark.parametrize(
    ("encoding", "comment", "text"),
    [
        ("cp1252", "Don’t forget", "café\\n"),
        ("cp1252", "the users’ “menu”", "thé\\n"),
        ("cp1252", "Don’t forget\n" + "% plain words\n" * 2000 + "%", "café\\n"),
        ("latin-1", "", "é\\n"),
        ("latin-1", "µs", "déjà\\n"),
        ("euc_jp", "", "月\\n"),
        ("cp932", "", "表示"),
        ("cp932", "", "圭\\n"),
        ("cp932", "一覧表 the menu", "箪"),
        ("iso2022_jp", "表", "ソ\\n"),
    ],
    ids=lambda value: value[:12],
)
def test_a_string_keeps_its_bytes(encoding, comment, text):
    image = kl1.compile(kl1.Source("a.kl1", program(comment, text, encoding)))
    assert output(image) == text.replace("\\n", "\n").encode(encoding)


def test_a_choice_that_changes_a_quoted_text_is_warned_of():
    with pytest.warns(UserWarning, match="(?s)kl1:2:28: .* as windows-1252.*--encoding shift-jis"):
        image = kl1.compile(WINDOWS_TEXT)
    assert output(image) == WINDOWS_TEXT.with_suffix(".out").read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        program("Don’t", "cafés\\n", "cp1252"),
        program("", "é\\n あ\\n", "utf-8"),
        program("", "表示、", "cp932"),
        program("", "é\\n", "utf-16"),
    ],
)
def test_no_warning_where_there_is_one_reading(data):
    assert output(kl1.compile(kl1.Source("a.kl1", data)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "text"), [("Latin1", b"\xe9\n"), ("SJIS", b"\xe9\\n")])
def test_a_named_encoding_decides_and_an_image_keeps_it(tmp_path, name, text):
    source = kl1.Source("a.kl1", program("", "é\\n", "latin-1"))
    kl1.save_image(kl1.compile(source, encoding=name), tmp_path / "a.img")
    assert output(kl1.compile(tmp_path / "a.img", reclaim="none")) == text
    assert output(kl1.compile(tmp_path / "a.img", encoding="cp1252")) == b"\xe9\n"


@pytest.mark.parametrize("saved", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_wins_over_the_option(saved):
    source = kl1.Source("a.kl1", program("", "あ\\n", saved))
    assert output(kl1.compile(source, encoding="shift-jis")) == "あ\n".encode()


def test_the_option():
    assert command("compile", WINDOWS_TEXT, "--encoding", "windows-1252") == (0, "", "")
    refused(command("compile", WINDOWS_TEXT, "--encoding", "utf-8"), ":1:6:", "0x92 is not utf-8")
    refused(command("compile", WINDOWS_TEXT, "--encoding", "utf-16"), "not in utf-16")
    for name in ("run", "compare", "compile", "fuzz", "report"):
        refused(command(name, WINDOWS_TEXT, "--encoding", "rot13"), "not one of utf-8, euc-jp")


def test_a_utf_8_file_does_not_load_the_detector():
    script = (
        "import kl1, sys; kl1.compile(kl1.Source('a', 'main. % é'.encode()));"
        "sys.exit('charset_normalizer' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
