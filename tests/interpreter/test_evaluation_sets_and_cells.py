"""Domains, sets, tables and the order of enums, against a reading in plain Python."""

import operator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.interpreter.evaluation import Valuation
from sabs.interpreter.tick_outcomes import FaultError
from sabs.language.bare_cells import with_bare_cells
from sabs.language.checks.checker import check
from sabs.language.printing.printer import print_program
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from tests.helpers.texts import checked

HEAD = """
const K = 1
domain Up(x: int) { low: x < K, mid: x mod 2 == K, high }
domain Down(x: real) { high: x > 1.0, half: x / 2.0 in 0.0..0.25, low }
enum Mode { idle, busy, off }
const TOP = Down.low
var n: -1..2 var b: bool var u: Up var d: Down var m: Mode
"""
# In the order of their declarations.
VALUES = {
    "-1..2": [-1, 0, 1, 2],
    "bool": [False, True],
    "Up": ["low", "mid", "high"],
    "Down": ["high", "half", "low"],
    "Mode": ["idle", "busy", "off"],
}
INT, VARIABLES = "-1..2", dict(zip("nbudm", VALUES, strict=True))
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}


class Faulted(Exception):
    pass


def position(type_, value):
    return value if type_ == INT else VALUES[type_].index(value)


def stored(type_, value):
    if value not in VALUES[type_]:
        raise Faulted
    return value


def divided(left, right):
    if right == 0:
        raise Faulted
    return (left - left % abs(right)) // right


def up(x):
    return "low" if x < 1 else "mid" if x % 2 else "high"


def down(x):
    return "high" if x > 1 else "half" if 0 <= x <= Fraction(1, 2) else "low"


