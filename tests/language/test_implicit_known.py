import pytest

from sabs.language.implicit_known import explicit_known
from sabs.support.diagnostics import LimitError
from tests.helpers.texts import checked, expression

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
        ("at(l) implies b or not b", "at(l) implies known(b or not b)"),
        ("known(not at(l) and (big or at(l)))", "not at(l) and (known(big) or at(l))"),
        ("at(l) or b or big", "if at(l) then known(true or b or big) else known(false or b or big)"),
        ("b implies at(l)", "if at(l) then known(b implies true) else known(b implies false)"),
        ("not known(b) and (x > 0 or big)", "not known(b) and known(x > 0 or big)"),
        ("not surer", "not (known(x > 0) and known(b) or known(big))"),
        ("always (at(l) implies next not b)", "always (at(l) implies next known(not b))"),
        ("always (at(l) == b or x == 0)", "always (at(l) == known(b) or known(x == 0))"),
        (
            "next (if at(l) then 1 else 0) == x",
            "next (if at(l) then known((if true then 1 else 0) == x)"
            " else known((if false then 1 else 0) == x))",
        ),
        (
            "next (if at(l) then b else big) == b",
            "next (if at(l) then known(b) else known(big)) == known(b)",
        ),
        ("if known(b) then big else b", "if known(b) then known(big) else known(b)"),
    ],
)
def test_implicit_knowns_are_spelled_out(formula, explicit):
    kind = "ltl" if "always" in formula or "next" in formula else "invariant"
    program = checked(f"{STORE} {kind} f: {formula}")
    assert explicit_known(program, program.properties["f"].formula) == expression(explicit)


def test_valuations_need_none():
    assert explicit_known(checked("var b: bool"), expression("not b")) == expression("not b")


def test_too_many_labels_inside_one_known_are_refused():
    steps = "; ".join(f"@l{n} tell b" for n in range(11))
    formula = " or ".join(f"at(l{n}) and b" for n in range(11))
    program = checked(f"store constraints var b: bool main {{ {steps} }} invariant i: {formula}")
    with pytest.raises(LimitError, match="more than 10 conditions on labels"):
        explicit_known(program, program.properties["i"].formula)
