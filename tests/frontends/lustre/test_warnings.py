"""What sabs leaves out, or reads otherwise than Kind 2, is said with its place; and nothing else is."""

import itertools
import json
from fractions import Fraction
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers.lustre import Streams, lustre, node


def warnings(text):
    return [(each.span.text, each.message) for each in lustre(text).program.warnings]


def observer(name, body):
    return f"node {name}(i: int) returns (o: bool); let {body} tel\n"


WATCH = observer("watch", "o = i > 0; check o;")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WATCH + node("ok = watch(x);"), []),
        (observer("spare", "o = true;") + node("ok = b;"), []),
        (WATCH + node("ok = b;"), [("check", "this property of `watch` is not checked")]),
        (node("ok = b; --%MAIN;") + " " + WATCH, [("check", "the main node is `top`")]),
        (WATCH + observer("up", "o = watch(i);") + node("ok = b;"), [("check", "`watch`")]),
        (
            observer("two", "o = true; (*%PROPERTY o; *) --!PROPERTY i > 0;\n") + WATCH,
            [("(*%PROPERTY", "1 more")],
        ),
        (WATCH + observer("up", "o = watch(i);") + node("ok = watch(1);"), [("up", "for the calls in `up`")]),
        (WATCH + observer("up", "o = watch(i);") + node("ok = watch(1); --%MAIN;"), []),
    ],
)
def test_properties_that_are_not_checked(text, expected):
    found = warnings(text)
    assert [place for place, _ in found] == [place for place, _ in expected]
    assert all(part in message for (_, part), (_, message) in zip(expected, found, strict=True))


def test_many_warnings_of_a_kind_are_counted():
    found = warnings("".join(WATCH.replace("watch", f"w{number}") for number in range(26)))
    assert len(found) == 20 and "5 more such warnings" in found[-1][1]


def test_a_file_with_no_property_but_in_other_nodes_says_where_they_are(sabs):
    done = sabs("verify", "--json", stdin=WATCH + node("ok = b;"))
    assert done.code == 2 and "<stdin>:1:54: this property of `watch`" in done.json["warnings"][0]


MEANINGS = {
    "*": lambda a, b: a * b,
    "/": lambda a, b: Fraction(a, b),
    "div": lambda a, b: (a - a % abs(b)) // b,
    "mod": lambda a, b: a % abs(b),
}


def product(signs, operators, values, reaches_right):
    """The value with a minus on each signed factor, or else on all that follows it."""
    result = None
    for index, (signed, value) in enumerate(zip(signs, values, strict=True)):
        takes_all = signed and reaches_right
        if takes_all:
            value = product((False, *signs[index + 1 :]), operators[index:], values[index:], True)
        value = -value if signed else value
        result = value if result is None else MEANINGS[operators[index - 1]](result, value)
        if takes_all:
            break
    return result


@pytest.mark.parametrize(("type_", "choices"), [("int", ["*", "div", "mod"]), ("real", ["*", "/"])])
@pytest.mark.parametrize("length", [2, 3])
def test_a_minus_is_warned_of_exactly_where_its_reach_matters(type_, choices, length):
    random = Random(0)
    points = [
        [random.choice([-1, 1]) * random.randint(2, 9**n) for n in (3, 2, 1)][:length] for _ in range(60)
    ]
    for signs in itertools.product([False, True], repeat=length):
        for operators in itertools.product(choices, repeat=length - 1):
            words = [f"{'-' * signed}{name}" for signed, name in zip(signs, "pqr", strict=False)]
            text = " ".join(f"{op} {word}" for op, word in zip(("1 <>", *operators), words, strict=True))
            differs = False
            for values in points:
                try:
                    differs |= product(signs, operators, values, True) != product(
                        signs, operators, values, False
                    )
                except ZeroDivisionError:
                    continue
            text = text.replace("1 <>", "p <>")
            assert bool(warnings(node(f"ok = {text};", f"p, q, r: {type_}"))) == differs, text


@pytest.mark.parametrize(
    ("expression", "place"),
    [
        ("(-x) mod 3", None),
        ("-(x mod 3)", None),
        ("1 - x mod 3", None),
        ("-x + 1 mod 3", None),
        ("- -x mod 3", None),
        ("-(-x) mod 3", "-(-x) mod 3"),
        ("-6 div 3", None),
        ("-SIX div 3", None),
        ("-7 div 3", "-7"),
        ("-x div 3", "-x"),
        ("1 - -x mod 3", "-x"),
        ("0 -> -pre x * x", None),
        ("0 -> pre -x * 2", None),
        ("0 -> pre (-x) * x", None),
        ("0 -> pre -x * x", "-x"),
        ("-HIDDEN div 3", "-HIDDEN"),
    ],
)
def test_a_minus_among_other_forms(expression, place):
    text = node(f"o = {expression};", "x, HIDDEN: int", "o: int", before="const SIX = 6; HIDDEN = 6;")
    found = [each.span.column - 1 for each in lustre(text).program.warnings]
    assert found == ([f"o = {expression}".index(place)] if place else [])


def test_a_minus_counts_in_constants_and_annotations_but_not_in_other_nodes():
    before = "const A = -1 mod 3;" + observer("spare", "o = -i mod 3 > 0;")
    found = lustre(node("ok = b; --!PROPERTY -x mod 3 > A;", before=before)).program.warnings
    assert [each.span.source.text[each.span.start :][:2] for each in found] == ["-1", "-x"]


