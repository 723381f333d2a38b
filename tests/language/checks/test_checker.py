import re
from fractions import Fraction

import pytest

from sabs.language.checks.checker import check
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions
from sabs.language.types import BOOL, INT, IntType
from sabs.support.diagnostics import InputError
from tests.helpers.texts import EVERYTHING, checked

GLOBALS = (
    "enum E { on, off } var x: int var n: 0..3 var b: bool var r: real input i: int const K = 2 def d = x\n"
)
STORE = "store constraints var x, y: int def sure = known(x > 0)\n"


def test_the_tables_of_a_program():
    program = checked(EVERYTHING)
    assert program.constants == {"LIMIT": 9, "HALF": Fraction(1, 2)}
    assert list(program.variables) == ["mode", "a", "b", "level"]
    assert program.variables["a"].type == IntType(-9, 9)
    assert program.inputs["go"].type == BOOL
    assert program.definition_types == {"gap": INT}
    assert program.enum_values["busy"].values == ("idle", "busy")
    assert list(program.properties) == ["calm", "live"]
    assert program.warnings == ()


def test_items_come_in_any_order():
    program = checked("def c = a + 1 var w: int = c def a = v var v: 0..N = M const N = M + 1 const M = 2")
    assert list(program.definitions) == ["a", "c"]
    assert program.initial_order == ("v", "w")
    assert program.variables["v"].type == IntType(0, 3)
    assert program.main == s.End()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-7 div 2", -4),
        ("7 div -2", -3),
        ("-7 mod -2", 1),
        ("floor(-0.5) + abs(-2) * max(1, 3)", 5),
        ("real(1) / 3.0", Fraction(1, 3)),
        ("false and 1 div 0 == 0", False),
        ("if true xor false then on else off", "on"),
    ],
)
def test_constants_are_evaluated(text, value):
    found = checked(f"enum E {{ on, off }} const C = {text}").constants["C"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    "text",
    [
        "main { local x: bool = x > 0 { local x: real { tell x := 1.0 }; tell b := x }; tell x := d }",
        "main { local K: 0..K { tell K := 1 } }",
        "proc p(m: nat) { end } main { p(any where m' > x) }",
        "proc p(var m: 0..3, var o: 0..3) { tell m := o, o := m } main { p(n, n) }",
        "main { tell x := 1, n := any where n' > x' }",
        "var u, v: int = any where u' < v' + i",
        "var t: bool tracks at(nowhere) and elsewhere > 0",
        "proc E() { end } invariant E: true var E: E",
        "main { local t: int { end } } abstract main.t, d, i by sign predicate main.t < x",
        "ltl l: (next b) == (if always b then b else b until b)",
        "main { loop { if b { end } } || loop { local t: int { end } } || loop { while b { fail } } }",
        "inline p() { ask b -> p() } inline q() { if b { end }; q() } proc s() { s() }",
    ],
)
def test_accepted(text):
    assert checked(GLOBALS + text).warnings == ()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("var speed: int init sped > 0", "did you mean `speed`?"),
        ("def e = latr def later = 1", "did you mean `later`?"),
        ("var y: integer", "did you mean `int`?"),
        ("proc start() { strat() }", "did you mean `start`?"),
        ("var on: int", "`on` is already an enum value, on line 1"),
        ("proc p() { end } inline p() { end }", "the procedure `p` is already declared"),
        ("proc p(a: int, a: int) { end }", "`a` is declared twice"),
        ("main { end } main { end }", "already a `main`"),
        ("invariant no_fault: b", "built-in"),
        ("var y: 3..K", "the range 3..2 is empty"),
        ("var y: 0..x", "`x` is not a constant"),
        ("const T = true var y: 0..T", "a bound must be an int"),
        ("const C = x", "`x` is a variable"),
        ("const C = 1 div (K - 2)", "divides by zero"),
        ("input j: int = 0", "an input has no initial value"),
        ("init x + r > 0", "ints and reals never mix"),
        ("init r > 0", "ints and reals never mix"),
        ("init x / 2 > 0", "ints divide with `div`"),
        ("init r mod 2.0 > r", "reals divide with `/`"),
        ("init x", "a number is not a condition"),
        ("init b < true", "`<` takes numbers"),
        ("def e2 = mn(1, 2)", "did you mean `min`?"),
        ("init b == on", "are bool and E"),
        ("def e = if b then 1 else b", "the branches of `if`"),
        ("def e = min(1)", "takes two arguments"),
        ("def e = floor(x)", "must be real"),
        ("init x' > 0", "a prime stands only after `where`"),
        ("main { tell x := x' }", "a prime stands only after `where`"),
        ("main { tell x := any where n' > 0 }", "here you can prime `x'`"),
        ("main { local t: int = any where t > 0 { end } }", "the value that it receives is `t'`"),
        ("main { local t: int { end }; tell t := 1 }", "unknown name `t`"),
        ("main { tell x := 1, x := 1 }", "writes `x` twice"),
        ("main { tell i := 1 }", "`i` is an input, so it cannot be written"),
        ("main { tell d := 1 }", "cannot be written"),
        ("proc p(a: int) { tell a := 1 }", "declare it as `var a: int`"),
        ("proc p(a: int) { p() }", "takes 1 argument, but got 0"),
        ("proc p(var a: int) { p(n) }", "must be exactly int, but `n` is 0..3"),
        ("proc p(var a: int) { p(x + 1) }", "must be a variable"),
        ("proc p(var a: int) { p(i) }", "cannot be written"),
        ("main { tell b }", "only a constraint store"),
        ("invariant j: known(b)", "only in a constraint store"),
        ("invariant j: always b", "only in an `ltl` property"),
        ("ltl j: (if next b then 1 else 0) > 0", "cannot depend on `known` or a temporal operator"),
        ("main { @l ask at(l) -> end }", "`at` stands only in properties"),
        ("main { @wait fail } invariant j: at(wiat)", "did you mean `wait`?"),
        ("proc p(a: int) { end } init p.a > 0", "in `predicate`, `abstract` and `ranking` only"),
        ("proc p(a: int) { end } abstract a by sign", "did you mean `p.a`?"),
        ("proc p(a: int) { local a: bool { end } } predicate p.a > 0", "different types"),
        ("predicate main.t > 0", "no local or parameter `main.t`"),
        ("abstract K by sign", "cannot be abstracted"),
        ("const A = B const B = A + 1", "A -> B -> A"),
        ("def e = f def f = g def g = f", ": f -> g -> f"),
        ("var u: int = e def e = u", "u -> e -> u"),
        ("inline p() { end; q() } inline q() { if b { p() } }", "p -> q -> p"),
        ("inline p() { tell x := 1 || local t: int { ask b ->* p() } }", "p -> p"),
        ("inline p() { loop { p() } }", "p -> p"),
        ("inline skip(a: int) { end || end } main { fail; loop { skip(1) } }", "`loop` comes round"),
        ("main { while b { end } }", "`while` comes round"),
    ],
)
def test_refused(text, said):
    with pytest.raises(InputError, match=re.escape(said)) as raised:
        checked(GLOBALS + text)
    assert raised.value.diagnostic.span.line == 2


