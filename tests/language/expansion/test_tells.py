import pytest

from sabs.frontends.loading import load
from sabs.interpreter.instants import Instant
from sabs.interpreter.nondeterminism import Guide
from sabs.interpreter.store_selection import interpreter_for
from sabs.support.spans import Source


def outcomes(body, i, j, interleave=False):
    """What `a` can be after the first tick."""
    text = f"var a: Digit[3] = [1, 2, 3] var i: int = {i} var j: int = {j} main {{ {body} }}"
    text = "type Digit = 0..9 proc set(var x: Digit) { tell x := 9 } " + text
    interpreter = interpreter_for(load(Source("t.sabs", text)).program, interleave)
    (start,) = interpreter.steps(None, Guide())
    found = [step.outcome for step in interpreter.steps(start.outcome, Guide())]
    return {"".join(map(str, each.store[:3])) if isinstance(each, Instant) else "fault" for each in found}


@pytest.mark.parametrize(
    ("body", "i", "j", "expected"),
    [
        ("tell a[i] := 7 || tell a[j] := 8", 0, 2, {"728"}),
        ("tell a[i] := 7 || tell a[j] := 8", 1, 1, {"173", "183"}),
        ("tell a[i] := a[j], a[j] := a[i]", 0, 2, {"321"}),
        ("tell a[i] := a[j], a[j] := a[i]", 1, 1, {"123"}),
        ("tell a[i] := 7, a[j] := 8", 2, 2, {"127", "128"}),
        ("tell a := [4, 5, 6], a[0] := 7", 0, 0, {"456", "756"}),
        ("tell a[i] := 7, a[j] := 10", 2, 2, {"fault"}),
        ("tell a[i] := any in {}, a[j] := 10", 2, 2, {"fault"}),
        ("tell a[i] := 5, a[j] := any where a[j]' == a[i]' + 1", 0, 1, {"563"}),
        ("tell a[i] := 5, a[j] := any where a[j]' == a[i]' + 1", 0, 0, {"523", "623"}),
        ("tell a := any where forall k in 0..2: a[k]' == a[2 - k]", 0, 0, {"321"}),
        ("tell a := any in 0..1 where a' != [0, 0, 0] and a[i]' + a[j]' == 0", 0, 1, {"001"}),
        ("tell a[i] := 7, i := 2", 0, 0, {"723"}),
        ("tell a[i] := 7, a[j] := any where false", 0, 3, {"fault"}),
        ("tell a[i] := 7", -1, 0, {"fault"}),
        ("tell a[3] := 7", 0, 0, {"fault"}),
        ("set(a[i])", 3, 0, {"fault"}),
    ],
)
def test_a_tell_writes_only_the_elements_that_it_names(body, i, j, expected):
    assert outcomes(body, i, j) == expected


@pytest.mark.parametrize(("j", "expected"), [(1, {"783"}), (0, {"723", "823"})])
def test_it_stays_one_step_when_threads_are_interleaved(j, expected):
    assert outcomes("tell a[i] := 7, a[j] := 8", 0, j, interleave=True) == expected
