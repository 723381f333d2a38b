from random import Random

import pytest

import sabs
from tests.helpers.peers import CHECKERS, need

OPERATORS = {
    "previous": lambda t, a: t > 0 and a[t - 1],
    "once": lambda t, a: any(a[: t + 1]),
    "historically": lambda t, a: all(a[: t + 1]),
    "since": lambda t, a, b: any(b[k] and all(a[k + 1 : t + 1]) for k in range(t + 1)),
    "not": lambda t, a: not a[t],
}
COUNTER = """var n: int = 0 input go: bool
main { loop { if go { @up tell n := n + 1 } else { @reset tell n := 0 } } }
invariant t1: n > 0 implies previous(go) and since(n > 0, n == 0)
invariant f1: n == 2 implies historically(go)
ltl t2: always (n == 0 and once(n > 1) implies previous(not go))
ltl t3: always (n > 0 implies previous(next n > 0))
ltl f2: always once(next n > 0)
"""


def formula(random, depth, signals):
    """Its text, and its values by the definitions."""
    if not depth:
        return random.choice(list(signals.items()))
    name = random.choice(list(OPERATORS))
    parts = [formula(random, random.randrange(depth), signals) for _ in range(1 + (name == "since"))]
    values = [OPERATORS[name](instant, *[each for _, each in parts]) for instant in range(8)]
    return f"{name}({', '.join(text for text, _ in parts)})", values


@pytest.mark.parametrize("seed", range(10))
def test_the_interpreter_follows_the_definitions(seed):
    random = Random(seed)
    signals = {name: [random.random() < 0.6 for _ in range(8)] for name in "ab"}
    formulas = [formula(random, 4, signals) for _ in range(10)]
    text = "input a, b, c0, c1, c2, c3, c4, c5, c6, c7, c8, c9: bool "
    text += " ".join(f"invariant p{n}: c{n} == ({each})" for n, (each, _) in enumerate(formulas))
    signals |= {f"c{n}": values for n, (_, values) in enumerate(formulas)}
    signals["c0"] = [*signals["c0"][:5], *[not each for each in signals["c0"][5:]]]
    run = sabs.run(sabs.parse(text), inputs=[{k: v[t] for k, v in signals.items()} for t in range(8)])
    assert run.violated == {"p0": 5}
    assert run.trace[0].keys() == signals.keys()


@pytest.mark.parametrize("checker", ["builtin", *CHECKERS])
def test_every_checker(checker):
    if checker != "builtin":
        need(CHECKERS[checker])
    found = sabs.verify(sabs.parse(COUNTER), checker=checker).properties
    assert {name: each.verdict for name, each in found.items()} == {
        name: "holds" if name[0] == "t" else "violated" for name in ("t1", "f1", "t2", "t3", "f2")
    }


def test_the_abstraction_simulates():
    program = sabs.parse(COUNTER + "fair previous(takes(up))")
    assert sabs.simcheck(program, sabs.parse(sabs.transform(program).content.decode())).verdict == "proved"


def test_no_word_is_reserved(sabs):
    text = """domain once(x: int) { low: x < 0, high }

var previous, since, previous_previous: bool = true

invariant p: once(1) == high and (previous(previous) or since) and previous_previous
"""
    assert sabs("verify", stdin=text).code == 0
    assert sabs("fmt", stdin=text).out == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var n: int invariant p: once(n)", "an argument of `once` must be bool"),
        ("var b: bool invariant p: since(b)", "takes 2 arguments"),
        ("var b: bool def d = previous(b)", "only in properties and `fair` items"),
        ("var b: bool invariant p: once(next b)", "only in an `ltl` property"),
        ("store constraints var b: bool invariant p: once(b)", "none in a constraint store"),
    ],
)
def test_errors(text, message):
    with pytest.raises(sabs.InputError, match=message):
        sabs.parse(text)