class Forms:
    """Each method gives a text, and a function from the values of `names` to what the text means."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.text = HEAD
        self.tables = []
        for number in range(4):
            self.add_table(f"f{number}")

    def add_table(self, name):
        pick = self.random.choice
        names = {each: pick(list(VALUES)) for each in self.random.sample("npK", pick([1, 2]))}
        result, rows, lines = pick(list(VALUES)), [], []
        for _ in range(pick([0, 1, 2, 3, 5, 20])):
            patterns = [
                ("_", None) if self.random.random() < 0.3 else self.values(type_, {}, 0, single=True)
                for type_ in names.values()
            ]
            text, values = self.values(result, names, 1, single=True)
            lines.append(f"{', '.join(each for each, _ in patterns)} -> {text};")
            rows.append(([each for _, each in patterns], values))

        def look_up(arguments):
            arguments = [stored(*pair) for pair in zip(names.values(), arguments, strict=True)]
            for patterns, values in rows:
                if all(p is None or a in p({}) for p, a in zip(patterns, arguments, strict=True)):
                    return [stored(result, each) for each in values(dict(zip(names, arguments, strict=True)))]
            return []

        parameters = ", ".join(f"{each}: {type_}" for each, type_ in names.items())
        self.text += f"table {name}({parameters}): {result} {{ {' '.join(lines)} }}\n"
        self.tables.append((name, list(names.values()), result, look_up))

    def values(self, type_, names, depth, single=False, in_list=False):
        kind = self.random.randrange(4)
        tables = [each for each in self.tables if each[2] == type_]
        if self.random.random() < 0.7 and tables and depth and not in_list:
            name, types, _, look_up = self.random.choice(tables)
            texts, reads = zip(*[self.value(each, names, depth - 1, True) for each in types], strict=True)
            return f"{name}({', '.join(texts)})", lambda v: look_up([read(v) for read in reads])
        if kind == 2 and type_ != "bool":
            (a, low), (b, high) = [self.value(type_, names, depth, True) for _ in range(2)]

            def between(v):
                span = range(position(type_, low(v)), position(type_, high(v)) + 1)
                return [each if type_ == INT else VALUES[type_][each] for each in span]

            return f"{a}..{b}", between
        if in_list or (single and kind):
            text, read = self.value(type_, names, depth, True)
            return text, lambda v: [read(v)]
        members = [self.values(type_, names, depth, in_list=True) for _ in range(self.random.randrange(4))]
        return f"{{{', '.join(each for each, _ in members)}}}", lambda v: [
            x for _, f in members for x in f(v)
        ]

    def value(self, type_, names, depth, is_typed=False):
        """Where the place is typed, a shared cell may be bare."""
        pick = self.random.choice
        if depth == 0 or self.random.random() < 0.3:
            return self.leaf(type_, names, is_typed)
        if self.random.random() < 0.2:
            (c, test), (a, then) = (
                self.value("bool", names, depth - 1),
                self.value(type_, names, depth - 1, is_typed),
            )
            b, otherwise = self.value(type_, names, depth - 1, True)
            return f"(if {c} then {a} else {b})", lambda v: then(v) if test(v) else otherwise(v)
        if type_ == "bool":
            inner = pick([*VALUES, *[result for _, _, result, _ in self.tables] * 2])
            a, left = self.value(inner, names, depth - 1)
            if inner == "bool" or self.random.random() < 0.6:
                b, values = self.values(inner, names, depth - 1)
                return f"({a} in {b})", lambda v: left(v) in values(v)
            (b, right), op = self.value(inner, names, depth - 1, True), pick(list(COMPARE))
            return f"({a} {op} {b})", lambda v: COMPARE[op](
                position(inner, left(v)), position(inner, right(v))
            )
        (a, left), (b, right) = [self.value(INT, names, depth - 1) for _ in range(2)]
        return {
            INT: pick(
                [(f"({a} - {b})", lambda v: left(v) - right(v))] * 3
                + [(f"({a} div {b})", lambda v: divided(left(v), right(v)))]
            ),
            "Up": (f"Up({a})", lambda v: up(left(v))),
            "Down": (f"Down(real({a}) / 2.0)", lambda v: down(Fraction(left(v), 2))),
            "Mode": self.leaf(type_, names, is_typed),
        }[type_]

    def leaf(self, type_, names, is_typed):
        if (own := [name for name in names if names[name] == type_]) and self.random.random() < 0.6:
            name = self.random.choice(own)
            return name, operator.itemgetter(name)
        value = self.random.choice(VALUES[type_])
        if (type_, value) == ("Down", "low") and self.random.random() < 0.5:
            return "TOP", lambda _: value
        is_bare = self.random.random() < 0.7 and (is_typed or value not in ("low", "high"))
        text = str(value).lower() if is_bare or type_ in (INT, "bool") else f"{type_}.{value}"
        return text, lambda _: value


def meaning(read, point):
    try:
        return read(point)
    except (Faulted, FaultError):
        return "a fault"


def assert_means(program, read, points):
    expr, lowering = program.definitions["e"], Lowering(program)
    value, fault = lowering.lower(expr)
    for point in points:
        expected = meaning(read, point)
        assert meaning(lambda v: Valuation(program, v).evaluate(expr, {}), point) == expected
        at_point = t.evaluator({lowering.named(name).value: each for name, each in point.items()})
        assert ("a fault" if at_point(fault) is t.TRUE else at_point(value).value) == expected
        assert Valuation(program, point, total=True).evaluate(expr, {}) == at_point(value).value
        assert program.may_fault or expected != "a fault"


POINTS = [dict(zip(VARIABLES, point, strict=True)) for point in product(*VALUES.values())]


@given(st.integers(0, 2**32))
def test_the_interpreter_and_the_terms_agree_with_python(seed):
    forms = Forms(seed)
    for _ in range(4):
        text, read = forms.value(forms.random.choice(["bool"] * 5 + ["Up", "Down"]), VARIABLES, 4)
        program = checked(f"{forms.text} def e = {text} assume e == e")
        assert_means(program, read, forms.random.sample(POINTS, 15))
        for again in (check(program.syntax), checked(print_program(with_bare_cells(program.syntax)))):
            assert_means(again, read, forms.random.sample(POINTS, 4))


@given(st.integers(0, 2**32))
def test_a_constant_agrees_with_python(seed):
    forms = Forms(seed)
    forms.tables.clear()
    for _ in range(20):
        text, read = forms.value("bool", {}, 3)
        if "Up(" not in text and "Down(" not in text and meaning(read, {}) != "a fault":
            assert checked(f"{HEAD} const C = {text}").constants["C"] == read({})


@pytest.mark.parametrize(
    "text",
    [
        "1 div n in {}",
        "0 in {0, 1 div n}",
        "true in any_(1 div n)",
        "true in any_(n - 1)",
        "0 in next_(n + 3)",
    ],
)
def test_a_fault_does_not_depend_on_what_is_looked_at(text):
    tables = "table any_(a: 0..3): bool { _ -> true } table next_(a: 0..3): 0..3 { _ -> {0, a + 1} }"
    assert_means(checked(f"{HEAD} {tables} def e = {text} assume e"), lambda _: "a fault", [{"n": 0}])


def test_a_long_table_gives_a_shallow_term_of_its_own_size():
    rows = " ".join(f"{a}, {b} -> {a * b % 7};" for a in range(40) for b in range(25))
    program = checked(f"var a, b: 0..39 table f(a: 0..39, b: 0..39): 0..6 {{ {rows} }} def e = 3 in f(a, b)")
    assert_means(
        program,
        lambda v: v["b"] < 25 and v["a"] * v["b"] % 7 == 3,
        [{"a": a, "b": 39 - a} for a in range(40)],
    )
    depths = {}
    for term in t.postorder([Lowering(program).named("e").value]):
        depths[term] = 1 + max([depths[each] for each in term.args], default=0)
    assert len(depths) < 4000
    assert max(depths.values()) < 50


def test_nested_calls_do_not_multiply():
    tables = "".join(
        f"table f{i + 1}(a: bool): bool {{ _ -> (true in f{i}(a)) == (true in f{i}(a or a)) and a }}"
        for i in range(60)
    )
    nested = "true in f60(" * 60 + "b" + ")" * 60
    program = checked(f"var b: bool table f0(a: bool): bool {{ _ -> a }} {tables} def e = {nested}")
    assert_means(program, operator.itemgetter("b"), [{"b": False}, {"b": True}])


def test_a_checked_expression_takes_the_meaning_of_its_new_program():
    source = checked("domain D(x: int) { a: x < 0, c } var n: int def e = D(n) < c")
    other = checked("domain D(x: int) { c: x < 5, a: x < 9, z } var n: int").syntax
    moved = check(replace(other, items=(*other.items, source.syntax.items[-1])))
    assert_means(moved, lambda _: False, [{"n": -1}, {"n": 7}])
