"""Under `--property`, a "holds" that rests on runs cut short by a fault says so."""

import os
import shutil

import pytest

import sabs as api

CUT = "a fault can end a run at instant"
OVERFLOW = """var n: 0..3 = 0 var m: int = 0
main { loop { tell n := n + 1, m := m + 1 } }
invariant small: m < 9 invariant wrong: m < 1 ltl never: eventually m < 0"""
SAFE = OVERFLOW.replace("tell n := n + 1, m := m + 1", "if m < 3 { tell n := n + 1, m := m + 1 }")
UNBOUNDED = """var n: 0..2 = 0
proc grow() { tell n := n + 1; { grow() || grow() } }
main { grow() }
invariant small: n < 3"""
# No cube is the sum of two others, which no engine can show.
HARD = """input a, b, c: nat
main { loop { if a > 0 and b > 0 and a * a * a + b * b * b == c * c * c { fail } } }
invariant plain: true"""


@pytest.mark.parametrize(("checker", "tool"), [("builtin", "sh"), ("spin", "spin"), ("abc", "berkeley-abc")])
def test_it_is_said_under_every_checker(sabs, checker, tool):
    if not shutil.which(tool) and not os.environ.get("CI"):
        pytest.skip(f"{tool} is not installed")
    done = sabs("verify", "--property", "small", "--checker", checker, "--json", stdin=OVERFLOW)
    assert (done.code, [each["name"] for each in done.json["properties"]]) == (0, ["small"])
    [warning] = done.json["warnings"]
    assert warning.startswith(f"<stdin>:2:25: {CUT} 3 (4 is outside 0..3")
    assert f"<stdin>:2:25: warning: {CUT} 3" in done.err


@pytest.mark.parametrize(
    ("text", "properties", "is_said"),
    [
        (OVERFLOW, ["small", "never"], True),
        (OVERFLOW, ["never"], True),
        (UNBOUNDED, ["small"], True),
        (OVERFLOW, ["wrong"], False),
        (OVERFLOW, ["small", "no_fault"], False),
        (SAFE, ["small"], False),
    ],
)
def test_it_is_said_once_where_a_fault_is_reachable_and_no_verdict_shows_that(text, properties, is_said):
    program = api.parse(text)
    assert "no_fault" in program.properties
    result = api.verify(program, properties=properties)
    assert "unknown" not in [each.verdict for each in result.properties.values()]
    said = [warning for warning in result.warnings if "a fault can end" in warning]
    assert [CUT in warning and "not decided" not in warning for warning in said] == [True] * is_said


def test_it_is_said_if_that_is_not_decided_in_time(sabs, monkeypatch):
    monkeypatch.setattr("sabs.verification.fault_warnings._SEARCH_SECONDS", 0.5)
    done = sabs("verify", "--property", "plain", "--json", stdin=HARD)
    assert done.code == 0
    assert any("not decided whether a fault can end a run" in each for each in done.json["warnings"])
