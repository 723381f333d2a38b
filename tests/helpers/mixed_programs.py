"""Random programs in which two given features meet, one inside the other. Seeds go through all pairs in turn.

A feature is a method that takes a place and a function for the action inside it, and gives an action. One that
belongs in a property adds to `facts`, of which each property reads at least one.
"""

import re
from dataclasses import replace
from itertools import product
from random import Random
from typing import NamedTuple

from tests.helpers.added_forms import OF_FAIRNESS, OF_FUNCTIONS, OF_OBSERVERS, AddedForms, with_labels
from tests.helpers.random_programs import RANGES, ConstraintGenerator, Generator, Name, Place, Switches
from tests.helpers.sized_forms import SIZED, SizedForms

# No fact about the counters tells values from here on apart.
FAR = 14
TEMPORAL = ("next_", "until", "temporal_equality")
SHARED = (
    "choice_", "instantaneous", "if_", "while_", "loop", "fork", "local_", "proc", "inline", "reference", "spawn",
    "shared_label", "definition", "fail", "at_in_arithmetic", "at_in_equality", "tautology", *TEMPORAL,
)  # fmt: skip
OF_VALUATIONS = (
    *SHARED, "race", "race_for_local", "race_through_aliases", "any_where", "any_argument", "overflow", "division",
    "assumption", "free_start", "input_", "input_in_formula", "counters", "reals",
)  # fmt: skip
OF_STORES = (
    *SHARED,
    "known_beside_bare",
    "knowing_definition",
    "bound_local",
    "contradiction",
    "enums",
    "reals",
)
PAIRS = [*product([False], OF_VALUATIONS, OF_VALUATIONS), *product([True], OF_STORES, OF_STORES)]
Random(0).shuffle(PAIRS)
ADDED = (*OF_FUNCTIONS, *OF_OBSERVERS, *OF_FAIRNESS)
PAIRS_WITH_ADDED = [
    (False, *pair) for pair in product((*OF_VALUATIONS, *ADDED), repeat=2) if set(pair) & set(ADDED)
]
Random(0).shuffle(PAIRS_WITH_ADDED)

PAIRS_WITH_SIZED = [
    (False, *pair) for pair in product((*OF_VALUATIONS, *ADDED, *SIZED), repeat=2) if set(pair) & set(SIZED)
]
Random(0).shuffle(PAIRS_WITH_SIZED)


class Mixed(NamedTuple):
    text: str
    # With counters that stop at `FAR`. It has the same verdicts, and the oracle can search it.
    finite: str


def mixed_program(seed, additions=False):
    """With `additions`, one of the pair is a domain, a set, a table, an observer or a `fair` item."""
    pairs = PAIRS_WITH_ADDED if additions else PAIRS
    return program_with(*pairs[seed % len(pairs)], seed)


def sized_program(seed):
    """One of the pair is an array, a record, a function, a quantifier or a family."""
    return program_with(*PAIRS_WITH_SIZED[seed % len(PAIRS_WITH_SIZED)], seed)


def program_with(constraints, outer, inner, seed):
    kind = (
        StoreMixer if constraints else MixerWithAdditions if {outer, inner} & set(ADDED) else ValuationMixer
    )
    kind = MixerWithSizes if {outer, inner} & set(SIZED) else kind
    mixer = kind(Random(seed), Switches(*[False] * 5, loops=True))
    text = mixer.program(outer, inner)
    return Mixed(re.sub(r"«(.*?)\|.*?»", r"\1", text), re.sub(r"«(.*?)\|(.*?)»", r"min(\1, \2)", text))