NODES = """
node late(i: bool) returns (o: bool); let o = pre i; tel
node same(i: bool) returns (o: bool); let o = i; tel
node wrap(i: bool) returns (o: bool); let o = late(i); tel
"""
AGREED, CONSTANT, SHARED, SUBRANGE = "is arbitrary$", "constant operand", "shared", "subrange"
PUSHED = "what its operand gives"


@pytest.mark.parametrize(
    ("body", "kinds"),
    [
        ("ok = true -> pre true;", []),
        ("ok = true -> pre s > 0;", []),
        ("ok = true -> g; g = pre true;", []),
        ("ok = true -> late(true);", []),
        ("ok = pre b;", [AGREED]),
        ("ok = pre b; g = true -> pre b;", [AGREED]),
        ("ok = pre (x + 1 > 0 and b);", [AGREED]),
        ("ok = late(b);", [AGREED]),
        ("ok = condact(b, late(true), true);", [AGREED]),
        ("ok = pre true;", [CONSTANT]),
        ("ok = pre (1 + 1) = x;", [CONSTANT]),
        ("ok = pre g; g = true;", [CONSTANT]),
        ("ok = late(true);", [CONSTANT]),
        ("ok = true -> pre g; g = pre true;", [CONSTANT]),
        ("ok = b; assert pre true;", [CONSTANT]),
        ("ok = pre b = pre b;", [SHARED]),
        ("ok = pre b = pre g; g = b;", [SHARED]),
        ("ok = pre b = late(b);", [SHARED]),
        ("ok = pre (b or not b);", [SHARED]),
        ("ok = late(b) = late(b);", [SHARED]),
        ("ok = wrap(b) = wrap( b );", [SHARED]),
        ("ok = same(pre b) = same(pre b);", [SHARED]),
        ("ok = pre s > 0;", [SUBRANGE]),
        ("ok = pre (s + 1) > 0;", [PUSHED]),
        ("ok = pre (2 * x) = 1;", [PUSHED]),
        ("ok = pre (if b then 1 else 2) = 3;", [PUSHED]),
        ("ok = pre b and pre s > 0 and pre true;", [AGREED, SUBRANGE, CONSTANT]),
    ],
)
def test_an_unguarded_pre(body, kinds):
    text = node(
        body, "x: int; b: bool; s: subrange [1, 5] of int", local="g: bool" * ("g =" in body), before=NODES
    )
    found = warnings(text)
    assert len(found) == len(kinds), found
    for (place, message), kind in zip(found, kinds, strict=True):
        assert place.startswith("pre ") and kind in message + "$"
        assert ("Kind 2" in message) == (kind != AGREED)


def test_the_place_of_an_unguarded_pre_is_not_that_of_a_guarded_twin():
    [warning] = lustre(node("g = true -> pre b;\nok = pre b;", local="g: bool")).program.warnings
    assert warning.span.line_text == "ok = pre b;"


@given(st.integers(0, 10**6))
def test_no_arbitrary_first_value_goes_without_a_warning(seed):
    text = Streams(seed).program()[0].replace("->", "-> ").replace("(0 ->  pre o)", "pre o")
    for variant in (text, text.replace("7 ->  pre", "pre"), text.replace("(j, i) ->  pre", "pre")):
        loaded = lustre(variant)
        assert not loaded.first_values or any("unguarded" in each.message for each in loaded.program.warnings)


DIFFERENT = """node other(i: int) returns (); let check i > 0; tel
node top(x: int; s: subrange [1, 2] of int) returns (o: int); let
o = -x mod 3 +
pre s +
s div x;
--%REALIZABLE x;
check true; tel"""


@pytest.mark.parametrize(
    "command", ["verify", "run --ticks 0", "explore --ticks 1", "simcheck --ticks 1 -", "transform -q"]
)
def test_every_command_gives_the_warnings(sabs, command):
    has_json = "transform" not in command
    done = sabs(*command.split(), *["--json"] * has_json, stdin=DIFFERENT)
    places = ["1:36", "3:5", "4:1", "5:1", "6:1"]
    said = sorted(line for line in done.err.splitlines() if ": warning: " in line)
    assert [line.split(": ")[0] for line in said] == [f"<stdin>:{place}" for place in places]
    if has_json:
        assert sorted(json.loads(done.out)["warnings"]) == [line.replace(" warning:", "") for line in said]


@pytest.mark.parametrize(
    ("body", "places"),
    [
        ("o = if x <> 0 then 6 div x else 0;", []),
        ("o = 6 div x; assert x > 0;", []),
        ("o = 6 div s + a[s - 1];", []),
        ("o = if x >= 0 then 6 mod x else 0;", ["6 mod x"]),
        ("o = 6 div s + a[s] + 6 div x;", ["a[s]", "6 div x"]),
    ],
)
@pytest.mark.parametrize("command", ["verify", "transform"])
def test_only_a_division_or_index_that_can_fault_is_warned_of(sabs, command, body, places):
    text = node(f"{body} check true;", "x: int; s: subrange [1, 2] of int; a: int[2]", "o: int")
    said = [line.split(": ")[0] for line in sabs(command, stdin=text).err.splitlines() if "Kind 2" in line]
    assert said == [f"<stdin>:5:{body.index(place) + 1}" for place in places]
