from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from sabs.language.constant_values import evaluate_constant
from sabs.language.printing.printer import print_expression, print_program
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_parts
from tests.helpers.texts import EVERYTHING, checked, expression, formatted, parsed

COMMENTED = """\
/* A licence,
 * in a box. */

// The state.
var x: int = 0 // counts
enum Light {
  red, // stop
  green // go
}

proc p(
  a: int, // first
  b: int
) {
  // Both at once.
  tell
    x := a, // a copy
    y := b; // done

  if a > 0 {
    tell x := 1 // positive
  } else if a == 0 {
    // Nothing to do.
    end
  };
  choice {
    // The only arm.
    ask a >= 1 -> tell x := 2 // two
  }
  // The last word.
}

main {
  p(1, 2) // left
  // Right.
  || { p(2, 3); p(3, 4) } // both
}

invariant bounded:
  x > 0 // why
  // And why not.
  and x < 9
def sign =
  if x < 0 then -1 // below
  else 1
// The end.
"""

LONG = """\
def cost =
  if temperature_of_the_boiler > 100 then the_highest_cost
  else if temperature_of_the_boiler > 50 then the_usual_cost
  else 0

main {
  while the_first_of_the_conditions
      and the_second_of_the_conditions
      and (the_third_of_the_conditions or the_fourth) {
    tell
      the_first_variable := the_first_variable + 1,
      the_second_variable := any
      where the_second_variable' > the_first_variable
  }
}
"""


@pytest.mark.parametrize("text", [EVERYTHING, COMMENTED, LONG, "", "// Only this.\n", "store constraints\n"])
def test_the_canonical_layout_is_left_alone(text):
    assert formatted(text) == text


def test_the_layout_does_not_depend_on_white_space():
    assert formatted(LONG.replace("\n", "\t").replace(" := ", ":=")) == LONG


def test_a_comment_with_no_line_of_its_own_moves_above():
    assert formatted("var x: /* why */ int") == "/* why */\nvar x: int\n"


def test_comments_survive_the_checker():
    assert "@1 tell x := 1 // set" in print_program(
        checked("var x: int main { tell x := 1 // set\n }").syntax
    )


def test_an_expression_alone_stays_on_one_line():
    text = " and ".join(["some_long_name"] * 20)
    assert print_expression(parsed(f"init {text.replace(' and', ' /* c */ and')}").items[0].condition) == text


def trees(leaves):
    def grow(parts):
        unary = st.sampled_from(s.UnaryOperator.__args__)
        binary = st.sampled_from(s.BinaryOperator.__args__)
        return (
            st.builds(s.Binary, binary, parts, parts)
            | st.builds(s.Unary, unary, parts)
            | st.builds(s.Conditional, parts, parts, parts)
            | st.builds(s.Apply, st.just("max"), st.tuples(parts, parts))
        )

    return st.recursive(leaves, grow, max_leaves=30)


@given(
    st.lists(trees(st.sampled_from([s.Name("a"), s.Name("a_rather_long_name", True), s.At("1")])), min_size=3)
)
def test_any_expression_parses_back_to_itself(exprs):
    program = s.Program(tuple(s.DefItem("d", expr) for expr in exprs))
    assert parsed(print_program(program)) == program
    assert [expression(print_expression(expr)) for expr in exprs] == exprs


@given(st.integers() | st.fractions())
@example(Fraction(-1, 3))
@example(Fraction(-1, 80))
@example(Fraction(2))
@example(Fraction(1, 5**700))
def test_any_number_parses_back_to_its_value(value):
    number = s.Constant(value)
    cases = [(number, value), (s.Unary("-", number), -value), (s.Binary("-", number, number), value - value)]
    if value and isinstance(value, Fraction):
        cases.append((s.Binary("/", number, number), Fraction(1)))
    for expr, wanted in cases:
        found = evaluate_constant(expression(print_expression(expr)), {})
        assert (found, type(found)) == (wanted, type(wanted))


def test_true_is_not_one():
    assert [print_expression(s.Constant(value)) for value in (True, 1, Fraction(1))] == ["true", "1", "1.0"]


@given(st.lists(st.text(st.sampled_from("/*\n\r\0 x}\x1a\u2028"), max_size=12), min_size=2, max_size=4))
@example(["// a\nfail", "/* a */ fail /* b */"])
@example(["/* open", "/*/"])
@example(["// a\rfail", "bare */ text"])
def test_generated_comments_stay_comments(texts):
    comments = s.Comments(tuple(texts), tuple(texts))

    def commented(action):
        return replace(map_parts(action, commented), comments=comments)

    plain = parsed(EVERYTHING)
    items = [replace(i, body=commented(i.body)) if hasattr(i, "body") else i for i in plain.items]
    program = s.Program(tuple(replace(item, comments=comments) for item in items), comments=comments)
    assert parsed(print_program(program)) == plain
