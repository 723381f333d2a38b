import pytest

import sabs
from sabs.frontends.loading import load
from sabs.language.checks.checker import check
from sabs.language.syntax.parser import parse
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

HEAD = """const N = 3 type Id = 0..N - 1 enum Color { red, green } type P = { seq: nat, ok: bool }
var a: int[N] = [10, 20, 30] var p: P = P { ok: true, seq: 7 } var m: Id[2][N] = [[0, 1, 2], [2, 2, 0]]
var k: int = 1 const W = [5, 6, 7] def twice(i: Id) = 2 * a[i] def first(v: int[N]) = v[0]
"""


def loaded(text):
    return load(Source("t.sabs", text))


def value(expression):
    return sabs.run(sabs.parse(f"{HEAD} def it = {expression}"), ticks=0).trace[0]["it"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("a[k] + a[N - 1]", 50),
        ("m[k][k + 1] + m[0][k]", 1),
        ("W[k] + W[2]", 13),
        ("[i * i for i in 0..40][k + 32]", 33 * 33),
        ("(if k > 0 then p else P { seq: 0, ok: false }).seq", 7),
        ("m[0] == [i for i in Id] and m[0] != m[1] and p == P { seq: 7, ok: true }", True),
        ("twice(k) + first(W) + first(m[k])", 47),
        ("sum(a[i] * j for i, j in Id)", 180),
        ("sum(1 for i in 1..0) + count(a[i] > 10 for i in Id)", 2),
        ("sum(sum(1 for j in i + 1..N - 1) for i in Id)", 3),
        ("sum(a[i mod N] for i in 1..600)", 12000),
        ("count(c < green or k == 0 for c in Color)", 1),
        ("forall i in Id: i < N - 1 implies a[i] < a[i + 1]", True),
        ("exists b in bool: b != p.ok and not b", True),
        ("exists i in 0..9: a[i] == 20", True),
        ("[1, 1 div 0][0]", 1),
        ("exists i in 0..9: a[i] == 0", None),
        ("a[k + 2]", None),
        ("a[k - 2]", None),
        ("a[N]", None),
        ("[7][1 div (k - 1)]", None),
        ("twice(k + 2)", None),
        ("first([1, 1 div 0, 2])", None),
    ],
)
def test_values_and_faults(expression, expected):
    assert value(expression) == expected


@pytest.mark.parametrize(
    ("text", "may_fault"),
    [
        ("input i: Id invariant q: a[i] > a[(i + 1) mod N]", False),
        ("ltl q: forall i in Id: i < N - 1 implies always a[i + 1] > 0", False),
        ("main { par i in Id { if i > 0 { tell a[i - 1] := 0 } } }", False),
        ("input i: 0..N invariant q: a[i] > 0", True),
        ("input i: 0..N main { tell a[i] := 0 }", True),
    ],
)
def test_only_an_index_that_may_leave_its_array_brings_no_fault(text, may_fault):
    assert loaded(HEAD + text).program.may_fault == may_fault


def test_it_gives_the_program_that_is_spelled_out():
    forms = """type Id = 0..1 var t: nat[2] = 0 input turn: Id
        inline c(i: Id) { local x: int = t[i] { @w ask turn == i -> tell t[i] := x + 1 } }
        main { par i in Id { c(i) } }
        for i in Id: fair at(w[i]) for i in Id: abstract t[i] - turn by sign predicate c.x > t[c.i]
        invariant q: forall i, j in Id: i != j implies (at(w) or t[i] < t[j])"""
    plain = """var t_0, t_1: nat = 0 input turn: 0..1
        inline c_0() { local x: int = t_0 { @w_0 ask turn == 0 -> tell t_0 := x + 1 } }
        inline c_1() { local x: int = t_1 { @w_1 ask turn == 1 -> tell t_1 := x + 1 } }
        main { c_0() || c_1() }
        fair at(w_0) fair at(w_1) abstract t_0 - turn, t_1 - turn by sign predicate c_0.x > t_0 predicate c_1.x > t_1
        invariant q: (at(w_0) or at(w_1) or t_0 < t_1) and (at(w_0) or at(w_1) or t_1 < t_0)"""
    assert loaded(forms).program.syntax == check(parse(Source("t.sabs", plain))).syntax


def test_made_names_and_locals_capture_nothing():
    program = sabs.parse(
        """var a: int[2] = [1, 2] var a_0, g, out, swapped: int = 5 def f(i: int) = g + i
        main { local g: int = 100 { local a: int[2] = a { local a: int[2] = [a[1], a[0]] {
            tell out := f(g) + a_0, swapped := 10 * a[0] + a[1] } } } }"""
    )
    assert sabs.run(program, ticks=1).trace[1] == {
        "a[0]": 1,
        "a[1]": 2,
        "a_0": 5,
        "g": 5,
        "out": 110,
        "swapped": 21,
    }


@pytest.mark.parametrize("declared", ["var q: P = any where q.seq' in 3..4 and q.ok' == (q.seq' == 3)", ""])
def test_one_where_relates_fields_of_different_types(declared):
    local = "local r: P = any where r.seq' in 3..4 and r.ok' == (r.seq' == 3) { tell q := r }"
    program = sabs.parse(
        f"""type P = {{ ok: bool, seq: nat }} {declared or f"var q: P = P {{ ok: true, seq: 3 }} main {{ {local} }}"}
        invariant related: q.seq in 3..4 and q.ok == (q.seq == 3) invariant first: q.ok"""
    )
    found = sabs.verify(program).properties
    assert (found["related"].verdict, found["first"].verdict) == ("holds", "violated")


