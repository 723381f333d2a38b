"""Domains, tables, observers, fairness and ranks: what the checker makes of them, and what it refuses."""

import re

import pytest

from sabs.language.checks.checker import check
from sabs.language.free_names import FreeNames
from sabs.language.implicit_known import explicit_known
from sabs.language.printing.printer import print_expression, print_program
from sabs.language.syntax import tree as s
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.support.diagnostics import InputError
from tests.helpers.texts import OBSERVED, checked, formatted, parsed

HEAD = """domain G(x: int) { neg: x < 0, zero: x == 0, pos } domain L(x: int) { zero: x <= 0, hi }
var g: G var n: 0..3 var b: bool table f(a: 0..3): 0..3 { _ -> a }
"""


def test_the_tables_of_a_checked_program():
    program = checked(OBSERVED)
    assert [enum.is_domain for enum in program.enums.values()] == [True, True, False]
    assert list(program.domains) == ["Gap", "Level"]
    assert (program.constants["EMPTY"], program.constant_types["EMPTY"].name) == ("zero", "Level")
    assert program.variables["gap"].initial == s.EnumValue("Gap", "zero")
    assert program.variables["gap"].next.within is None
    assert print_expression(program.variables["l"].initial.where) == (
        "l' in zero..low and k' in zero..low and l' != k'"
    )
    assert [item.tracks for item in program.fairness] == [s.Name("distance"), None]
    assert len(program.rankings) == 1
    assert not program.may_fault
    assert not program.warnings


def test_a_checked_program_prints_as_it_was_written():
    assert formatted(OBSERVED) == OBSERVED
    twice = check(checked(OBSERVED).syntax).syntax
    assert print_program(twice) == print_program(parsed(OBSERVED), all_labels=True)


def test_a_local_comes_before_an_enum_value_where_it_may_stand():
    program = checked("enum p { x } proc p(x: int) { end } predicate p.x > 0 def d = p.x")
    assert program.definition_types["d"].name == "p"


def test_a_rule_is_read_inside_its_local():
    program = checked("main { local a, c: int { local c: bool = c > 0 next c or a > 0 { end } } }")
    assert FreeNames(program)(program.main.body) == {"a", "c"}
    program = checked("main { local a, c: int { local c: bool = true next c or a > 0 { end } } }")
    assert FreeNames(program)(program.main.body) == {"a"}


def test_an_observer_may_be_passed_to_a_parameter_that_nothing_writes():
    checked(
        """proc p(var v: int, var w: int) { local v: int { tell v := 1, w := 1 }; p(v, w) }
        main { local o: int = 0 next o + 1 { local x: int { p(o, x) } } }"""
    )


def test_takes_of_what_is_no_step_is_a_warning():
    (warning,) = checked("main { @l loop { if true { @m fail } } } fair takes(l) when takes(m)").warnings
    assert "`takes(l)` is always false" in warning.message


def test_a_fair_condition_faults_at_the_instant_unless_it_reads_takes():
    program = checked("var x, y: int main { fail } fair takes(1) or 1 div x > 0 when 1 div y > 0")
    lowering = Lowering(program)
    assert lowering.instant_fault() is t.eq(lowering.named("y").value, t.const(0))


def test_a_store_reads_a_fair_condition_like_a_formula():
    program = checked("store constraints var x: int main { tell x > 0 } fair takes(1) or not (x in 1..2)")
    explicit = explicit_known(program, program.fairness[0].condition)
    assert print_expression(explicit) == "takes(1) or known(not (x in 1..2))"


