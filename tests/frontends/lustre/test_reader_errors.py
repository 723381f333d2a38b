import re
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.frontends.loading import load
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source
from tests.helpers.lustre import Streams, lustre, node

TYPES = "type r = struct { f: int; g: int }; type e = enum { A, B };"
PAIR = "node pair(i, j: int) returns (p, q: int); let p = i; q = j; tel"


def refusal(text, dialect="jkind"):
    with pytest.raises(InputError) as caught:
        load(Source("t.lus", text), dialect)
    return caught.value.diagnostic


@pytest.mark.parametrize(
    ("body", "place", "message"),
    [
        ("ok = b", "tel", "expected `;` or an operator, but found `tel`"),
        ("ok b;", "ok", "expected `=` after `ok`"),
        ("ok = b $ b;", "$", "unexpected character `$`"),
        ("ok = b; (* open", "(*", "this comment is never closed"),
        ("ok = bb;", "bb", "unknown name `bb`"),
        ("ok = current;", "current", "unknown name `current`"),
        ("ok = frame and model;", "frame", "unknown name `frame`"),
        ("ok = ~tmp;", "~tmp", "unknown name `~tmp`"),
        ("ok = b -- 2.\nb;", "b", "expected `;` or an operator, but found `b`"),
        ("ok = not x = 1;", "x", "expected bool, found int"),
        ("ok = b = x < 1;", "x", "expected bool, found int"),
        ("ok = x > 1.0;", "1.0", "expected int, found real"),
        ("ok = x / 2 = 1;", "x / 2", "`/` does not take int operands"),
        ("ok = x div (1 - 1) = 1;", "1 - 1", "this divisor is zero"),
        ("ok = A < B;", "A", "expected int, found e"),
        ("ok = [b, b][2];", "2", "the index 2 is outside the array, which has 0 to 1"),
        ("ok = r {f = 1}.f = 1;", "r {f = 1}", "the field `g` of `r` is missing"),
        ("ok = r {f = 1; g = 2}.h = 1;", "h", "`r` has no field `h`"),
        ("ok = pair(pair(1, 2)) = (1, 2);", "pair(pair(1, 2))", "`pair` takes 2 arguments, but gets 1"),
        ("ok = pair(1, 2);", "pair(1, 2)", "this equation has 1 variable but 2 values"),
        (
            "ok = condact(b, pair(1, 2), 0) = 1;",
            "condact(b, pair(1, 2), 0)",
            "`pair` takes 2 default values, but gets 1",
        ),
        ("ok = b; ok = b;", "ok", "`ok` already has an equation"),
        ("ok = b; x = 1;", "x", "`x` is an input, and cannot have an equation"),
        ("", "ok", "`ok` has no equation"),
        ("ok = b; --%PROPERTY x;", "x", "expected bool, found int"),
        ("ok = top(x, b);", "top", "the node `top` calls itself: top -> top"),
    ],
)
def test_errors_name_their_place_and_cause(body, place, message):
    found = refusal(node(body, before=TYPES + PAIR))
    assert (found.span.text, found.message) == (place, message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "this Lustre file has no node"),
        ("const A = B; const B = A + 1;", "the constant `A` is defined by itself: A -> B -> A"),
        ("type t = struct { f: t[2] };", "the type `t` is defined by itself: t -> t"),
        ("const A = 1; const B = C;", "unknown name `C`"),
        ("const A = 1; const B: t = 1;", "unknown type `t`"),
        (node("ok = when b;", "when, b: bool"), "expected `;` or an operator, but found `b`"),
        ("const A = 1 -> 2;", "a constant cannot use `->`"),
        ("type a = enum { X }; type b = enum { X };", "`X` is declared twice"),
        ("type a = subrange [2, 1] of int;", "the subrange from 2 to 1 is empty"),
        (
            node("s = (pre s + 1) mod 4;", outputs="s: subrange [0, 3] of int"),
            "expected a value in the subrange 0..3",
        ),
        (
            node("ok = b; --%MAIN;").replace("top", "one") + node("ok = b; --%MAIN;"),
            "`one` is already the main node",
        ),
        (node("ok = 1;").replace("top", "unused") + node("ok = b;"), "expected bool, found int"),
        (node("ok = b; c = not d; d = c;", local="c, d: bool"), "algebraic loop: c -> d -> c,"),
        (
            node("p, q = pair(1 -> q, p);", outputs="p, q: int", before=PAIR),
            "p -> pair~0.p -> pair~0.i -> q ->",
        ),
    ],
)
def test_errors_of_a_whole_file(text, message):
    assert message in refusal(text).message


