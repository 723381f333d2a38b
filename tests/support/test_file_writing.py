import errno
import os

import pytest

from sabs.support.diagnostics import InputError
from sabs.support.file_writing import write_file


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_text("old")
    return path


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(old, tmp_path):
    old.chmod(0o640)
    (tmp_path / "link").symlink_to(old)
    write_file(str(tmp_path / "link"), "größe")
    assert (old.read_text("utf-8"), old.stat().st_mode & 0o777) == ("größe", 0o640)
    assert (tmp_path / "link").is_symlink()


def test_a_failure_leaves_the_old_file_and_no_draft(old, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(InputError, match=r"cannot write .*No space left"):
        write_file(str(old), "new")
    assert (old.read_text(), os.listdir(old.parent)) == ("old", ["old"])


def test_an_input_is_never_overwritten_under_any_name(old, tmp_path):
    (tmp_path / "link").symlink_to(old)
    with pytest.raises(InputError, match="is an input"):
        write_file(str(tmp_path / "link"), "new", inputs=["missing", str(old)])
    assert old.read_text() == "old"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(str(pipe), b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        write_file(str(tmp_path / "missing" / "file"), "new")
