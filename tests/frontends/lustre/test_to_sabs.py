import re

import pytest

from sabs.language.printing.printer import print_program
from sabs.language.types import INT, IntType
from tests.helpers.lustre import lustre, node, streams


def printed(text):
    return " ".join(print_program(lustre(text).program.syntax).split())


def test_a_node_is_one_tell_with_a_variable_for_each_pre():
    before = "const STEP = 2; node count(up: bool) returns (c: int); let c = 0 -> pre (c + STEP); tel"
    assert printed(
        node("n = count(b); ok = n >= 0; --%PROPERTY ok;", "b: bool", "ok: bool; n: int", before=before)
    ) == (
        "const STEP = 2 input b: bool var first: bool = true var pre_n: int = 0 "
        "def n = if first then 0 else pre_n + STEP "
        "def ok = n >= 0 main { loop { @1 tell first := false, pre_n := n } } invariant ok: ok"
    )


def test_names_survive_and_map_back():
    before = "type state = enum { end, loop }; type r = struct { f: int };"
    loaded = lustre(
        node(
            "next = pre a[1] = in.f; --%PROPERTY next;",
            "a: int[2]; a_1: state; in: r",
            "next: bool",
            before=before,
        )
    )
    assert loaded.columns == ("a_0", "a_1_2", "a_1", "in_f", "next_")
    assert [loaded.user_name(name) for name in loaded.columns] == ["a[0]", "a[1]", "a_1", "in.f", "next"]
    assert [loaded.user_name(name) for name in loaded.first_values] == ["pre a[1]"]
    assert [loaded.user_value(value) for value in loaded.program.enum_values] == ["end", "loop"]
    assert loaded.program_name("in.f") == "in_f"
    assert loaded.program_property("next") in loaded.program.properties


def test_flattened_names_and_words_of_other_dialects_are_names():
    text = node("~r.f[0] = check + mode!; check = 1;", "mode!: int", "~r.f[0], check: int")
    assert streams(text.replace("tel", "assert ~r.f[0] > 0; tel"), [{"mode!": 2}])["~r.f[0]"] == [3]


def test_only_annotations_make_properties():
    body = """ok = b; -- --%PROPERTY ok;
    -- %PROPERTY ok;
    --! PROPERTY ok;
    (* --%PROPERTY ok; *) --%IVC x,
      b;
    --%PROPERTIE ok;
    --%PROPERTY "my label" not ok; check "my label" ok; check "no_fault" b;"""
    loaded = lustre(node(body))
    assert list(loaded.property_names.values()) == ["my label", "my_label_2", "no_fault_2"]
    [warning] = loaded.program.warnings
    assert (warning.span.text, warning.hint) == ("--%PROPERTIE", "did you mean `PROPERTY`?")


@pytest.mark.parametrize(
    ("equation", "type_", "is_free"),
    [
        ("0 -> if b then -2 else pre v", IntType(-2, 0), False),
        ("0 -> (pre v + 1) mod 8", IntType(0, 7), False),
        ("0 -> pre v + 1", INT, False),
        ("0 -> if b then 10000000000 else pre v", INT, False),
        ("if b then 1 else pre v", INT, True),
    ],
)
def test_a_memory_has_the_narrowest_type_and_a_value_unless_that_shows(equation, type_, is_free):
    loaded = lustre(node(f"v = {equation};", outputs="v: int"))
    memory = loaded.program.variables["pre_v"]
    assert (memory.type, memory.initial is None, bool(loaded.program.warnings)) == (type_, is_free, is_free)
    assert not loaded.program.may_fault


def test_an_unguarded_pre_that_only_guarded_flows_read_is_no_first_value():
    assert lustre(node("g = pre x > 0; ok = true -> g;", local="g: bool")).first_values == ()


def test_spans_point_into_the_lustre_text():
    program = lustre(node("ok = x + 1 > 0;")).program
    assert program.definitions["ok"].left.span.text == "x + 1"
    assert program.inputs["b"].span.text == "b"


def test_shared_parts_are_written_once():
    updates = "a" + "[x := 0]" * 40
    assert len(printed(node(f"ok = {updates}[x] = 0;", "x: int; a: int[3]"))) < 6_000


def test_long_chains_need_no_deep_recursion():
    count = 3_000
    chain = " ".join(f"if x = {i} then {i} else" for i in range(count))
    aliases = "".join(f"v{i} = v{i + 1} + 1;" for i in range(count))
    local = ", ".join(f"v{i}" for i in range(count + 1)) + ": int"
    text = node(f"{aliases} v{count} = {chain} {'(' * 500}-1{')' * 500};", "x: int", "", local)
    assert streams(text, [{"x": count - 1}])["v0"] == [2 * count - 1]


def test_equal_calls_are_expanded_once():
    doubling = "".join(
        f"node n{i + 1}(i: int) returns (o: int); let o = n{i}(i) + n{i}(i); tel " for i in range(40)
    )
    text = f"node n0(i: int) returns (o: int); let o = i; tel {doubling}"
    assert streams(text, [{"i": 1}])["o"] == [2**40]


COMMENTED = """-- Heading.

const LIMIT = 10; -- the most
-- the least \x0c gap
const GAP = 2;
node count(up: bool) returns (n: int);
let
  -- counts
  n = 0 -> if up then pre n + 1 else 0; -- resets
tel
node top(a, b: bool) returns (ok: bool);
var p, q, lead: int;
let
  ok = lead <= LIMIT - GAP;

  p = count(a or b) + 1; q = count(b) + 2; -- of q
  assert (a => b); -- sane
  --%PROPERTY ok;
  lead = p - q;
tel"""


@pytest.mark.parametrize("domain", ["none", "auto"])
def test_equations_keep_their_order_and_names(sabs, domain):
    text = sabs("transform", "--domain", domain, stdin=COMMENTED).out
    wanted = ["ok", "count_up", "count_n", "p", "count_n_2", "q", "lead"]
    assert [x for x in re.findall(r"^(?:def|input) (\w+)", text, re.MULTILINE) if x in wanted] == wanted


def test_constants_and_comments_stay_with_their_lines(sabs):
    text = sabs("transform", "--domain", "none", stdin=COMMENTED).out
    assert text.startswith("// Heading.\nconst LIMIT = 10 // the most\n// the least   gap\nconst GAP = 2\n")
    assert "def ok = lead <= LIMIT - GAP\n" in text
    assert "// counts\ndef count_n = " in text and text.count("// resets") == 1
    assert "def q = count_n_2 + 2 // of q\nassume a implies b // sane\ndef lead" in text
    assert sabs("fmt", stdin=text).out == text


def test_a_shared_expression_is_named_after_its_equation_and_still_known_by_its_former_name(sabs, tmp_path):
    long = " + ".join(f"(if b then x else {n})" for n in range(3))
    (source := tmp_path / "a.lus").write_text(
        node(f"y = {long}; z = 2 * ({long}); ok = z = 2 * y;", local="y, z: int")
    )
    text = sabs("transform", source, "--domain", "none").out
    assert "def z = 2 * y\n" in text and "part" not in text
    for condition, code in (("part < 0", 0), ("part <= 0", 1)):
        (earlier := tmp_path / "a.sabs").write_text(
            f"""input b: bool input below: bool tracks {condition} input above: bool tracks y >= 0
            assume below != above main {{ end }}"""
        )
        assert sabs("simcheck", source, earlier).code == code
