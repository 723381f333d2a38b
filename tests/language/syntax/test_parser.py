import re
from fractions import Fraction

import pytest

from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import CONTEXTUAL, RESERVED
from sabs.language.syntax.parser import parse_domain
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import source_from_text
from tests.helpers.paths import ROOT
from tests.helpers.texts import expression, parsed


def action(text):
    return parsed(f"main {{ {text} }}").items[0].body


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("if a then b else c implies d", "if a then b else (c implies d)"),
        ("a implies b implies c", "a implies (b implies c)"),
        ("a implies if b then c else d", "a implies (if b then c else d)"),
        ("a or b implies c xor d", "(a or b) implies (c xor d)"),
        ("a xor b or c xor d", "((a xor b) or c) xor d"),
        ("a or b and c", "a or (b and c)"),
        ("a and b until c until d", "a and (b until (c until d))"),
        ("not a until always b", "(not a) until (always b)"),
        ("next eventually a == b", "next (eventually (a == b))"),
        ("a + b < c - d - e", "(a + b) < ((c - d) - e)"),
        ("a + b * c div d mod e / f", "a + ((((b * c) div d) mod e) / f)"),
        ("-a mod b", "(-a) mod b"),
        ("a--b", "a - (-b)"),
    ],
)
def test_operators_bind_as_the_manual_says(text, grouped):
    assert expression(text) == expression(grouped)


def test_parentheses_change_the_grouping():
    a, b, c = map(s.Name, "abc")
    assert expression("a - (b - c)") == s.Binary("-", a, s.Binary("-", b, c))


def test_sequence_binds_tighter_than_parallel_and_an_arm_takes_one_step():
    p, q, r = map(s.Call, "pqr")
    assert action("p(); q(); || r()") == s.Parallel((s.Sequence((p, q)), r))
    assert action("ask a ->* p(); q()") == s.Sequence((s.Choice((s.Arm(s.Name("a"), p, True),)), q))


def test_two_dots_make_a_range_and_one_a_real():
    declaration = parsed("var x: 1..5 = 1.5").items[0].declaration
    assert declaration.type == s.TypeRange(s.Constant(1), s.Constant(5))
    assert declaration.value.value == Fraction(3, 2)


def test_numbers_are_exact_at_any_length():
    assert expression("1" + "0" * 6000).value == 10**6000
    assert expression("0." + "0" * 5999 + "1").value == Fraction(1, 10**6000)


@pytest.mark.parametrize(
    "name", ["größe", "速度", "नाम", "می‌رود", "δ₁", "_x", "max", "at", "sign", "endless"]
)
def test_names_may_use_any_script_and_functions_are_not_reserved(name):
    assert expression(f"{name}≤{name}") == s.Binary("<=", s.Name(name), s.Name(name))


def test_a_name_is_the_same_however_its_accents_are_stored():
    assert expression("caf\u00e9") == expression("cafe\u0301")


def test_the_reserved_words_are_those_of_the_grammar():
    grammar = (ROOT / "grammars" / "sabs.lark").read_text("utf-8")
    assert set(re.findall(r'"([a-z]+)"', grammar)) == RESERVED | CONTEXTUAL


def test_locals_are_named_through_their_procedure():
    assert expression("p.x < main.y") == s.Binary("<", s.Name("p.x"), s.Name("main.y"))


def test_a_label_that_is_a_number_has_no_leading_zeros():
    assert action("@007 fail").label == expression("at(07)").label == "7"


def test_a_domain_is_a_product():
    factors = parse_domain(source_from_text("sign * mod(3)", "--domain"))
    assert factors == (s.DomainFactor("sign"), s.DomainFactor("mod", (s.Constant(3),)))


@pytest.mark.parametrize(
    ("pasted", "typed"),
    [
        ("ask ¬a∧b∨x≤−1×y → end ‖ fail", "ask not a and b or x <= -1 * y -> end || fail"),
        ("tell\u00a0x\u202f≔\u200bany where x′≠x ⇒ x≥0", "tell x := any where x' != x implies x >= 0"),
        ("ask □◇a → ○b →* p()", "ask always eventually a implies next b ->* p()"),
        ("ask a → b → tell x := a → b", "ask a implies b -> tell x := a implies b"),
        ("ask (a → b) → if c { end }", "ask a implies b -> if c { end }"),
        ("ask a → /* c */ ask b → { end }", "ask a -> ask b -> end"),
        ("ask a → max(x, 1) > 2 → end", "ask a implies max(x, 1) > 2 -> end"),
        ("ask a → max(x, 1); ask b → end", "ask a -> max(x, 1); ask b -> end"),
        ("ask a → b -> tell c → d", "ask a implies b -> tell c implies d"),
    ],
)
def test_symbols_pasted_from_a_paper(pasted, typed):
    assert action(pasted) == action(typed)


def test_a_place_takes_in_the_parentheses_of_its_operands():
    product = expression("  (a + b) * (c)  ")
    assert (product.span.text, product.left.span.text) == ("(a + b) * (c)", "a + b")


def test_an_error_shows_the_line_the_cause_and_a_hint():
    with pytest.raises(InputError) as raised:
        parsed("var x: int\nmain { x := 1 }")
    assert str(raised.value).splitlines() == [
        "t.sabs:2:10: error: expected `(`, but found `:=`",
        "  2 | main { x := 1 }",
        "    |          ^^",
        "  hint: a write starts with `tell`, as in `tell x := ...`",
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("main { tell x = 1 }", "a tell writes with `:=`"),
        ("main { tell x += 1 }", "write the whole update"),
        ("init a && b", "write `and`"),
        ("init a || b", "between conditions, write `or`"),
        ("init a -> b", "between conditions, write `implies`"),
        ("init !a", "write `not`"),
        ("init x = 1", "compare with `==`"),
        ("init x <> 1", "write `!=`"),
        ("init 0 < x < 5", "comparisons do not chain"),
        ("init 1 + if a then 1 else 2", "put parentheses around the `if`"),
        ("invariant x > 0", "a property is `NAME: condition`"),
        ("invarant safe: a", "did you mean `invariant`?"),
        ("var next: int", "`next` is a reserved word"),
        ("var x: int;", "declarations do not end in `;`"),
        ("var x: 5", "this is no type"),
        ("def d = int", "expected an expression, but found `int`"),
        ("def d = 1.", "digits on both sides"),
        ("def d = x²", "unexpected character `²` U+00B2"),
        ("def d = \x1b", "unexpected character U+001B"),
        ("def d = at(1 + 1)", "`at` takes one label"),
        ("def d = " + "9" * 20_001, "limit of 20000 digits"),
        ("main { end end }", "put `;` between steps"),
        ("main { tel x := 1 }", "did you mean `tell`?"),
        ("main { }", "`{ end }`"),
        ("main { end\nproc p() { end }", "a `}` is missing"),
        ("main { ask a → }", "expected an action, but found `}`"),
        ("main { choice { ask a -> p(); q() } }", "braces make several steps one arm"),
        ("/* open", "never closed"),
        ("-- remark", "a comment starts with `//`"),
        ("node top() returns ();", "looks like Lustre"),
    ],
    ids=lambda value: value[:30],
)
def test_syntax_errors_name_their_cause(text, said):
    with pytest.raises(InputError, match=re.escape(said)):
        parsed(text)
