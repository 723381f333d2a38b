"""Which properties a file in Kind 2's dialect has, their verdicts, and what is refused."""

import pytest

import sabs
from sabs.support.diagnostics import InputError


def verdicts(text, modular=False, **options):
    result = sabs.verify(sabs.parse(text, language="kind2", **options), modular=modular, timeout=30)
    return {name: each.verdict for name, each in result.properties.items()}


def expected(holds="", violated=""):
    return dict.fromkeys(holds.split(), "holds") | dict.fromkeys(violated.split(), "violated")


def test_what_is_unspecified_is_free_but_a_function():
    text = """node top(x, y, i: int; s: subrange [0, 1] of int; a: int^2) returns (); let
        check "own" pre x = pre x;
        check "literal" pre 1 = 1;
        check "range" pre s <= 1;
        check "later" true -> pre s <= 1;
        check "zero" y = 0 => x div y = 0;
        check "quotient" y = 0 and i = x => x div y = i div 0;
        check "element" a[i] = a[0] or a[i] = a[1];
        check "nested" [[1], [1]][i][0] = 1;
        check "elements" i = x => a[i] = a[x];
    tel"""
    assert verdicts(text) == expected("later quotient elements", "own literal range zero element nested")


def test_types_are_assumed_of_inputs_and_proved_of_the_rest():
    text = """type nat = subrange [0, *] of int; type even = subtype { n: nat | n mod 2 = 0 };
        type r = struct { f: even^2 }; const K: even; const D: nat = K - 1;
        node half(n: even) returns (h: nat); let h = n div 2; tel
        node top(v: r; x: int | x > K) returns (y: nat; z: even); var w: [bool, nat];
        let y = half(v.f[1]); z = half(x); w = '(true, (x - 2: nat) + 1); tel"""
    assert verdicts(text) == expected(
        "y.type w.type half~0.n.type half~0.h.type half~1.h.type", "D.type z.type half~1.n.type type@5"
    )


CALLS = """
node inc(x: int) returns (y: int); (*@contract assume "a" x >= 0; guarantee "g" y > 0; *) let y = x + 1; tel
node top(x: int) returns (y: int); con assume x > 0; noc let y = inc(x); check "exact" y = x + 1; tel"""


def test_a_contract_stands_for_a_body_only_on_request():
    assert verdicts(CALLS) == expected("inc~0.a inc~0.g exact")
    assert verdicts(CALLS, compositional=True) == expected("inc~0.a", "exact")
    assert verdicts(CALLS.replace("node inc", "transparent node inc"), compositional=True)["exact"] == "holds"
    assert "assumes that these bodies meet" in sabs.parse(CALLS, compositional=True).warnings[1]


def test_modular_checks_a_callee_for_all_that_it_assumes():
    text = CALLS.replace("y > 0", "y > 1")
    assert verdicts(text, modular=True) == expected("top.inc~0.a top.inc~0.g top.exact", "inc.g")


def test_guarantees_last_as_long_as_the_assumptions_have_held():
    text = """node imported n(x: int) returns (y: int); con assume "a" x > 0; guarantee y > 0; noc
        function imported f(x: int) returns (y: int); con assume "a" x > 0; guarantee y > 0; noc
        node top(x: int) returns (); let
        check "node" x > 0 => n(x) > 0; check "function" x > 0 ==> f(x) > 0; check "fresh" n(1) = n(1); tel"""
    assert verdicts(text) == expected("function f~0.a n~1.a n~2.a", "node fresh n~0.a")


def test_modes_are_exhaustive_by_the_contract_alone():
    text = """contract sign(x: int) returns (y: int); let
          mode up (require y > 0; ensure "e" x > 0;); mode never (require ::up and x < 0;); tel
        node top(x: int) returns (y: int); (*@contract assume x > 0; import sign(x) returns (y);
          guarantee "g" ::sign::up; guarantee "one" true; *) let y = x; tel"""
    holds = "g one sign.up.e sign.up.reachable sign.up.reachable_in_contract one_mode_active"
    assert verdicts(text) == expected(holds, "sign.never.reachable sign.never.reachable_in_contract")
    assert verdicts(text.replace("::sign::up", "true"))["one_mode_active"] == "violated"


def test_the_modes_of_a_call_that_never_runs_are_unreachable():
    text = """node n(x: int) returns (); con mode m (require x > 0;); noc let tel
        node top(x: int) returns (); let n(x); () = condact(false, n(x)); tel"""
    assert verdicts(text) == expected("n~0.m.reachable", "n~1.m.reachable")


