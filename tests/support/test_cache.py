"""Cached tables, on a small grammar."""

import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from sabs import grammars
from sabs.support.cache import cache_folders
from sabs.support.lalr_parser import Parser
from sabs.support.lalr_tables import END_OF_INPUT, load_tables

GRAMMAR = 'start: "(" ["a" "b"] _item* ")"\n_item: "c" | start\n'
TEXT = "(c(ab)c)"
PARTS = ["(", None, None, "c", ["(", "a", "b", ")"], "c", ")"]


class Token(str):
    type = ""


def parse():
    parser = Parser(load_tables("small.lark", ["start"]), SimpleNamespace(start=list))
    tokens = [Token(character) for character in [*TEXT, ""]]
    for token in tokens:
        token.type = parser.terminals.get(token, END_OF_INPUT)
    return parser.parse(tokens, "start")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    (tmp_path / "small.lark").write_text(GRAMMAR)
    monkeypatch.setattr(grammars, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    return tmp_path / "home" / "sabs"


def test_tables_are_saved_once_even_by_runs_side_by_side(home):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: parse(), range(4))) == [PARTS] * 4
    (saved,) = home.iterdir()
    written = saved.stat().st_mtime_ns
    assert (parse(), saved.stat().st_mtime_ns) == (PARTS, written)


@pytest.mark.parametrize("keep", [0, 200])
def test_damaged_tables_are_made_again(home, keep):
    parse()
    (saved,) = home.iterdir()
    saved.write_bytes(saved.read_bytes()[:keep])
    assert parse() == PARTS
    assert saved.stat().st_size > keep


def test_a_changed_grammar_gets_new_tables(tmp_path):
    parse()
    (tmp_path / "small.lark").write_text(GRAMMAR.replace('["a" "b"]', '("a" "b")?'))
    assert parse() == [part for part in PARTS if part]


def test_no_cache_is_needed(tmp_path):
    (tmp_path / "home").touch()
    (tmp_path / "temp").touch()
    assert list(cache_folders()) == []
    assert parse() == PARTS


def test_folders_that_others_control_are_not_used(home, tmp_path, monkeypatch):
    home_folder, temp_folder = cache_folders()
    assert home_folder == str(home)
    home.chmod(0o777)
    assert list(cache_folders()) == [temp_folder]
    os.rename(temp_folder, tmp_path / "elsewhere")
    os.symlink(tmp_path / "elsewhere", temp_folder)
    assert list(cache_folders()) == []
    home.chmod(0o700)
    monkeypatch.setattr(os, "getuid", lambda: home.stat().st_uid + 1)
    assert list(cache_folders()) == []