def test_a_constraint_store_takes_known_in_guards_and_properties():
    text = "main { local z: int = x { tell z > y; ask not sure -> end } } ltl l: eventually (sure or y > 0)"
    assert checked(STORE + text).knowing_definitions == {"sure"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("var z: int = 0", "no initial value"),
        ("input z: int", "no inputs"),
        ("init x > 0", "no `init`"),
        ("assume x > 0", "no `assume`"),
        ("main { tell x := 1 }", "no `:=`"),
        ("main { local z: int = any { end } }", "no `any`"),
        ("main { tell known(x > 0) }", "only in guards and properties"),
        ("main { tell sure }", "`sure` uses `known`"),
        ("main { local z: bool = sure { end } }", "`sure` uses `known`"),
        ("invariant j: known(known(x > 0))", "not inside another `known`"),
        ("invariant j: known(not sure)", "not inside another `known`"),
        ("ltl j: known(next x > 0)", "not inside `known`"),
        ("def z = if sure then 1 else 0", "cannot depend on `known`"),
        ("proc p(x: int) { ask sure -> end }", "the global `x`, which is hidden here"),
        ("proc p(sure: int) { end }", "would hide a `def`"),
    ],
)
def test_refused_in_a_constraint_store(text, said):
    with pytest.raises(InputError, match=re.escape(said)):
        checked(STORE + text)


def generated(*items):
    return s.Program((s.VarItem(s.Declaration(("x",), s.TypeName("int"))), *items))


def test_an_action_that_stands_twice_becomes_two():
    step = s.Sequence((s.Tell((s.Write("x", s.Constant(-1)),)), s.End()))
    actions = list(subactions(check(generated(s.MainItem(s.Parallel((step, step))))).main))
    assert len({id(action) for action in actions}) == len(actions) == 7
    assert [action.label for action in actions if isinstance(action, s.Tell)] == ["1", "2"]


def test_shared_expressions_are_checked_once():
    expr = s.Name("x")
    for _ in range(200):
        expr = s.Binary("+", expr, expr)
    assert not check(generated(s.DefItem("d", expr))).may_fault


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (s.Tell((s.Write("x", s.Constant(True)),)), "must be int, but this is bool"),
        (s.Tell((s.Write("x", s.Constant(Fraction(1))),)), "must be int, but this is real"),
        (s.Tell(()), "must write something"),
        (s.Choice(()), "at least one arm"),
    ],
)
def test_generated_trees_are_refused_without_a_place(body, said):
    with pytest.raises(InputError, match=f"^sabs: error: .*{said}"):
        check(generated(s.MainItem(body)))