class Mixer(Generator):
    features = SHARED

    def __init__(self, random, switches):
        super().__init__(random, switches)
        self.items, self.facts, self.shapes, self.numbers = [], [], [], 0

    def program(self, outer, inner):
        lines = self.declarations()
        third = self.pick(*self.features) if self.chance(0.3) else None
        looping = self.chance(0.7) and not {outer, inner, third} & self.once_only
        place = Place(self.globals, repeated=looping)
        threads = [self.nested(place, [name for name in (outer, inner, third) if name])]
        if looping:
            threads[0] = f"loop {{ {threads[0]} }}"
        if self.chance(0.6):
            other = self.action(Place(self.globals, repeated=True), self.pick(1, 1, 2) - 1)
            threads.append(self.pick(other, f"loop {{ {other} }}"))
        self.random.shuffle(threads)
        lines += [*self.items, f"main {{ {' || '.join(threads)} }}"]
        self.labels = sorted(set(re.findall(r"@(\w+) ", "\n".join(lines))))
        lines += [f"invariant i: {self.invariant()}", f"ltl f: {self.formula()}"]
        return with_labels("\n".join([*lines, *self.added]) + "\n", self.random)

    def nested(self, place, features):
        if not features:
            return self.action(place, self.pick(1, 1, 2) - 1)
        return getattr(self, features[0])(place, lambda place: f"{{ {self.nested(place, features[1:])} }}")

    def fresh(self, stem):
        self.numbers += 1
        return f"{stem}{self.numbers}"

    def marked(self, place):
        """A step of which the properties can tell whether it is reached."""
        label = self.fresh("l")
        self.facts.append(self.pick(f"at({label})", f"(not at({label}))"))
        return f"{{ @{label} {re.sub('^@[^ ]+ ', '', self.tell(place))} }}"

    def watched(self, place, inside, fact):
        """`fact` makes a condition from an `at`."""
        step = self.marked(place)
        self.facts[-1] = fact(self.facts[-1])
        return f"{step} {self.pick(';', '||')} {inside(place)}"

    def declare(self, place, inside, kind, parameters, arguments):
        name = self.fresh("p")
        body = inside(replace(place, names=self.globals | parameters))
        listed = ", ".join(f"{'var ' * each.writable}{x}: {each.type}" for x, each in parameters.items())
        self.items.append(f"{kind} {name}({listed}) {{ {body} }}")
        return f"{name}({', '.join(arguments)})"

    # Properties

    def fact(self):
        return self.pick(*self.facts) if self.facts and self.chance(0.65) else super().fact()

    def invariant(self):
        own = self.pick(*self.facts) if self.facts else self.fact()
        return self.pick(own, f"{own} or {self.fact()}", f"({super().invariant()}) or {own}")

    def formula(self):
        a, b = self.pick(*self.facts) if self.facts else self.fact(), self.fact()
        if self.shapes:
            for shape in self.shapes:
                a = shape.format(a, self.fact())
            return self.pick(a, f"always {a}", f"eventually {a}", f"always ({b} implies {a})")
        return self.pick(
            f"eventually {a}",
            f"always {a}",
            f"always eventually {a}",
            f"eventually always {a}",
            f"always ({b} implies eventually {a})",
            f"{a} {self.pick('or', 'implies', '==')} {b}",
            super().formula,
            super().formula,
        )

    def next_(self, place, inside):
        self.shapes.append(self.pick("(next {})", "({1} implies next {0})", "(next next {})"))
        return inside(place)

    def until(self, place, inside):
        self.shapes.append(self.pick("({} until {})", "({1} until {0})"))
        return inside(place)

    def temporal_equality(self, place, inside):
        self.shapes.append(self.pick("((always {}) == (eventually {}))", "(if (next {1}) then {0} else {1})"))
        return inside(place)

    def at_in_arithmetic(self, place, inside):
        def fact(at):
            a, b, c = (self.pick(self.name(self.globals, "int"), self.literal("int")) for _ in range(3))
            return f"((if {at} then {a} else {b}) {self.pick('<', '>=', '==', '+ 1 >')} {c})"

        return self.watched(place, inside, fact)

    def at_in_equality(self, place, inside):
        def fact(at):
            a, b, c = (
                self.pick(self.name(self.globals, "bool"), self.flag, self.atom(self.globals)) for _ in "abc"
            )
            return self.pick(
                f"((if {at} then {a} else {b}) {self.pick('==', '!=')} {c})",
                f"({c} {self.pick('==', '!=')} (if {at} then {a} else {b}))",
                f"({at} {self.pick('==', '!=', 'xor')} {a})",
                f"({a} implies {at})",
            )

        return self.watched(place, inside, fact)

    # Control

    def choice_(self, place, inside):
        a, b = self.guard(place.names), self.pick("true", self.guard(place.names))
        return f"choice {{ ask {a} -> {self.marked(place)} ask {b} -> {inside(place)} }}"

    def instantaneous(self, place, inside):
        a, b = self.guard(place.names), self.pick("true", self.guard(place.names))
        return f"choice {{ ask {a} ->* {{ {self.tell(place)} }} ask {b} ->* {inside(place)} }}"

    def if_(self, place, inside, guard=None):
        branches = [inside(place), f"{{ ask true -> {self.marked(place)} }}"]
        self.random.shuffle(branches)
        return f"if {guard or self.guard(place.names)} {branches[0]} else {branches[1]}"

    def tautology(self, place, inside):
        """True of all values, which is not to say that a store knows each part."""
        a, b = self.pick(self.flag, self.atom(place.names)), self.side_condition(place.names)
        guard = self.pick(f"{a} or {b} or not {a}", f"{a} and {b} and not {a}", f"({a} == {a}) or {b}")
        return self.if_(place, inside, guard)

    def while_(self, place, inside):
        return (
            f"while {self.guard(place.names)} {inside(replace(place, repeated=True))}; {self.marked(place)}"
        )

    def loop(self, place, inside):
        return f"loop {inside(replace(place, repeated=True))}"

    def fork(self, place, inside):
        return f"{{ {inside(place)} || {self.action(place, 1)} }}; {self.marked(place)}"

    def proc(self, place, inside, kind="proc"):
        return self.declare(place, inside, kind, *self.plain_parameter(place))

    def inline(self, place, inside):
        return self.proc(place, inside, "inline")

    def reference(self, place, inside):
        return self.declare(place, inside, self.pick("proc", "inline"), {"r": place.names["x"]}, ["x"])

    def spawn(self, place, inside):
        name, again = self.fresh("p"), Place(self.globals, repeated=True)
        self.items.append(f"proc {name}() {{ {{ {self.tell(again)}; {self.marked(again)} }} || {name}() }}")
        return f"{inside(place)} || {name}()"

    def shared_label(self, place, inside):
        step = self.marked(place)
        label = step.split()[1]
        return f"{step}; {{ {inside(place)} || {label} ask {self.guard(place.names)} -> end }}"

    def definition(self, place, inside):
        name = self.fresh("d")
        self.items.append(f"def {name} = {self.atom(self.globals)}")
        self.facts.append(name)
        return self.if_(place, inside, name)

    def fail(self, place, inside):
        return f"{inside(place)}; if {self.guard(place.names)} {{ fail }}"

    def may_declare(self, _place):
        return False