@pytest.mark.parametrize(
    ("text", "possible"),
    [
        ("var o: 0..3 next 3 - o fair takes(1) main { tell n := any in f(n) }", False),
        ("table u(a: 0..3): 0..3 { 0..2 -> a + 1; _ -> f(a) } init 0 in u(n)", False),
        ("table u(a: 0..3): 0..3 { _ -> a + 1 }", False),
        ("ranking 1 div n abstract 1 div n by G fair b when b tracks 1 div 0", False),
        ("table u(a: 0..3): 0..3 { _ -> a + 1 } init 0 in u(n)", True),
        ("init 0 in f(n + 1)", True),
        ("init G(1 div n) == g", True),
        ("var o: 0..3 next o + 1", True),
        ("var o: int next any in 0..1 div o", True),
        ("main { local n: int = 1 next 1 div (n + 1) { end } }", True),
        ("fair b when 1 div n > 0", True),
    ],
)
def test_whether_the_text_allows_a_fault(text, possible):
    assert checked(HEAD + text).may_fault == possible


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("init n in [1, 2]", "a list such as `{a, b}`"),
        ("init n in 3", "a set is `a..b`"),
        ("init n not in {1}", "write `not (e in S)`"),
        ("init b in false..true", "bools have no order"),
        ("init g in G(1)", "there is no table `G`"),
        ("init f(1) == 1", "the table `f` gives a set"),
        ("init 1 in f(1, 2)", "`f` takes 1 argument, but got 2"),
        ("init G(1.0) == g", "the argument of `G` must be int"),
        ("init g < 1", "must have one type"),
        ("init g == hi", "but are G and L"),
        ("init g == G.hi", "`G` has no value `hi`"),
        ("init zero == zero", "name the domain, as in `G.zero`"),
        ("enum E { e } var v: E = zero", "`zero` is a cell of `G` and `L`, but not of `E`"),
        ("enum E { zero }", "`zero` is already an enum value"),
        ("const K = G(1)", "cannot be called in a constant"),
        ("ltl p: (always b) in {true}", "`in` cannot depend on"),
        ("main { tell n := any in {true} }", "a value of this set must be int"),
        ("table t(a: bool): bool { true -> false false -> true }", "a row is `pattern, pattern -> result;`"),
        ("table t(a: bool): bool { true, true -> false }", "has 1 pattern, but this one has 2"),
        ("table t(a: bool): bool { a -> false }", "a pattern cannot name the parameter"),
        ("table t(a: 0..1): bool { 1 div 0 -> false }", "divides by zero"),
        ("table t(a: bool): bool { _ -> b }", "`b` is a variable"),
        ("table t(a: int): bool { }", "a table takes finite values"),
        ("table t(var a: bool): bool { }", "just a name and a type"),
        ("table t(a: bool): bool { _ -> u(a) } table u(a: bool): bool { _ -> a in t(a) }", "t -> u -> t"),
        ("table t(a: bool): 0..1 { _ -> f(1) }", "`f` gives 0..3, which is not within 0..1"),
        ("table G(a: G): G { }", "`G` is already declared"),
        ("table abs(a: G): G { }", "`abs` is a built-in function"),
        ("domain D { a }", "it needs parameters"),
        ("domain D(x: int) { a: x < 0; c }", "the cells are"),
        ("domain D(x: int) { a: x < 0, c: x >= 0 }", "the last cell of a domain has no condition"),
        ("domain D(x: int) { a, c }", "only the last cell"),
        ("domain D(x: nat) { a }", "an `int` or a `real`"),
        ("domain D(x: int) { a: x < n, c }", "`n` is a variable"),
        ("domain D(x: int) { a: 1 div x < 0, c }", "divides only by constants"),
        ("domain D(x: int) { a: x < 0, a }", "`a` is already an enum value"),
        ("domian D(x: int) { a }", "did you mean `domain`?"),
        ("ltl p: always takes(1)", "`takes` stands only in `next` rules and `fair` items"),
        ("main { fail } ranking if takes(1) then 1 else 0", "`takes` stands only"),
        ("main { fail } var o: bool = at(1) next o", "`at` stands only"),
        ("fair takes(9)", "unknown label `9`"),
        ("fair n", "a condition of `fair` must be bool"),
        ("fair b if b", "write `fair c when d`"),
        ("fair always b", "only in an `ltl` property"),
        ("ranking b", "a rank must be a number"),
        ("ranking p.x", "no local or parameter `p.x`"),
        ("abstract b or b by G", "a `predicate` keeps track"),
        ("var o: int next o + 1 tracks x", "`tracks` comes before `next`"),
        ("var o: int next o' + 1", "`o'` is not a value that is being written"),
        ("var o: int next true", "the next value of `o` must be int"),
        ("input o: int next 1", "an input has no `next` rule"),
        ("var o: int next 1 main { tell o := 2 }", "`o` is an observer"),
        ("main { local x, o: int next 1 { tell o := any } }", "`o` is an observer"),
        (
            "main { local o: int next 1 { p(o) } } proc p(var v: int) { q(v) } proc q(var w: int) { tell w := 1 }",
            "`p` may write its parameter `v`",
        ),
    ],
    ids=lambda value: value[:40],
)
def test_refused(text, said):
    with pytest.raises(InputError, match=re.escape(said)) as raised:
        checked(HEAD + text)
    assert str(raised.value).startswith("t.sabs:3:")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("var o: int = 0 next x", "no observers"),
        ("main { local o: int next x { end } }", "no observers"),
        ("ranking x", "no ranks"),
        ("fair x > 0 when x > 1 tracks x", "no ranks"),
    ],
)
def test_refused_in_a_constraint_store(text, said):
    with pytest.raises(InputError, match=said):
        checked(f"store constraints var x: int {text}")
