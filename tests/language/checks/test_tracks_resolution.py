import pytest

from sabs.interpreter.evaluation import Valuation
from sabs.language.checks.tracks_resolution import TracksResolver
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from tests.helpers.texts import checked

# The concrete names are those of the abstract program's constant, cell and parameter.
CONCRETE = checked("const K = 100 enum Mode { on, idle } var low, x: int var mode: Mode")
ABSTRACT = """const K = 0 domain Level(x: int) { low: x <= K, high } domain Other(x: int) { high: x < 0, low }
table f(x: Level): Level { low -> x }"""
POINT = {"low": 5, "x": -5, "mode": "on"}


@pytest.mark.parametrize(
    ("declared", "value"),
    [
        ("Level tracks Level(low)", "high"),
        ("Level tracks Level(low - K)", "low"),
        ("Other tracks if low > 0 then high else Other.low", "high"),
        ("bool tracks Level(low) > Level.low and Other(low) > high", True),
        ("bool tracks mode < Mode.idle", True),
        ("bool tracks Level.low in f(Level(x))", True),
    ],
)
def test_the_concrete_program_evaluates_what_is_tracked(declared, value):
    abstract = checked(f"{ABSTRACT} var v: {declared}")
    variable, lowering = abstract.variables["v"], Lowering(CONCRETE)
    tracks = TracksResolver(CONCRETE, abstract).resolve(variable.tracks, variable.type, {})
    assert Valuation(CONCRETE, POINT).evaluate(tracks, {}) == value
    at_point = t.evaluator({lowering.named(name).value: each for name, each in POINT.items()})
    assert at_point(lowering.value(tracks)) is t.const(value, variable.type)
