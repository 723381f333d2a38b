"""Lustre from text, and random Lustre programs that come with their own meaning as streams."""

from functools import cache
from random import Random

from sabs.frontends.loading import load
from sabs.machine.cone_of_influence import extend
from sabs.machine.flatten import flatten
from sabs.smt.terms import evaluator
from sabs.support.spans import Source


def lustre(text):
    return load(Source("test.lus", text))


def node(body, inputs="x: int; b: bool", outputs="ok: bool", local="", before=""):
    return f"{before}\nnode top({inputs}) returns ({outputs});\n{f'var {local};' if local else ''}\nlet\n{body}\ntel"


def streams(text, inputs):
    """The values of the main node's variables, given those of its inputs at each instant."""
    loaded = lustre(text)
    machine = flatten(loaded.program)
    terms = {**{variable.name: variable for variable in machine.inputs}, **machine.definitions}
    given = [{terms[loaded.program_name(name)]: value for name, value in row.items()} for row in inputs]
    instants = [evaluator(instant) for instant in extend(machine, given)]
    return {
        loaded.user_name(name): [loaded.user_value(evaluate(terms[name]).value) for evaluate in instants]
        for name in loaded.columns
    }


NODES = """
node sum(i: int) returns (o: int); let o = i + (0 -> pre o); tel
node swap(i, j: int) returns (p, q: int); let p, q = (j, i) -> pre (q + i, p); tel
node lag(i: int) returns (o: int); var n: int; let n = sum(i); o = 7 -> pre (n -> n + 1); tel
"""
# Operators by level, loosest first, with their operands' type. Both of the first two group to the right.
LEVELS = (
    {"->": None},
    {"=>": lambda a, b: not a or b},
    {"or": lambda a, b: a or b, "xor": lambda a, b: a != b},
    {"and": lambda a, b: a and b},
    {"<": lambda a, b: a < b, ">=": lambda a, b: a >= b, "=": lambda a, b: a == b, "<>": lambda a, b: a != b},
    {"+": lambda a, b: a + b, "-": lambda a, b: a - b},
    {"*": lambda a, b: a * b, "div": lambda a, b: a // b, "mod": lambda a, b: a % b},
)
PREFIX, ATOM, OPEN = 7, 8, -1


def total(values):
    return sum(values)


def lagged(values):
    return 7 if len(values) == 1 else sum(values[:-1]) + (len(values) > 2)


def swapped(first, second):
    p, q = second[0], first[0]
    for i in first[:-1]:
        p, q = q + i, p
    return p, q


class Streams:
    """Each method gives text with only the parentheses it needs, its level, and its value at each instant."""

    def __init__(self, seed, length=6):
        self.random = random = Random(seed)
        self.inputs = [
            {"x": random.randint(-9, 9), "y": random.randint(-9, 9), "b": random.random() < 0.5}
            for _ in range(length)
        ]

    def operand(self, kind, depth, level):
        text, own, value = self.expression(kind, depth)
        return (text if own >= level else f"({text})"), value

    def expression(self, kind, depth):
        if depth == 0:
            return self.leaf(kind)
        shapes = [self.binary] * 4 + [self.conditional, self.delay, self.negation]
        shapes += [self.call, self.condact, self.compound] * (kind == "int")
        text, level, value = self.random.choice(shapes)(kind, depth - 1)
        return text, level, cache(value)

    def leaf(self, kind):
        name = self.random.choice(["x", "y", "3"] if kind == "int" else ["b", "b", "true"])
        return name, ATOM, lambda t: {**self.inputs[t], "3": 3, "true": True}[name]

    def binary(self, kind, depth):
        level = self.random.choice([0, 5, 5, 6] if kind == "int" else [0, 1, 2, 3, 4, 4])
        operator, meaning = self.random.choice(list(LEVELS[level].items()))
        inner = kind if level != 4 else "int"
        left, a = self.operand(inner, depth, level + (level < 2))
        right, b = ("4", lambda t: 4) if level == 6 else self.operand(inner, depth, level + (level >= 2))
        return (
            f"{left} {operator} {right}",
            level,
            lambda t: meaning(a(t), b(t)) if meaning else (b if t else a)(t),
        )

    def conditional(self, kind, depth):
        (c, _, condition), (a, _, then), (b, _, other) = (
            self.expression(k, depth) for k in ("bool", kind, kind)
        )
        return f"if {c} then {a} else {b}", OPEN, lambda t: then(t) if condition(t) else other(t)

    def delay(self, kind, depth):
        (first, a), (later, b) = self.operand(kind, 0, 1), self.operand(kind, depth, PREFIX)
        return f"{first} -> pre {later}", 0, lambda t: b(t - 1) if t else a(t)

    def negation(self, kind, depth):
        text, a = self.operand(kind, depth, PREFIX)
        return (
            (f"- {text}", PREFIX, lambda t: -a(t))
            if kind == "int"
            else (f"not {text}", PREFIX, lambda t: not a(t))
        )

    def call(self, kind, depth):
        name, meaning = self.random.choice([("sum", total), ("lag", lagged)])
        text, _, a = self.expression("int", depth)
        return f"{name}({text})", ATOM, lambda t: meaning([a(u) for u in range(t + 1)])

    def condact(self, kind, depth):
        name, meaning = self.random.choice([("sum", total), ("lag", lagged)])
        (c, _, clock), (a, _, argument), (d, _, default) = (
            self.expression(k, depth) for k in ("bool", "int", "int")
        )

        def value(t):
            ticks = [argument(u) for u in range(t + 1) if clock(u)]
            return meaning(ticks) if ticks else default(0)

        return f"condact({c}, {name}({a}), {d})", ATOM, value

    def compound(self, kind, depth):
        (a, _, one), (b, _, two) = (self.expression("int", depth) for _ in range(2))
        index = "if b then 0 else 1"
        return self.random.choice(
            [
                (f"[{a}, {b}][{index}]", ATOM, lambda t: one(t) if self.inputs[t]["b"] else two(t)),
                (f"[{a}, 5][{index} := {b}][0]", ATOM, lambda t: two(t) if self.inputs[t]["b"] else one(t)),
                (f"pair {{v = {a}; u = 0}}{{u := {b}}}.u", ATOM, two),
                (
                    f"(pair {{v = {a}; u = 0}} -> pre pair {{u = 0; v = {b}}}).v",
                    ATOM,
                    lambda t: two(t - 1) if t else one(t),
                ),
            ]
        )

    def program(self):
        """Its text, and the stream of each output."""
        (n, _, number), (m, _, other), (c, _, truth) = (self.expression(k, 3) for k in ("int", "int", "bool"))
        before = f"type pair = struct {{u: int; v: int}};{NODES}"
        body = f"n = {n}; c = {c}; (p, q) = swap(n, {m});"
        instants = range(len(self.inputs))
        pairs = [swapped([number(u) for u in range(t + 1)], [other(0)]) for t in instants]
        expected = {"n": [*map(number, instants)], "c": [*map(truth, instants)]}
        expected |= {"p": [p for p, _ in pairs], "q": [q for _, q in pairs]}
        return node(body, "x, y: int; b: bool", "n, p, q: int; c: bool", before=before), expected