def test_an_initial_value_fills_arrays_at_any_depth():
    program = sabs.parse("type M = { v: int[2] } var q: M[2] = M { v: 4 } var g: int[2][2] = [1, 2]")
    assert list(sabs.run(program, ticks=0).trace[0].values()) == [4, 4, 4, 4, 1, 2, 1, 2]


def test_a_bare_cell_takes_its_domain_from_the_parameter():
    program = """domain A(x: int) { low: x < 0, high } domain B(x: int) { high: x > 0, low }
        def is_first(b: B) = b < B.low input c: bool def it = is_first(high) and is_first(if c then high else high)"""
    assert sabs.run(sabs.parse(program), ticks=0).trace[0]["it"] is True


@pytest.mark.parametrize(
    ("text", "place", "told"),
    [
        ("def d = a + 1", "a", "a single value is needed here, but this is int[3]"),
        ("def d = k[0]", "k", "only an array has an index"),
        ("var b: 0..3[4]", "3", "needs a type name"),
        ("for i in Id: abstract a[i + 1] - a[i] by sign", "i + 1", "outside 0..2"),
        ("abstract W by sign", "abstract W by sign", "is a constant"),
        ("def d = a[true]", "true", "an index must be int"),
        ("def d = p.sq", "p.sq", "did you mean `seq`?"),
        ("def d = P { seq: 1 }", "P { seq: 1 }", "lacks the field `ok`"),
        ("def d = P { seq: true, ok: true }", "true", "must be nat, but this is bool"),
        ("def d = a == m", "a == m", "are int[3] and (0..2)[2][3]"),
        ("def d = [1, true]", "true", "like the first"),
        ("def d = twice(true)", "true", "the argument `i` of `twice` must be 0..2"),
        ("def d = twice", "twice", "it is a function"),
        ("def d = a(1)", "a(1)", "`a[i]`"),
        ("def d = forall i in Id: a[i]", "a[i]", "must be bool"),
        ("def d = forall i in 0..k: true", "k", "must be a constant"),
        ("def d = forall i in nat: true", "nat", "cannot go through nat"),
        ("def d = forall i in N: true", "N", "write `0..N - 1`"),
        ("def d = forall i in Id: a[i] > 0.5", "a[i] > 0.5", "int and real"),
        ("def f(i: int) = g(i) def g(i: int) = f(i) def d = f(1)", "def f(i: int) = g(i)", "f -> g -> f"),
        ("def unused(i: Id) = i > 0 and a[i]", "a[i]", "must be bool"),
        ("type T = U[2] type U = T", "type T = U[2]", "T -> U -> T"),
        ("var b: bool[Id]", "Id", "`Id` is a type"),
        ("var b: bool[N - 3]", "N - 3", "at least one element"),
        ("var a: bool", "var a: bool", "already declared, on line 2"),
        ("const C = [k]", "k", "must be a constant"),
        ("input i: bool[2] main { tell i[1] := true }", "i[1] := true", "`i[1]` is an input"),
        ("main { tell W[0] := 1 }", "W[0]", "no variable"),
        ("main { tell a := 0 }", "0", "only an initial value fills"),
        ("main { tell a[k] := 0, a[k] := 1 }", "a[k]", "writes `a[k]` twice"),
        ("main { tell a[0] := any where a[1]' > 0 }", "a[1]'", "not a value that is being written"),
        ("inline q(var x: int) { tell x := 0 } main { q(a[k]) }", "a[k]", "make `q` a `proc`"),
        ("inline q(i: Id) { q(i) } main { par i in Id { q(i) } }", "q(i)", "without a tick: q -> q"),
        ("main { @l end } invariant q: at(l[0])", "at(l[0])", "is in no `par`"),
        ("main { par i in Id { fail } } invariant q: at(2)", "at(2)", "unknown label `2`"),
        (
            "main { local o: int[2] = 0 next [o[1], o[0]] { end } }",
            "o: int[2] = 0 next [o[1], o[0]]",
            "later element",
        ),
        ("table t(x: P): bool {}", "P", "a single value"),
    ],
)
def test_errors_point_at_the_users_text(text, place, told):
    with pytest.raises(InputError) as refusal:
        loaded(HEAD + text)
    assert told in str(refusal.value)
    assert refusal.value.diagnostic.span.text == place


def test_a_constraint_store_has_arrays_but_no_index_that_may_fault():
    text = "store constraints var x: int[3] main {{ par i in 0..2 {{ {} }} }} invariant q: at(done) implies x[2] > x[0]"
    ordered = "if i > 0 { tell x[i] > x[i - 1] } else { tell true }; @done tell true"
    assert sabs.verify(sabs.parse(text.format(ordered))).verdict == "holds"
    with pytest.raises(InputError, match="nothing faults in a constraint store"):
        loaded(text.format("@done tell x[i] > x[i - 1]"))


def test_an_empty_set_for_colliding_targets_hides_no_fault_of_another_target():
    text = """input i, j: 0..1 var a: int[2] = 0 var n, zero: int = 0 assume i == j
    main { tell a[i] := any in 1..zero, a[j] := 2, n := 1 div zero }"""
    assert sabs.verify(sabs.parse(text)).properties["no_fault"].verdict == "violated"