def test_a_forall_to_be_proved_needs_no_bound():
    text = """node top(x: int) returns (y: int); let y = any { v: int | v > x };
        check "all" forall (i: int) i < x => i < y; check "not_all" forall (i: int | i > 0) i <> y;
        check "earlier" true -> forall (i: int) pre (x = i) => i < pre y;
        check reachable "some" exists (i: int) y = 2 * i; tel"""
    assert verdicts(text) == expected("all earlier some", "not_all")


def test_choose_is_a_function_of_what_it_reads():
    text = """function above(x: int) returns (y: int); let y = choose { v: int | v > x }; tel
        node top(a, b: int) returns (); let
        check "same" a = b => above(a) = above(b); check "other" above(a) = above(b); tel"""
    assert verdicts(text) == expected("same", "other")


def test_what_is_not_checked_is_said():
    text = """node idle(x: int) returns (); let check x > 0; (*%LTL a: always x > 0 *) tel
        node top(x: int) returns (y: int); let --%MAIN;
        --%REALIZABLE x;
        (*%LTL b: eventually x > 0 *) tel"""
    program = sabs.parse(text, language="kind2")
    said = ["`idle` is not checked", "`y` has no equation", "stands in `idle`", "`--%REALIZABLE` is skipped"]
    assert all(words in warning for words, warning in zip(said, program.warnings, strict=True))
    assert program.properties == ("b",)


def node(body, inputs="x: int", before=""):
    return f"{before} node top({inputs}) returns (y: int); {body if 'let' in body else f'let {body} tel'}"


@pytest.mark.parametrize(
    ("text", "construct"),
    [
        ("datatype t = A | B (v: int);", "datatypes"),
        (node("y = 0;", "m: map<int, int>"), "maps"),
        (node("y = 0;", "m: set<int>"), "sets"),
        ("node id<T>(x: T) returns (y: T); let y = x; tel", "type parameters"),
        ("function rec f(x: int) returns (y: int); let y = f(x); tel", "recursive"),
        (node("con guarantee top(x) = y; noc let y = x; tel"), "recursion"),
        (node("con guarantee true; noc let y = 0; tel", "x: uint8"), "machine integers"),
        (node("y = 0; check a[0] = 0;", "const n: int; a: int^n"), "unknown size"),
        (node("automaton a state s: let y = 0; tel returns y;"), "automata"),
        (node("y = current x;"), "`current`"),
        ("package p provides node n() returns (); body end", "packages"),
        (node("y = 0;", "c: bool; x: int when c"), "clocked declarations"),
        (node("y = x when c;", "c: bool; x: int"), "clocks"),
        (node("y = x; assert forall (i: int) i > x => i > y;"), "unbounded quantifiers"),
        (node("y = x; check not forall (i: int) i > x;"), "unbounded quantifiers"),
        (node("y = x; check (forall (i: int) i > x) = false;"), "unbounded quantifiers"),
    ],
)
def test_what_is_refused_is_named(text, construct):
    with pytest.raises(InputError) as caught:
        sabs.parse(text, name="t.lus")
    assert construct in caught.value.diagnostic.message and "not supported" in caught.value.diagnostic.message


IMPORTED = "node imported n(x: int) returns (y: int);"


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        (node("con assume y > 0; noc let y = x; tel"), "assume y > 0;", "only under `pre`"),
        (node("con var g: int = 1; noc let y = g; tel"), "g", "unknown name `g`"),
        (node("con guarantee l > 0; noc var l: int; let l = 1; y = l; tel"), "l", "unknown name `l`"),
        (node("con guarantee ::m; noc let y = x; tel"), "::m", "unknown mode `::m`"),
        (node("(*@contract guarantee y > ; *) let y = x; tel"), ";", "expected a value"),
        (node("(*@contract guarantee y > 0; let y = x; tel"), "(*@contract", "never closed"),
        (node("y = n(y);", before=IMPORTED), "y", "algebraic loop"),
        (node("y = n(x);", before=IMPORTED.replace("(x", "(const x")), "x", "expected a constant"),
        ("function f(x: int) returns (y: int); let y = 0 -> x; tel", "0 -> x", "a function has no memory"),
        (node("y = merge(c; 1 when not c; 2 when c);", "c: bool"), "c", "not the clock of its case"),
        (
            node("y = merge c (true -> 1 when c);", "c: bool"),
            "merge c (true -> 1 when c)",
            "one case for each",
        ),
        (node("if x > 0 then y = 1; check true; fi"), "check true;", "only equations"),
        (node("y = last y;"), "last y", "only in a frame"),
    ],
)
def test_errors_name_their_place_and_cause(text, place, message):
    with pytest.raises(InputError) as caught:
        sabs.parse(text, language="kind2")
    assert message in caught.value.diagnostic.message
    assert caught.value.diagnostic.span.text == place or message == "algebraic loop"
