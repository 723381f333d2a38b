import pytest

from sabs.language.knowledge import explicit_known
from tests.support.texts import checked, expression

STORE = """store constraints
var x: int var b: bool
def big = x > 9
def sure = known(x > 0) and b
def surer = sure or big
main { @l tell b }
"""


@pytest.mark.parametrize(
    ("formula", "explicit"),
    [
        ("x > 0 or not big", "known(x > 0 or not big)"),
        ("at(l) implies b", "known(at(l) implies b)"),
        ("not known(b) and (x > 0 or big)", "not known(b) and known(x > 0 or big)"),
        ("not surer", "not (known(x > 0) and known(b) or known(big))"),
        ("always (at(l) implies next not b)", "always (at(l) implies next known(not b))"),
        ("always (at(l) == b or x == 0)", "always (at(l) == known(b) or known(x == 0))"),
        ("next (if at(l) then 1 else 0) == x", "next known((if at(l) then 1 else 0) == x)"),
        ("if known(b) then big else b", "if known(b) then known(big) else known(b)"),
    ],
)
def test_implicit_knowns_are_spelled_out(formula, explicit):
    program = checked(f"{STORE} ltl f: {formula}")
    assert explicit_known(program, program.properties["f"].formula) == expression(explicit)


def test_valuations_need_none():
    assert explicit_known(checked("var b: bool"), expression("not b")) == expression("not b")
