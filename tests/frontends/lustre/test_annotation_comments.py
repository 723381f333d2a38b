"""The spellings of PROPERTY and MAIN that JKind takes for comments."""

import pytest

from tests.helpers.lustre import lustre, node, streams

WATCH = "node watch(i: int) returns (o: bool); let o = i > 0; check o; tel"


def read(text):
    loaded = lustre(text)
    warnings = [(each.span.text, each.message) for each in loaded.program.warnings]
    return list(loaded.property_names.values()), warnings


@pytest.mark.parametrize(
    ("annotation", "names"),
    [
        ("--!PROPERTY ok;", ["ok"]),
        ('--!PROPERTY "label" ok; -- and a remark', ["label"]),
        ("--!PROPERTY ok; --!PROPERTY b; --%PROPERTY x > 0;", ["ok", "b", "x > 0"]),
        ("--!PROPERTY ok; (*%PROPERTY b; *)", ["ok", "b"]),
        ("--!PROPERTY ok and\n b;", ["ok and b"]),
        ("--!PROPERTY r {f = 1; g = 2}.f = x;", ["r {f = 1; g = 2}.f = x"]),
        ("(*%PROPERTY ok;*)", ["ok"]),
        ("(*!PROPERTY\n ok or\n b; *)", ["ok or b"]),
        ("/*%PROPERTY ok; */", ["ok"]),
        ('/*!PROPERTY "label" : ok; */', ["label"]),
        ("/*!PROPERTY : not ok; */", ["not ok"]),
        ("(*%PROPERTY watch(x); *)", ["watch(x)", "watch~0.o"]),
        ("-- --!PROPERTY ok;\n(* %PROPERTY ok; *) (* --!PROPERTY ok; *) --!MAINTAINER: me", []),
    ],
)
def test_a_property_is_read(annotation, names):
    before = "type r = struct { f, g: int };" + WATCH * ("watch" in annotation)
    assert read(node(f"ok = b; {annotation}", before=before)) == (names, [])


def test_an_annotation_may_share_its_line_with_the_end_of_the_node():
    assert read("node n(b: bool) returns (); let --!MAIN : true; --!PROPERTY b; tel") == (["b"], [])


@pytest.mark.parametrize(
    ("annotation", "cause"),
    [
        ("--!PROPERTY of the pump", "found `of`"),
        ("--!PROPERTY ok", "found the end"),
        ("--!PROPERTY", "expected a label or a value"),
        ("--!PROPERTY (* ok;", "never closed"),
        ("(*%PROPERTY unheard_of; *)", "unknown name"),
        ("(*%PROPERTY x; *)", "expected bool"),
        ("/*!PROPERTY x div 0 = 1; */", "divisor is zero"),
        ("/*!PROPERTY top(x, b); */", "calls itself"),
        ("/*!PROPERTY knot(b); */", "algebraic loop"),
        ("--!PROPERTY reachable ok;", "reachability checks"),
        ("--!PROPERTY x!=1;", "`!=`"),
        ("--!MAIN loop of the pump", "found `loop`"),
    ],
)
def test_one_that_cannot_be_read_stays_a_comment_and_costs_no_other(annotation, cause):
    knot = "node knot(i: bool) returns (o: bool); let o = not o; tel"
    names, [(place, message)] = read(
        node(f"--!PROPERTY b;\n{annotation}\nok = b; --!PROPERTY ok;", before=knot)
    )
    assert names == ["b", "ok"]
    assert annotation.startswith(place) and "taken for a comment" in message and cause in message


def test_one_outside_a_body_stays_a_comment():
    text = "--!PROPERTY b;\n" + node("ok = b;").replace("let", "(*%PROPERTY b; *) let") + "/*!MAIN*/"
    names, warnings = read(text)
    assert (names, [place for place, _ in warnings]) == ([], ["--!PROPERTY", "(*%PROPERTY", "/*!MAIN"])


def test_the_rest_of_the_comment_stays_a_comment():
    text = node("ok = b; --!PROPERTY ok; assert false;")
    assert not lustre(text).program.assumptions
    assert read(text) == (
        ["ok"],
        [("assert false;", "this follows an annotation in its comment, and is skipped")],
    )


def test_calls_and_properties_keep_their_names():
    text = node('(*%PROPERTY "p" watch(1); *) ok = watch(x); check "p" ok;', before=WATCH)
    loaded = lustre(text)
    assert loaded.program.properties[loaded.program_property("p")].formula.name == "ok"
    assert loaded.program.properties[loaded.program_property("watch~0.o")].formula.name == "ok"


def two_nodes(first, second=""):
    return f"node a() returns (o: int); let o = 1; {first}\ntel node b() returns (o: int); let o = 2; {second}\ntel"


@pytest.mark.parametrize(
    ("first", "second", "value", "skipped"),
    [
        ("--!MAIN : true;", "", 1, []),
        ("--!MAIN", "", 1, []),
        ("(*%MAIN*)", "", 1, []),
        ("/*%MAIN; */ --%MAIN;", "", 1, []),
        ("(*!MAIN: true *)", "--!MAIN : false;", 1, []),
        ("--!MAIN : false;", "", 2, []),
        ("--%MAIN;", "--!MAIN : true;", 1, ["--!MAIN"]),
        ("/*!MAIN*/", "--!MAIN : true;", 2, ["/*!MAIN"]),
    ],
)
def test_a_mark_chooses_the_main_node(first, second, value, skipped):
    text = two_nodes(first, second)
    assert streams(text, [{}])["o"] == [value]
    assert [place for place, _ in read(text)[1]] == skipped


def test_a_mark_on_a_node_that_cannot_be_analysed_stays_a_comment():
    text = two_nodes("--!MAIN : true;").replace("o = 1", "o = o")
    assert streams(text, [{}])["o"] == [2]
    assert "algebraic loop" in read(text)[1][0][1]


def test_hexadecimal_integers():
    text = node("o = 0xFF + 0X1e - 0x0; ok = x = 0xor b;", outputs="o: int; ok: bool")
    assert streams(text, [{"x": 0, "b": False}]) == {"x": [0], "b": [False], "o": [285], "ok": [True]}