class ValuationMixer(Mixer):
    features, once_only = OF_VALUATIONS, frozenset()

    def declarations(self):
        self.globals = {
            "x": Name(self.pick(*RANGES), True),
            "y": Name(self.type(), True),
            "t": Name("bool", True),
        }
        values = {name: self.literal(each.type) for name, each in self.globals.items()}
        self.true_at_first, self.flag = [f"({name} == {value})" for name, value in values.items()], "t"
        lines = ["const TOP = 3", "enum Colour { red, amber, green }"]
        return lines + [f"var {name}: {self.globals[name].type} = {value}" for name, value in values.items()]

    def side_condition(self, names):
        return self.atom(names)

    def plain_parameter(self, place):
        type_ = self.type()
        return {"n": Name(type_)}, [self.value(place.names, type_)]

    def new(self, stem, type_, text):
        name = self.fresh(stem)
        self.items.append(text.format(name, type_))
        return {name: Name(type_, writable=text.startswith("var"))}

    def rivals(self, place, name):
        type_ = place.names[name].type
        return [
            f"tell {name} := {self.pick(self.literal(type_), self.value(place.names, type_))}" for _ in "ab"
        ]

    def race(self, place, inside):
        name = self.pick("x", "t")
        self.facts.append(self.atom({name: self.globals[name]}))
        return " || ".join([*self.rivals(place, name), inside(place)])

    def local_(self, place, inside, races=False):
        name, type_ = self.fresh("u"), place.names["x"].type
        inner = place.within({name: Name(type_, writable=True)})
        body = " || ".join([*self.rivals(inner, name)[: 1 + races], inside(inner)])
        self.facts.append(self.atom({"x": self.globals["x"]}))
        return f"local {name}: {type_} = {self.given(place.names, [name], type_)} {{ {{ {body} }}; tell x := {name} }}"

    def race_for_local(self, place, inside):
        return self.local_(place, inside, races=True)

    def race_through_aliases(self, place, inside):
        x = place.names["x"]
        self.facts.append(self.atom({"x": x}))

        def body(inner):
            return (
                f"tell r := {self.value(inner.names, x.type)}, w := {self.literal(x.type)} || {inside(inner)}"
            )

        return self.declare(place, body, self.pick("proc", "inline"), {"r": x, "w": x}, ["x", "x"])

    def any_where(self, place, inside):
        self.facts.append(self.atom({"x": self.globals["x"]}))
        where = self.where(place.names, {"x": place.names["x"].type})
        return f"tell x := any where {where} {self.pick(';', '||')} {inside(place)}"

    def any_argument(self, place, inside):
        type_ = self.type()
        argument = f"any where {self.where(place.names, {'n': type_})}"
        return self.declare(place, inside, self.pick("proc", "inline"), {"n": Name(type_)}, [argument])

    def overflow(self, place, inside):
        return f"{inside(place)}; if {self.guard(place.names)} {{ tell x := x + 1 }}"

    def division(self, place, inside):
        quotient = f"((2 {self.pick('div', 'mod')} (x - {self.literal(self.globals['x'].type)})) > 0)"
        if self.chance(0.5):
            return self.if_(place, inside, quotient)
        self.facts.append(f"({self.atom(self.globals)} or {quotient})")
        return inside(place)

    def input_(self, place, inside, assumed=False):
        names = self.new("i", self.pick("bool", self.type()), "input {}: {}")
        self.facts.append(self.atom(names))
        if assumed:
            self.items.append(f"assume {self.atom(self.globals)} or {self.atom(names)}")
        return self.if_(place.within(names), inside, self.atom(names))

    def assumption(self, place, inside):
        if self.chance(0.5):
            return self.input_(place, inside, assumed=True)
        self.items.append(f"assume {self.pick(*self.true_at_first)} or {self.atom(self.globals)}")
        return inside(place)

    def input_in_formula(self, place, inside):
        self.facts.append(self.atom(self.new("i", self.pick("bool", self.type()), "input {}: {}")))
        return inside(place)

    def free_start(self, place, inside):
        names = self.new("z", self.type(), "var {}: {}")
        self.items += [f"init {self.atom(names)} or {self.atom(self.globals)}"] * self.chance(0.6)
        self.facts.append(self.atom(names))
        return self.if_(place.within(names), inside, self.atom(names))

    def counters(self, place, inside, type_="int"):
        """They never return, and one step moves both, so the first stays twice the second."""
        n, m, point = self.fresh("n"), self.fresh("m"), ".0" * (type_ == "real")
        label, bound = self.fresh("l"), f"{self.random.randint(2, FAR - 1)}{point}"
        self.items.append(f"var {n}, {m}: {type_} = 0{point}")
        step = f"@{label} tell {n} := «{n} + 2{point}|{2 * FAR}{point}», {m} := «{m} + 1{point}|{FAR}{point}»"
        tests = [f"at({label})", *self.facts]
        body = inside(place)
        fact = self.pick(
            f"((if {self.pick(*tests, *self.facts)} then {n} else 0{point}) > {m} + {bound})",
            f"((if at({label}) then {n} else {m}) > {m} + {bound})",
            f"({n} - {m} {self.pick('>', '<=', '==')} {bound})",
        )
        self.facts += [fact, f"(not {fact})", fact]
        return self.pick(f"{step}; {body}", f"{step} || {body}", f"loop {{ {step} }} || {body}")

    def reals(self, place, inside):
        return self.counters(place, inside, "real")


