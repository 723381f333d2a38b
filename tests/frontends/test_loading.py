from typing import get_args, get_type_hints

import pytest
from pygments.token import Error, Keyword

import sabs
from sabs.frontends.loading import load
from sabs.frontends.registry import FRONT_ENDS, detect_language
from sabs.support.spans import Source

LUSTRE = "node top(x: int) returns (y: int); var z: int; let y = x; z = y; tel"
SABS = "var x: int = 0 main { end }"


@pytest.mark.parametrize(
    ("name", "text", "fallback", "language"),
    [
        ("MODEL.LUS", SABS, "sabs", "lustre"),
        ("model.Sabs", LUSTRE, "lustre", "sabs"),
        ("<stdin>", LUSTRE, "sabs", "lustre"),
        ("<stdin>", f"const N = 1; /* main {{ */ {LUSTRE}", None, "lustre"),
        ("<stdin>", f"-- var x: int\n{LUSTRE}", None, "lustre"),
        ("model.txt", f"// node f(x) (*\n{SABS}", "lustre", "sabs"),
        ("<stdin>", f"const N = 1\n  --1\n{SABS}", None, "sabs"),
        ("<stdin>", "const N = 1", "lustre", "lustre"),
        ("<stdin>", "", None, "sabs"),
        ("MODEL.SMV", SABS, None, "smv"),
        ("<stdin>", "-- var x: int\n/-- node f(x) (* --/\nMODULE main", "lustre", "smv"),
        ("<stdin>", f"/*\nMODULE main */ {SABS}", None, "sabs"),
    ],
)
def test_the_ending_decides_then_the_content_then_the_option(name, text, fallback, language):
    assert detect_language(Source(name, text), fallback) == language


def test_both_languages_load_with_their_columns():
    assert load(Source("<stdin>", LUSTRE)).columns == ("x", "y", "z")
    assert load(Source("<stdin>", f"def d = x {SABS} input i: bool")).columns == ("i", "x", "d")


@pytest.mark.parametrize("language", FRONT_ENDS)
def test_each_entry_of_the_registry_is_whole(language):
    front_end = FRONT_ENDS[language]
    assert load(Source("<stdin>", front_end.smallest_program)).language == language
    assert detect_language(Source("<stdin>", front_end.example_property), "lustre") == language
    tokens = {token for token, _ in front_end.new_lexer().get_tokens(front_end.smallest_program)}
    assert Keyword in tokens
    assert Error not in tokens


def test_the_api_names_the_languages_of_the_registry():
    assert get_args(get_type_hints(sabs.Program)["language"]) == tuple(FRONT_ENDS)
