import dataclasses
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import pytest

import sabs as api
from tests.helpers.paths import ROOT

COUNTER = """
var n: int = 0
input up: bool
main { loop { if up { tell n := n + 1 } } }
invariant positive: n >= 0
invariant small: n < 2
"""


def test_importing_loads_nothing_else():
    code = "import sabs, sys; print([name for name in sys.modules if name.startswith(('sabs.', 'z3'))])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_every_name_exists_and_is_documented(sabs):
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in api.__all__ if not getattr(api, name) or f"`{name}" not in page] == []
    assert sabs("--version").out == f"sabs {api.__version__}\n"
    assert not hasattr(api, "Loaded")


def test_the_examples_of_the_manual_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


def test_a_counterexample_replays_from_its_trace_and_its_table():
    program = api.parse(COUNTER)
    result = api.verify(program)
    assert {name: each.verdict for name, each in result.properties.items()} == {
        "positive": "holds",
        "small": "violated",
    }
    found = result.properties["small"].counterexample
    assert ([instant["n"] for instant in found.trace], found.loop, found.shortest) == ([0, 1, 2], None, True)
    for inputs in (found.trace, found.csv):
        again = api.run(program, inputs=inputs)
        assert (again.trace, again.violated) == (found.trace, {"small": 2})
    assert api.verify(program, properties="positive").verdict == "holds"


def test_results_are_frozen_plain_and_have_no_truth_value():
    program = api.parse(COUNTER)
    result = api.verify(program)
    assert pickle.loads(pickle.dumps((program, result))) == (program, result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "holds"
    with pytest.raises(TypeError, match="verdict"):
        bool(result)


def test_an_abstraction_is_the_commands_and_simulates(sabs):
    program = api.parse(COUNTER)
    text = api.transform(program, domains=["n=sign"]).content.decode()
    assert text == sabs("transform", "--domain", "n=sign", stdin=COUNTER).out
    assert api.simcheck(program, api.parse(text)).verdict == "proved"
    wrong = api.simcheck(program, api.parse(COUNTER.replace("n + 1", "n + 2")))
    assert (wrong.verdict, len(wrong.counterexample.trace)) == ("violated", 2)


def test_lustre_keeps_its_own_names_and_exact_reals():
    program = api.parse("node f(a: real[2]) returns (s: real); let s = a[0] + a[1] + (0.0 -> pre s); tel")
    trace = api.run(program, inputs=[{"a[0]": 0.1, "a[1]": Fraction(1, 3)}, {"a[0]": 1, "a[1]": 1.125}]).trace
    assert program.language == "lustre"
    assert [instant["s"] for instant in trace] == [Fraction(13, 30), Fraction(13, 30) + Fraction(17, 8)]


def test_a_run_says_why_it_stops():
    assert "outside 0..1" in api.run(api.parse("var n: 0..1 = 0 main { loop { tell n := n + 1 } }")).fault
    stuck = api.run(api.parse(COUNTER + "assume up"), inputs=[{"up": True}, {"up": False}])
    assert len(stuck.trace) == 1 and stuck.dead_end
    assert len(api.run(api.parse(COUNTER), ticks=4).trace) == 5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda _: api.parse("main {", name="m.sabs"), "m.sabs:1:"),
        (lambda _: api.load("no/such.lus"), "cannot read"),
        (lambda _: api.parse("", language="c"), "unknown language"),
        (lambda _: api.verify(api.parse("var x: int")), "has no property"),
        (lambda _: api.parse(" \n"), "is empty"),
        (lambda program: api.verify(program, properties=["smal"]), "did you mean `small`"),
        (lambda program: api.verify(program, checker="z"), "no checker"),
        (lambda program: api.verify(program, timeout=0), "time limit"),
        (lambda program: api.transform(program, to="c"), "no format"),
        (lambda program: api.run(program, inputs=[{"upp": True}]), "nothing named `upp`"),
        (lambda program: api.run(program, inputs=[{"up": 7}]), "true or false"),
        (lambda program: api.run(program, ticks=-1), "ticks"),
    ],
)
def test_bad_input_raises_an_input_error(call, words):
    with pytest.raises(api.InputError, match=re.escape(words)):
        call(api.parse(COUNTER))
