"""Each format under its own checker."""

import itertools
from dataclasses import replace

import pytest

from sabs.emitters.formats import emit
from sabs.language.types import BOOL, EnumType, IntType
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.support.diagnostics import InputError
from tests.helpers import peers
from tests.helpers.machines import machine_of

TOOLS = list(peers.FORMATS)
FINITE_FORMATS = ["promela", "aiger", "smv", "dot"]
A, B = t.var("a", IntType(-4, 5)), t.var("b", IntType(-3, 2))


def arithmetic():
    a, b, half = t.to_real(A), t.to_real(B), t.const(0.5, t.REAL)
    quotient = t.divide(t.add(a, half), b)
    return [
        *(operator(A, other) for operator in (t.div, t.mod, t.mul) for other in (B, t.const(-3), t.const(2))),
        t.sub(t.neg(A), t.sub(B, t.const(-2))),
        t.div(t.const(-7), t.mul(B, B)),
        t.floor(t.mul(t.const(-3, t.REAL), t.add(quotient, t.divide(a, t.const(3, t.REAL))))),
        t.floor(t.ite(t.lt(quotient, half), t.mul(a, half), t.divide(half, quotient))),
    ]


@pytest.mark.parametrize("tool", TOOLS)
def test_arithmetic_is_exact(tool, tmp_path):
    """Each invariant is a table of one operation's values."""
    points = [{A: a, B: b} for a, b in itertools.product(range(-4, 6), range(-3, 3))]
    tables = {
        f"table{index}": t.or_(
            *(t.and_(*(t.eq(each, t.evaluator(point)(each)) for each in (A, B, term))) for point in points)
        )
        for index, term in enumerate(arithmetic())
    }
    assert peers.all_hold(Machine({}, (A, B), invariants=tables), tool, tmp_path)
    without_a_row = t.or_(*tables["table0"].args[1:])
    assert not peers.all_hold(Machine({}, (A, B), invariants={"table0": without_a_row}), tool, tmp_path)


AWKWARD = [
    *[
        "len",
        "errno",
        "NULL",
        "linux",
        "X",
        "next",
        "case",
        "init",
        "node",
        "pre",
        "int",
        "main",
        "self",
        "A",
        "time",
        "ticks",
        "done",
        "t1",
        "a_in",
        "a",
        "a.b",
        "a_b",
    ],
    *(
        "é",
        "e",
        "α",
        "温度",
        "ж",
        "_",
        "9",
        "x */ y /* \\",
        "--%PROPERTY z;",
        'q"\n',
        "long" * 300,
        "long" * 301,
    ),
]


@pytest.mark.parametrize("tool", TOOLS)
def test_any_name_is_text_and_stays_apart(tool, tmp_path):
    """A token passes through a variable of each name, and only then is the property violated."""
    flags = [t.var(name, BOOL) for name in AWKWARD]
    colour = t.var("colour", EnumType("type", tuple(AWKWARD)))
    machine = Machine(
        dict(zip(flags, [t.FALSE, *flags], strict=False)),
        (colour,),
        initial=(flags[0], *map(t.not_, flags[1:])),
        invariants={name: t.not_(t.and_(flags[0], flags[-1])) for name in AWKWARD[::3]},
        formulas={
            name: t.temporal("eventually", flags[-1]) for name in ("linux", "always", "温度", "done", "sb_a")
        },
    )
    assert peers.all_hold(machine, tool, tmp_path)
    last = t.not_(t.and_(flags[-1], t.eq(colour, t.const(AWKWARD[-1], colour.type))))
    assert not peers.all_hold(replace(machine, invariants={"*/": last}, formulas={}), tool, tmp_path)


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("text", ["", "var x: 3..3\nenum One { only }\ninput i: One\nmain { tell x := 3 }"])
def test_a_model_without_properties_is_accepted(tool, text, tmp_path):
    assert peers.all_hold(machine_of(text), tool, tmp_path)