@pytest.mark.parametrize(
    ("text", "construct"),
    [
        (node("ok = b when b;"), "clocks"),
        (node("ok = current b;"), "clocks"),
        (node("ok = current(b);"), "clocks"),
        (node("ok = merge(b; b; b);"), "clocks"),
        (node("ok = (activate f every b)(x);"), "clocks"),
        (node("ok = true fby b;"), "`fby`"),
        (node("ok = b;").replace("let", "(*@contract guarantee ok; *) let"), "contracts"),
        (node("ok = b;").replace("let", "/*@contract guarantee ok; */ let"), "contracts"),
        (node("ok = b;").replace("let", "con guarantee ok; noc let"), "contracts"),
        ("contract c(x: int) returns (); let tel", "contracts"),
        (node("ok = true;", "x: int32"), "machine integers"),
        (node("ok = x = (uint8 1);"), "machine integers"),
        (node("ok = b; check reachable b;"), "reachability"),
        (node('ok = b; check reachable "label" b;'), "reachability"),
        (node("ok = b; check reachable (b);"), "reachability"),
        (node("ok = b; --%PROPERTY reachable b;"), "reachability"),
        (node("ok = true;", "x: int^3"), "`^`"),
        ('include "other.lus"', "includes"),
        ("node imported f(x: int) returns (y: int);", "imported"),
        (node("ok = f(x);", before="function f(x: int) returns (y: bool);"), "uninterpreted functions"),
        ("function st0.y(x: int) returns (y: bool);", "uninterpreted functions"),
        (node("a[0] = 1;", outputs="a: int[1]"), "single field or element"),
        (node("a[i] = 1;", outputs="a: int[1]"), "equations over an index"),
        ("#open <math>", "library imports"),
        ('#open "math"', "library imports"),
        ("#define N 3", "preprocessor"),
        (node("ok = #(b, b);"), "at-most-one"),
        ("package p body", "packages"),
        (node("ok = b;", "x: int | x > 0"), "refinement types"),
        ("type t = subtype { x: int | x > 0 };", "refinement types"),
        ("datatype t = A | B;", "datatypes"),
        ("const A = 1; datatype t = A | B;", "datatypes"),
        ("type t = subrange [0, *] of int;", "open end"),
        ("type t = subrange [*, 0] of int;", "open end"),
        ("type t;", "abstract types"),
        ("type t = { f: int };", "without `struct`"),
        ("type t = [int, bool];", "tuple types"),
        ("const A: int;", "constants without a value"),
        ("const A = 1; const B: int;", "constants without a value"),
        ("const A, B: int;", "constants without a value"),
        (node("ok = b;", "const n: int"), "constant parameters"),
        (node("ok = b;", "b: bool; const n: int"), "constant parameters"),
        (node("ok = b;").replace("let", "const k = 1; let"), "local constants"),
        (node("ok = b;", "s: set<int>"), "maps and sets"),
        (node("ok = b;", "x: int when b"), "clocks"),
        ("node f<T>(x: T) returns ();", "parameters"),
        ("function rec f(x: int) returns ();", "recursive"),
        ("opaque node f() returns ();", "modifiers"),
        (node("if b then ok = b; else ok = b; fi"), "`if` blocks"),
        (node("when b then ok = b; else ok = b; end"), "`when` and `cond` blocks"),
        (node("frame (ok) let ok = b; tel"), "frame blocks"),
        (node("ok = last ok;"), "`last`"),
        (node("ok = (restart f every b)(x);"), "resets"),
        (node("ok = b and then b;"), "lazy"),
        (node("ok = b ==> b;"), "lazy"),
        (node("ok = forall (i: int) i > 0;"), "quantifiers"),
        (node("ok = any { v: bool | v };"), "choice"),
        (node("ok = int 1.0 = x;"), "casts with `int`"),
        (node("ok = int(1.0) = x;"), "casts with `int`"),
        (node("ok = real x = 1.0;"), "casts without parentheses"),
        (node("ok = [b, b][0..1] = [b, b];"), "slices"),
        (node("ok = [b, b][0 := b; 1 := b][0];"), "several updates"),
        (node("ok = b; check b provided b;"), "reachability"),
        (node('ok = b; check invariant "label" b;'), "name their kind"),
        (node("ok = x lsh 1 = x;"), "shifts"),
        *[
            (node(f"ok = {real} > 0.0;"), f"`{real}`")
            for real in ("1.0e3", "2e-3", ".5", "2.", "0x1p-3", "0x1.8")
        ],
    ],
)
def test_unsupported_constructs_are_refused_by_name(text, construct):
    message = refusal(text).message
    assert construct in message and "not supported" in message


