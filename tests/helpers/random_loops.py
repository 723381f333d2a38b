"""Random programs over `int` and `real`, with formulas and fairness, whose verdicts are known without any engine.

Half keep their numbers within a fence, or only copy and compare them, so that the oracle can search them. The others
are truly unbounded: each is of a family in which one constant decides, by a short argument, whether the loop ends.
"""

from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import NamedTuple

from tests.helpers.oracle import TooLargeError, verdicts_as_written

FORMULAS = (
    "eventually {p}", "always eventually {p}", "eventually always {p}", "always ({p} implies eventually {q})",
    "({p}) until ({q})", "(always eventually {p}) implies (always eventually {q})", "eventually ({p} and next {q})",
    "(eventually always {p}) or (always eventually {q})",
)  # fmt: skip


class Judged(NamedTuple):
    """The verdict is that of the formula `p`. An invariant beside it may be true or false."""

    text: str
    holds: bool


KINDS = ("integers", "fenced", "reals", "fenced", "integers", "fenced", "reals", "orders")


def kind_of(seed):
    return KINDS[seed % len(KINDS)]


def loop_program(seed):
    random, kind = Random(seed), kind_of(seed)
    if kind in ("integers", "reals"):
        return _unbounded(random, *(("int", _integer_loop) if kind == "integers" else ("real", _real_loop)))
    while True:
        with suppress(TooLargeError):
            return _fenced(random) if kind == "fenced" else ordered_program(random)


def ordered_program(random):
    """The oracle searches a range that has room for every order of the values."""
    names, values, room = random.choice([("xyz", "xyz", "0..2"), ("xy", "xy0", "-2..2")])

    def test():
        return f" {random.choice(['<', '<=', '==', '!='])} ".join(random.sample(values, 2))

    def value():
        a, b = random.sample(values, 2)
        return random.choice([a, f"max({a}, {b})", f"min({a}, {b})", f"if {test()} then {a} else {b}"])

    writes = [", ".join(f"{x} := {value()}" for x in random.sample(names, 2)) for _ in range(2)]
    rest = f"""input go: bool
init {test()}
main {{ loop {{ if go {{ tell {writes[0]} }} else {{ ask {test()} or go ->* tell {writes[1]} }} }} }}
{random.choice(["", "fair go", f"fair go when {test()}", "fair go fair not go"])}
ltl p: {random.choice(FORMULAS).format(p=test(), q=test())}
"""
    text, small = (f"var {', '.join(names)}: {type_}\n{rest}" for type_ in ("int", room))
    return Judged(text, verdicts_as_written(small, limit=400)["p"].holds)


def _fenced(random):
    fence, names = random.choice([3, 6, 14]), ["x", "y"]

    def number():
        x, y = random.sample(names, 2)
        step = random.choice([-2, -1, -1, 1, 1, 3])
        return random.choice(
            [f"{x} + {step}"] * 3 + [f"{x} - {y}", f"{x} + {y}", f"-{x}", f"{x} div 2", f"{x} * {y}"]
        )

    def test():
        x, y = random.sample(names, 2)
        order, bound = random.choice(["<", "<=", ">", ">=", "==", "!="]), random.randint(-2, 3)
        return random.choice(
            [f"{x} {order} {bound}"] * 2 + [f"{x} {order} {y}", f"{x} mod 2 == 0", f"pc == {bound % 3}"]
        )

    arms = []
    for _ in range(random.randint(2, 5)):
        source, target = (random.choice([0, 0, 1, 1, 2]) for _ in range(2))
        values = {x: random.choice([x, f"{x} - 1", f"{x} + 1", number(), number()]) for x in names}
        guard = [f"pc == {source}", test(), *random.choice([[], [], ["go"], ["not go"]])]
        guard += [f"{value} >= {-fence} and {value} <= {fence}" for value in values.values()]
        arms.append((" and ".join(guard), {"pc": str(target), **values}))
    arms.append(
        (
            " and ".join(f"not ({guard})" for guard, _ in arms),
            {"pc": random.choice(["pc", "0", "2"]), "x": "x", "y": "y"},
        )
    )
    head = f"var pc: 0..2 = 0\nvar x: int = {random.randint(-2, 3)}\n"
    head += f"var y: int = {random.randint(-2, 3)}\ninput go: bool\n"
    fair = ["fair go", "fair not go", f"fair {test()} when {test()}", f"fair go when {test()}"]
    tail = "".join(f"{item}\n" for item in random.sample(fair, random.randint(0, 2)))
    tail += f"ltl p: {random.choice(FORMULAS).format(p=test(), q=test())}\n"
    tail += random.choice(["", f"invariant lemma: {test()} or {test()}\n"])
    as_choice = " ".join(
        f"ask {guard} ->* tell {', '.join(f'{x} := {value}' for x, value in writes.items())}\n"
        for guard, writes in arms
    )
    as_relation = "\n or ".join(
        " and ".join([guard, *(f"{x}' == {value}" for x, value in writes.items())]) for guard, writes in arms
    )
    forms = [f"choice {{\n{as_choice} }}", f"tell pc := any, x := any, y := any where\n{as_relation}"]
    texts = [f"{head}main {{ loop {{ {form} }} }}\n{tail}" for form in forms]
    return Judged(random.choice(texts), verdicts_as_written(texts[0], limit=400)["p"].holds)


