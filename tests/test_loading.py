import pytest

from sabs.loading import detect_language, load
from sabs.source.spans import Source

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
    ],
)
def test_the_ending_decides_then_the_content_then_the_option(name, text, fallback, language):
    assert detect_language(Source(name, text), fallback) == language


def test_both_languages_load_with_their_columns():
    assert load(Source("<stdin>", LUSTRE)).columns == ("x", "y", "z")
    assert load(Source("<stdin>", f"def d = x {SABS} input i: bool")).columns == ("i", "x", "d")