@pytest.mark.parametrize(
    ("expression", "operator", "hint"),
    [
        *[
            (text, "!=", "`<>`")
            for text in ("x!=x", "x != x", "x!= 1", "x !=1", "1!=x", "(x)!=x", "v.f!=x", "true!=b")
        ],
        ("x~=x", "~=", "`<>`"),
        ("x /= x", "/=", "`<>`"),
        ("x == x", "==", "`=`"),
        ("b && b", "&&", "`and`"),
        ("b & b", "&", "`and`"),
        ("b || b", "||", "`or`"),
        ("b | b", "|", "`or`"),
        ("!b", "!", "`not`"),
        ("! b", "!", "`not`"),
        ("!(b)", "!", "`not`"),
        ("x % 2 = 0", "%", "`mod`"),
    ],
)
def test_an_operator_of_another_language_gets_its_spelling(expression, operator, hint):
    found = refusal(node(f"ok = {expression};", "x: int; b: bool; v: r", before=TYPES), "lustre")
    assert (found.span.text, found.message) == (operator, f"the operator `{operator}` is not supported")
    assert found.hint.startswith(f"write {hint}")


def nested_calls(count, call):
    nodes = (
        f"node n{i + 1}(i: int) returns (o: int); let o = {call.format(f'n{i}')}; tel" for i in range(count)
    )
    return " ".join(["node n0(i: int) returns (o: int); let o = i; tel", *nodes])


@pytest.mark.parametrize(
    "text",
    [
        node("ok = true;", "a: int[1000000000]"),
        node("ok = true;", "a: int[200][200]"),
        node("ok = true;", "a: int" + "[1]" * 600),
        node(f"ok = {'not ' * 10_001} b;"),
        node(f"ok = x = {'9' * (limits.NUMBER_DIGITS + 1)};"),
        node(f"ok = x = 0x{'f' * (limits.NUMBER_DIGITS - 1)};"),
        "const A0 = 10;" + "".join(f"const A{i + 1} = A{i} * A{i};" for i in range(40)),
        nested_calls(60, "{0}(i) + {0}(i + 1)"),
        nested_calls(600, "{0}(i)"),
        node(f"ok = a{'[0 := 1]' * 200}[0] = 1;", "a: int[10000]"),
    ],
    ids=range(10),
)
def test_limits_are_named(text):
    assert "limit" in refusal(text).message


def mutated(seed):
    random = Random(seed)
    tokens = re.findall(r"\w+|->|=>|<>|:=|\S", Streams(seed).program()[0])
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(tokens))
        tokens[start : start + random.randint(0, 2)] = random.sample(tokens, random.randint(0, 2))
    return " ".join(tokens)


@given(st.integers(0, 10**6))
def test_damaged_programs_load_or_get_a_diagnostic_with_a_place(seed):
    for variant in range(4):
        try:
            assert lustre(mutated(4 * seed + variant)).columns
        except InputError as error:
            assert "test.lus:" in str(error)