def _integer_loop(random):
    """What holds at the start, the guard, the writes of a round, and whether the loop ends. `d` is an input."""
    a, k = random.randint(1, 4), random.randint(-1, 1)
    return random.choice([
        ("true", "x > 0", f"x := x - {a} + {a + k}", k < 0),
        ("true", "x > 0", f"x := x + y, y := y + {k}", k < 0),
        (f"y >= {k + 1}", "x > 0", "x := x - y", k >= 0),
        ("true", "x > 0 and y > 0", f"x := y - {a}, y := x + {a + k}", k < 0),
        ("true", "x > 0", f"x := any where x' < x + {k}", k <= 0),
        ("true", "x < y", f"x := x + {a}, y := y + {a + k}", k < 0),
        (f"x == {a * 1000 + k}", "x != 0", f"x := x - {a}", k % a == 0),
        (f"x >= {k}", "x != 0", "x := x - 1", k >= 0),
        (f"x >= {k + 1}", "x < y", "x := 2 * x", k >= 0),
        (f"x >= {k + 2}", "x < y", "x := x * x", k >= 0),
        ("true", f"x > {k}", "x := x div 2", k >= 0),
        (f"y >= {k + 2}", "x > 0", "x := x div y", k >= 0),
        ("true", "x > 0", f"x := x - max(d, {k + 1})", k >= 0),
        (f"true assume d > {k}", "x > 0", "x := x - d", k >= 0),
        ("true", "x > 0", f"x := if y > 0 then x else x + {k}, y := if y > 0 then y - 1 else x", k < 0),
    ])  # fmt: skip


def _real_loop(random):
    """Like `_integer_loop`. In most, x falls in every round, and may do so for ever, by ever smaller steps."""
    r, s = random.choice([0.25, 0.5, 0.75, 1.0, 1.5]), random.choice([0.0, 0.125])
    far = random.choice([1.5, 2.0, 4.0])
    return random.choice([
        ("true", f"x > {s}", f"x := x * {r}", r < 1 and s > 0),
        ("true", "x > 0.0", f"x := x / 2.0 - {s}", s > 0),
        ("true", "x > 0.0", f"x := any where x' < x - {s}", s > 0),
        ("true", f"x > {s}", "x := any where 0.0 < x' and x' <= x / 2.0", s > 0),
        (f"true assume d > {s}", "x > 0.0", "x := x - d", s > 0),
        (f"y > {s}", "x > 0.0", f"x := x - y, y := max(y / 2.0, {s})", s > 0),
        # The steps add up to 1 / (1 - r), which they never reach.
        (f"x == {far} and y == 1.0", "x > 0.0", f"x := x - y, y := y * {r}", r >= 1 or 1 / (1 - Fraction(r)) > far),
        (f"y > {s}", "x > 0.0", "x := x - y, y := any where y' > 0.0 and y' < y", False),
        ("x < y", f"y - x > {s}", "x := (x + y) / 2.0", s > 0),
        ("true", "x > 0.0 and y > 0.0", f"x := y / 2.0 - {s}, y := x / 2.0", s > 0),
        # There is no floor.
        ("x < y", f"x < y + {s}", f"x := x - {r}", False),
    ])  # fmt: skip


def _unbounded(random, type_, family):
    start, guard, writes, ends = family(random)
    step, items, formula = f"tell {writes}", "", random.choice(["eventually done", "eventually always done"])
    match random.randrange(6):
        case 0:
            step = f"tell copy := x; tell x := copy; {step}"
        case 1:
            # A round is taken only if the scheduler allows it.
            step, items = f"if go {{ {step} }} else {{ tell copy := x }}", "fair go"
            if random.random() < 0.3:
                items, ends = "fair go when done", False
        case 2:
            step, formula = f"ask go ->* {step}", f"(always eventually go) implies {formula}"
        case 3:
            # A run that uses up its fuel faults or comes to a dead end, and no formula speaks of it.
            used, items = (
                random.randint(0, 1),
                random.choice(["var fuel: nat", "var fuel: int assume fuel >= 0"]),
            )
            step, ends = f"tell fuel := fuel - {used}; {step}", ends or used > 0
    if "go" not in step and random.random() < 0.3:
        formula = f"always (go implies {formula})"
    # As a lemma, the first would prove the formula.
    if random.random() < 0.5:
        items += f" invariant lemma: {random.choice(['', 'done implies '])}not ({guard})"
    text = f"""var x, y, copy: {type_}
var done: bool = false
input go: bool
input d: {type_}
init {start}
main {{ while {guard} {{ {step} }}; tell done := true }}
{items}
ltl p: {formula}
"""
    return Judged(text, ends)


def while_loop(start, guard, body, type_="int"):
    return f"""var x, y, z: {type_} var done: bool = false init {start}
    main {{ while {guard} {{ {body} }}; tell done := true }} ltl p: eventually done"""
