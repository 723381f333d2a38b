import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sabs.language.labels import Labels, written_labels
from sabs.language.printing.printer import print_program
from tests.helpers.oracle import TooLargeError, verdicts
from tests.helpers.random_programs import random_program
from tests.helpers.texts import checked

PRELUDE = (
    "var b: bool inline skip(n: int) { end; end } inline two() { @x fail || @y fail } proc p() { end }\n"
)


def test_labels_count_in_text_order_and_skip_those_written_out():
    program = checked(
        "main { if true { fail; i() } else { @2 p() }; @5 end } inline i() { fail } proc p() { p() }"
    )
    assert print_program(program.syntax).splitlines() == [
        "main { @1 if true { @3 fail; i() } else { @2 p() }; @5 end }",
        "inline i() { @4 fail }",
        "proc p() { @6 p() }",
    ]


@pytest.mark.parametrize(
    ("body", "first", "tickless"),
    [
        ("end || skip(1); end", (), True),
        ("local t: int { end }", (), False),
        ("local t: int { end }; @a fail", (), False),
        ("skip(1); @a p(); fail", ("a",), False),
        ("@a if b { fail } || loop { two() } || @a while b { fail }", ("a", "x", "y", "a"), False),
        ("@l local t: int { @a ask b ->* fail }", ("a",), False),
    ],
)
def test_where_an_action_stands(body, first, tickless):
    program = checked(f"{PRELUDE} main {{ {body} }}")
    labels = Labels(program)
    assert (labels.first(program.main), labels.takes_no_tick(program.main)) == (first, tickless)


@pytest.mark.parametrize(
    ("body", "warned"),
    [
        ("if b { @l p() }", True),
        ("ask b ->* { end; @l p() }", True),
        ("while b { @l p() }", True),
        ("if b { @l ask true -> end }", True),
        ("@l loop { p() }", True),
        ("@l two()", True),
        ("if b { @l ask b -> end }", False),
        ("if b { p(); @l p() }", False),
        ("if b { loop { @l p() } }", False),
        ("if b { @l while b { p() } }", False),
        ("ask b -> @l p()", False),
        ("if b { @l p() }; @l p()", False),
    ],
)
def test_a_label_that_is_never_stood_at_gets_a_warning(body, warned):
    program = checked(f"{PRELUDE} main {{ {body} }} invariant i: at(l) or not at(l)")
    assert [each.span.text for each in program.warnings] == ["at(l)"] * warned
    assert verdicts(f"{PRELUDE} main {{ {body} }} invariant i: not at(l)")["i"].holds or not warned


@given(st.integers(0, 2**32))
def test_no_run_stands_at_a_label_that_is_warned_of(seed):
    text = random_program(seed, invariants=False, ltl=False)
    program = checked(text)
    never = written_labels(program.syntax) - Labels(program).stood_at()
    assume(never)
    claim = " and ".join(f"not at({label})" for label in sorted(never))
    try:
        assert verdicts(f"{text} invariant never: {claim}", limit=300)["never"].holds
    except TooLargeError:
        assume(False)
