import os
import subprocess
import sys

import pytest

UNTIDY = "var x:int=0 // größe\nmain{tell x:=1}"
TIDY = "var x: int = 0 // größe\n\nmain { tell x := 1 }\n"


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "my model.SABS"
    path.write_text(UNTIDY, "utf-8")
    return path


@pytest.mark.parametrize("arguments", [[], ["-"]])
def test_standard_input_goes_to_standard_output(sabs, arguments):
    done = sabs("fmt", *arguments, stdin=UNTIDY)
    assert (done.code, done.out, done.err) == (0, TIDY, "")


def test_a_file_is_rewritten_once(sabs, model):
    assert sabs("fmt", model).code == 0
    assert model.read_text("utf-8") == TIDY
    inode = model.stat().st_ino
    done = sabs("fmt", model)
    assert (done.code, done.err, model.stat().st_ino) == (0, "", inode)
    assert os.listdir(model.parent) == [model.name]


def test_check_changes_nothing(sabs, model):
    done = sabs("fmt", "--check", model)
    assert (done.code, done.out) == (1, f"{model} would change\n")
    assert model.read_text("utf-8") == UNTIDY
    assert sabs("fmt", "--check", stdin=TIDY).code == 0


def test_a_bad_file_is_left_alone_and_the_others_are_done(sabs, model, tmp_path):
    broken = tmp_path / "broken.sabs"
    broken.write_text("main {")
    done = sabs("fmt", broken, tmp_path / "missing.sabs", tmp_path, tmp_path / "node.lus", model)
    assert done.code == 2
    assert done.err.count("error:") == 4
    assert (broken.read_text(), model.read_text("utf-8")) == ("main {", TIDY)


def test_names_and_types_need_not_be_right(sabs):
    assert sabs("fmt", stdin="init unknown+true").out == "init unknown + true\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(sabs, encoding):
    assert sabs("fmt", stdin=UNTIDY.replace("\n", "\r\n").encode(encoding)).out == TIDY


def test_a_code_page_is_not_converted_on_a_guess(sabs, model):
    model.write_bytes("main{end} // счёт".encode("cp1251"))
    assert sabs("fmt", model).code == 0
    assert model.read_text("cp1251") == "main { end } // счёт\n"


def test_a_terminal_gets_colours_but_no_control_characters_of_the_file(sabs, monkeypatch):
    text = "main { end } // \x1b]0;title\n"
    assert sabs("fmt", stdin=text).out == text
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    coloured = sabs("fmt", stdin=text).out
    assert "\x1b[34mmain" in coloured
    assert "\x1b]" not in coloured
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in sabs("fmt", stdin=text).out


def test_a_later_run_imports_no_heavy_library(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "sabs", "fmt"]
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path), "TMPDIR": str(tmp_path), "LC_ALL": "C"}
    first, later = (
        subprocess.run(command, input=UNTIDY, capture_output=True, encoding="utf-8", env=environment)
        for _ in range(2)
    )
    assert first.stdout == later.stdout == TIDY
    assert "lark" in first.stderr
    assert not any(library in later.stderr for library in ("lark", "pygments", "z3", "rich"))