class MixerWithAdditions(AddedForms, ValuationMixer):
    features = (*OF_VALUATIONS, *ADDED)


class MixerWithSizes(SizedForms, MixerWithAdditions):
    features = (*OF_VALUATIONS, *ADDED, *SIZED)


class StoreMixer(Mixer, ConstraintGenerator):
    features, once_only = OF_STORES, frozenset({"local_"})

    def declarations(self):
        types = {"x": "int", "y": self.type(), "t": "bool", "v": "bool"}
        self.globals = {name: self.logic_variable(type_) for name, type_ in types.items()}
        self.true_at_first, self.flag = [f"(not known({self.atom(self.globals)}))"], self.pick("t", "v")
        return [
            "store constraints",
            "const TOP = 3",
            *(f"var {name}: {type_}" for name, type_ in types.items()),
        ]

    def side_condition(self, names):
        return f"known({self.atom(names)})"

    def plain_parameter(self, place):
        return {"n": replace(place.names["x"], writable=False, solution=place.names["x"].solution + 1)}, [
            "x + 1"
        ]

    def local_(self, place, inside):
        if place.repeated:
            return self.bound_local(place, inside)
        name = self.fresh("u")
        inner = place.within({name: Name("int", True, place.names["x"].solution - 1)})
        return f"local {name}: int {{ tell x > {name}; {self.tell(inner)}; {inside(inner)} }}"

    def bound_local(self, place, inside):
        name, type_ = self.fresh("u"), self.pick("int", "int", "int", "nat")
        inner = place.within({name: Name("int", solution=place.names["x"].solution + 1)})
        return f"local {name}: {type_} = x + 1 {inside(inner)}"

    def mixed_condition(self, names):
        a, b, c = self.atom(names), self.atom(names), self.pick(self.flag, self.atom(names))
        return self.pick(
            f"({a} {self.pick('or', 'and', 'xor', '==', 'implies')} known({b}))",
            f"((not {c}) or not known({b}))",
            f"(if known({a}) then {b} else {c})",
            f"((if {c} then known({a}) else {b}) == {c})",
        )

    def known_beside_bare(self, place, inside):
        self.facts.append(self.mixed_condition(self.globals))
        return self.if_(place, inside, self.mixed_condition(place.names))

    def knowing_definition(self, place, inside):
        name = self.fresh("d")
        self.items.append(f"def {name} = {self.mixed_condition(self.globals)}")
        self.facts.append(f"({name} == {self.flag})")
        return self.if_(place, inside, self.pick(name, f"{name} or {self.atom(place.names)}"))

    def contradiction(self, place, inside):
        return f"tell {self.constraint(place.names, true=False)} {self.pick(';', '||')} {inside(place)}"

    def enums(self, place, inside):
        name, a, b, c = (self.fresh(stem) for stem in "eabc")
        self.items += [f"enum E{name} {{ {a}, {b}, {c} }}", f"var {name}: E{name}"]
        self.facts.append(self.pick(f"({name} == {c})", f"({name} != {b})"))
        return f"tell {name} != {a}; {inside(place)}; tell {name} != {b}"

    def reals(self, place, inside):
        name = self.fresh("q")
        self.items.append(f"var {name}: real")
        self.facts.append(self.pick(f"({name} >= 1.0)", f"(floor({name}) >= 0)", f"({name} > real(x))"))
        return f"tell {name} > 0.5; {inside(place)}; tell {name} / 2.0 > real(x) + 0.5"
