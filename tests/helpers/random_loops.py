"""Random programs over `int` and `real`, with formulas and fairness, whose verdicts are known without any engine.

Half keep their numbers within a fence, so that the oracle can search them. The others are truly unbounded: each is
of a family in which one constant decides, by a short argument, whether the loop ends.
"""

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
    """Its one property is `p`."""

    text: str
    holds: bool


def loop_program(seed):
    random = Random(seed)
    while seed % 2:
        try:
            return _fenced(random)
        except TooLargeError:
            continue
    return _unbounded(random)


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


def _family(random):
    """The type of x and y, what holds at the start, the guard, the writes of a round, and whether the loop ends."""
    a, k = random.randint(1, 4), random.randint(-1, 1)
    r, s = random.choice([0.25, 0.5, 1.0, 1.5]), random.choice([0.0, 0.125])
    return random.choice([
        ("int", "true", "x > 0", f"x := x - {a} + {a + k}", k < 0),
        ("int", "true", "x > 0", f"x := x + y, y := y + {k}", k < 0),
        ("int", f"y >= {k + 1}", "x > 0", "x := x - y", k >= 0),
        ("int", "true", "x > 0 and y > 0", f"x := y - {a}, y := x + {a + k}", k < 0),
        ("int", "true", "x > 0", f"x := any where x' < x + {k}", k <= 0),
        ("int", "true", "x < y", f"x := x + {a}, y := y + {a + k}", k < 0),
        ("int", f"x == {a * 1000 + k}", "x != 0", f"x := x - {a}", k % a == 0),
        ("int", f"x >= {k}", "x != 0", "x := x - 1", k >= 0),
        ("int", f"x >= {k + 1}", "x < y", "x := 2 * x", k >= 0),
        ("int", f"x >= {k + 2}", "x < y", "x := x * x", k >= 0),
        ("int", "true", f"x > {k}", "x := x div 2", k >= 0),
        ("int", "true", "x > 0", f"x := if y > 0 then x else x + {k}, y := if y > 0 then y - 1 else x", k < 0),
        # Reals that fall in every round, and may do so for ever.
        ("real", "true", f"x > {s}", f"x := x * {r}", r < 1 and s > 0),
        ("real", "true", "x > 0.0", f"x := any where x' < x - {s}", s > 0),
        ("real", "x == 3.0 and y == 1.0", "x > 0.0", f"x := x - y, y := y * {r}", r >= 1 or 1 / (1 - Fraction(r)) > 3),
        ("real", f"y > {s}", "x > 0.0", "x := x - y, y := any where y' > 0.0 and y' < y", False),
        ("real", "x < y", f"y - x > {s}", "x := (x + y) / 2.0", s > 0),
    ])  # fmt: skip


def _unbounded(random):
    type_, start, guard, writes, ends = _family(random)
    step, fair, formula = f"tell {writes}", "", random.choice(["eventually done", "eventually always done"])
    match random.randrange(5):
        case 0:
            step = f"tell copy := x; tell x := copy; {step}"
        case 1:
            # A round is taken only if the scheduler allows it.
            step, fair = f"if go {{ {step} }} else {{ tell copy := x }}", "fair go"
            if random.random() < 0.3:
                fair, ends = "fair go when done", False
        case 2:
            step, formula = f"ask go ->* {step}", f"(always eventually go) implies {formula}"
    if not fair and "go" not in step and random.random() < 0.3:
        formula = f"always (go implies {formula})"
    text = f"""var x, y, copy: {type_}
var done: bool = false
input go: bool
init {start}
main {{ while {guard} {{ {step} }}; tell done := true }}
{fair}
ltl p: {formula}
"""
    return Judged(text, ends)


def while_loop(start, guard, body, type_="int"):
    return f"""var x, y, z: {type_} var done: bool = false init {start}
    main {{ while {guard} {{ {body} }}; tell done := true }} ltl p: eventually done"""