@pytest.mark.parametrize("tool", TOOLS)
def test_wide_ranges_are_picked_within_their_bounds(tool, tmp_path):
    text = """
        input step: -20..20
        var x: 0..40 = any where x' >= 20 and x' < 23 + step
        var y: -4..40 = 0
        assume step >= -2 and step <= 1
        main { tell y := any where y' > x + step and y' <= x + 3 and y' != 26 }
        invariant p: y == 0 or (y >= 19 and y != 26 and y <= {})
    """
    assert peers.all_hold(machine_of(text.replace("{}", "25")), tool, tmp_path)
    assert not peers.all_hold(machine_of(text.replace("{}", "24")), tool, tmp_path)


@pytest.mark.parametrize("format_", FINITE_FORMATS)
def test_infinite_data_is_refused_with_its_place(format_):
    with pytest.raises(InputError, match=r"test.sabs:2:\d+: .* needs finite data, but `n` has the type nat"):
        emit(machine_of("var b: bool\nvar n: nat = 0\ninvariant p: b"), format_, "m")


@pytest.mark.parametrize("format_", ["promela", "smv"])
@pytest.mark.parametrize(
    ("type_", "condition", "message"),
    [
        ("0..3000000000", "x != 5", "`x` may be beyond"),
        ("0..100000", "x * x != 5", "a value computed from `x` may be beyond"),
        ("0..2000000000", "x + x - x != 5", "a value computed from `x` may be beyond"),
    ],
)
def test_what_may_pass_32_bits_is_refused(format_, type_, condition, message):
    with pytest.raises(InputError, match=rf"test.sabs:1:\d+: error: {message}"):
        emit(machine_of(f"var x: {type_} = 1\ninvariant p: {condition}"), format_, "m")


@pytest.mark.parametrize("tool", ["berkeley-abc", "jkind"])
def test_other_formats_take_large_numbers(tool, tmp_path):
    text = f"input x: 0..{2**70}\ninvariant p: x + x != {2**71}"
    assert not peers.all_hold(machine_of(text), tool, tmp_path)
    assert peers.all_hold(machine_of(f"{text} + 2"), tool, tmp_path)


def test_lustre_takes_unbounded_data_and_warns_of_a_formula(tmp_path):
    machine = machine_of("""
        input step: nat
        var sum: int = 0
        var r: real = -0.5
        main { loop { tell sum := sum + step, r := r + 1.0 / 3.0 } }
        invariant grows: sum >= 0
        invariant low: r < 0.5
        ltl stays: always sum >= 0
    """)
    warnings = []
    emit(machine, "lustre", "m", warnings.append)
    assert ["`stays` is left out" in each.message for each in warnings] == [True]
    peers.write_model(machine, "jkind", tmp_path)
    assert peers.jkind_verdicts(tmp_path) == {"grows": True, "low": 4}


@pytest.mark.parametrize("format_", ["promela", "aiger", "smv", "lustre"])
def test_sharing_keeps_the_size_linear(format_):
    def size(depth):
        inputs = [t.var(f"i{index}", BOOL) for index in range(depth)]
        a, b = t.var("a", BOOL), t.var("b", BOOL)
        x, y = a, b
        for each in inputs:
            x, y = t.ite(each, x, t.not_(y)), t.eq(x, t.or_(y, each))
        return len(emit(Machine({a: x, b: y}, tuple(inputs), invariants={"p": a}), format_, "m"))

    assert 5 * size(30) < size(300) <= 13 * size(30)


@pytest.mark.parametrize("format_", ["promela", "smv", "lustre"])
def test_names_of_variables_and_definitions_survive(format_):
    machine = machine_of("input level: 0..9\ndef too_high = level * 2 + 1 > 7\ninvariant calm: not too_high")
    model = emit(machine, format_, "tank.sabs").decode()
    assert all(word in model for word in ("tank.sabs", "level", "too_high", "calm"))
