import pytest

from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import read_source

TEXT = "var größe: int // 5 €\nmain { end }\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, encoding, line_end):
    path = tmp_path / "a model.sabs"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    source = read_source(path)
    assert (source.name, source.text) == (str(path), TEXT)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"\x7fELF\x02\x01\x01\0\0\0", "not a text file"),
        (b"abc\x81", "not text in UTF-8 or Windows-1252: see byte 3"),
        (b"\xff\xfea\0b", "not text in utf-16"),
        (b" " * (limits.FILE_BYTES + 1), "larger than the limit"),
    ],
    ids=["binary", "no encoding", "cut short", "too large"],
)
def test_what_is_not_text_is_refused(tmp_path, data, said):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=said):
        read_source(tmp_path / "f")


@pytest.mark.parametrize("name", ["missing", "."])
def test_what_cannot_be_read_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_source(tmp_path / name)


@pytest.mark.parametrize("command", ["verify", "transform", "run", "explore", "simcheck -", "fmt"])
def test_a_guessed_code_page_is_said(sabs, command):
    text = "var n: 0..1 = 0\n// уровень\ninvariant p: n == 0\n"
    done = sabs(*command.split(), stdin=text.encode("cp1251"))
    assert done.code == 0
    assert "<stdin>:2:4: warning: this file is not UTF-8" in done.err and "reads `óðîâåíü`" in done.err
    assert "UTF-8" not in sabs(*command.split(), stdin=text.encode("utf-16")).err


def test_a_guessed_code_page_of_a_table_is_said(sabs, tmp_path):
    (tmp_path / "in.csv").write_bytes("n,comment\n1,łódź\n".encode("cp1250"))
    done = sabs("run", "--inputs", tmp_path / "in.csv", stdin="input n: int")
    assert done.code == 0 and "in.csv:2:3: warning: this file is not UTF-8" in done.err


def test_python_declares_its_code_page(tmp_path):
    text = "# -*- coding: koi8-r -*-\nname = 'уровень'\n"
    (tmp_path / "a.py").write_bytes(text.encode("koi8-r"))
    source = read_source(tmp_path / "a.py")
    assert (source.text, source.guessed_encoding) == (text, None)
