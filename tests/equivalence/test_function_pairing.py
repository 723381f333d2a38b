"""Pairs whose control flow is the same, while the files are not, and what a script is told of them."""

from pathlib import Path

import pytest

PAIRS = Path(__file__).parent / "pairs"
# The name whose declarations differ, or None where the steps do.
DIFFERENT = {
    "kwonly": "f",
    "extra": "f",
    "clsattr": "C.n",
    "struct_order": "struct s",
    "table_indirect": "t",
    "ops": "o",
    "def_before": None,
    "guardscope": None,
}
WARNED = {"guard3": "a fault in `x > y`", "ind_hdr": "`u8`", "gen": "never reach their end"}


def pair(name):
    return sorted(PAIRS.glob(f"{name}_[ab].*"))


@pytest.mark.parametrize(("name", "declaration"), DIFFERENT.items())
def test_different(sabs, name, declaration):
    finished = sabs("equiv", *pair(name), "--json")
    assert (finished.code, finished.json["verdict"]) == (1, "different")
    assert finished.json["witness"].get("declaration") == declaration
    explanation = sabs("equiv", *pair(name)).out
    assert all(f"{file}:" in explanation for file in pair(name))


@pytest.mark.parametrize(("name", "warning"), WARNED.items())
def test_a_warning_reaches_every_reader(sabs, name, warning):
    finished = sabs("equiv", *pair(name))
    assert (finished.code, finished.out) == (0, "f: equivalent, with 1 warning\n")
    assert warning in finished.err
    finished = sabs("equiv", *pair(name), "--json", "--strict")
    assert (finished.code, finished.json["verdict"]) == (3, "equivalent")
    assert warning in finished.json["warnings"][0]


@pytest.mark.parametrize(
    "file", sorted([*PAIRS.glob("*.c"), *PAIRS.glob("*.py")]), ids=lambda file: file.name
)
def test_each_file_is_plainly_equivalent_to_itself(sabs, file):
    finished = sabs("equiv", file, file, "--strict", "--json")
    assert (finished.code, finished.json["verdict"], finished.json["warnings"]) == (0, "equivalent", [])


def test_a_warning_on_s_expressions_is_in_the_json(sabs):
    assert sabs("equiv", "--json", stdin="(while 1 p) (while 1 q)").json["warnings"]
