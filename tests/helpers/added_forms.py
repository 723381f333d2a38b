"""Domains, sets, tables, observers and fairness, for the generators of random programs.

A feature is a method that takes a place and a function for the action inside it, as in `mixed_programs.py`.
"""

import re
from dataclasses import replace

from tests.helpers.random_programs import (
    COLOURS,
    COMPARISONS,
    RANGES,
    ConstraintGenerator,
    Generator,
    Name,
    kind_of,
)

# The domains share names, in other orders.
DOMAINS = (
    "domain Sign(v: int) { neg: v < 0, zero: v == 0, pos }",
    "domain Size(v: int) { pos: v >= TOP - 1, odd: v mod 2 == 1, zero }",
)
ENUMS = {"Colour": COLOURS, "Sign": ("neg", "zero", "pos"), "Size": ("pos", "odd", "zero")}
OF_FUNCTIONS = ("cell", "membership", "any_in", "table")
OF_OBSERVERS = ("global_observer", "local_observer", "observer_by_reference", "observer_in_recursion")
OF_FAIRNESS = ("weak_fairness", "strong_fairness")
# Stands for a label, until all are known.
_LABEL = "§"


def with_labels(text, random):
    """Written and automatic labels in place of the marks."""
    unlabelled = len(re.findall(r"\btell ", text)) - len(re.findall(r"@\w+ tell ", text))
    written = sorted(set(re.findall(r"@(\w+) ", text)))
    labels = [*written, *written, *map(str, range(1, unlabelled + 1))]
    text = text if labels else text.replace(f"takes({_LABEL})", "true").replace(f"at({_LABEL})", "true")
    return re.sub(_LABEL, lambda _: random.choice(labels), text)


class AddedForms:
    """Stands before a `Generator` among the bases."""

    def __init__(self, random, switches, functions=True, observers=True, fairness=True):
        super().__init__(random, switches)
        self.functions, self.observers, self.fairness = functions, observers, fairness
        self.added_facts, self.serial = [], 0
        self.observers_left, self.tables_left = 2, 3

    def unique(self, stem):
        self.serial += 1
        return f"{stem}_{self.serial}"

    def declarations(self):
        return [*super().declarations(), *(DOMAINS if self.functions else ())]

    def fact(self):
        return self.pick(*self.added_facts) if self.added_facts and self.chance(0.4) else super().fact()

    # Pure forms

    def type(self):
        return self.pick("Sign", "Size") if self.functions and self.chance(0.25) else super().type()

    def finite_type(self):
        return self.pick("bool", "Colour", "0..2", "-1..1", *["Sign", "Size"] * self.functions)

    def literal(self, type_):
        if type_ not in ("Sign", "Size"):
            return super().literal(type_)
        return f"{type_}." * self.chance(0.2) + self.pick(*ENUMS[type_])

    def expression(self, names, kind, depth=1):
        if kind not in ("Sign", "Size"):
            return super().expression(names, kind, depth)
        if depth > 0 and self.chance(0.2):
            then, otherwise = (self.expression(names, kind, depth - 1) for _ in "ab")
            return f"(if {self.condition(names, 0)} then {then} else {otherwise})"
        cell = depth > 0 and (lambda: f"{kind}({self.expression(names, 'int', depth - 1)})")
        return self.pick(self.name(names, kind), self.literal(kind), cell)

    def plain_set(self, names, type_):
        kind = kind_of(type_)

        def value():
            return self.literal(type_) if not names or self.chance(0.7) else self.value(names, type_)

        def span():
            bounds = [value(), value()]
            order = ENUMS.get(kind) or list(map(str, range(-1, 4)))
            if all(each in order for each in bounds) and self.chance(0.9):
                bounds.sort(key=order.index)
            return "..".join(bounds)

        members = [self.pick(value, kind != "bool" and span) for _ in range(self.pick(1, 2, 2))]
        return self.pick(f"{{{', '.join(members)}}}", kind != "bool" and span)

    def table_call(self, names, type_):
        self.tables_left -= 1
        name = self.unique("f")
        given = {x: each.type for x, each in names.items() if each.type in ("bool", *RANGES, *ENUMS)}
        chosen = self.random.sample(sorted(given), min(len(given), self.pick(1, 2)))
        arguments = [(x if self.chance(0.8) else self.value(names, given[x]), given[x]) for x in chosen]
        arguments += [(self.condition(names, 0), "bool")] * (not arguments or self.chance(0.4))
        parameters = {f"k{number}": Name(each) for number, (_, each) in enumerate(arguments)}

        def pattern(type_):
            return self.pick("_", self.literal(type_), self.literal(type_), self.plain_set({}, type_))

        def result():
            same = [x for x, each in parameters.items() if each.type == type_]
            return self.pick(
                *same, self.literal(type_), self.plain_set({x: parameters[x] for x in same}, type_)
            )

        rows = [[pattern(each.type) for each in parameters.values()] for _ in range(self.pick(1, 2, 3))]
        rows += [["_"] * len(parameters)] * self.chance(0.9)
        listed = ", ".join(f"{x}: {each.type}" for x, each in parameters.items())
        texts = [f"{', '.join(row)} -> {self.without_tables(result)};" for row in rows]
        self.added.append(f"table {name}({listed}): {type_} {{ {' '.join(texts)} }}")
        return f"{name}({', '.join(argument for argument, _ in arguments)})"

    def without_tables(self, write):
        left, self.tables_left = self.tables_left, 0
        text = write()
        self.tables_left = left
        return text

    def set_of(self, names, type_):
        if self.tables_left > 0 and self.chance(0.4):
            return self.table_call(names, type_)
        return self.plain_set(names, type_)

    def atom(self, names):
        name = self.random.choice(list(names))
        type_ = names[name].type
        if type_ in (*RANGES, *ENUMS) and self.functions and self.chance(0.25):
            return f"({name} in {self.set_of(names, type_)})"
        if type_ in ("Sign", "Size") or (type_ == "Colour" and self.functions):
            other = self.literal(type_) if self.chance(0.7) else self.expression(names, type_)
            return f"({name} {self.pick(*COMPARISONS)} {other})"
        if kind_of(type_) == "int" and self.functions and self.chance(0.2):
            domain = self.pick("Sign", "Size")
            return f"({domain}({name} - 1) {self.pick(*COMPARISONS)} {self.literal(domain)})"
        return super().atom({x: each for x, each in names.items() if each.type not in ("Sign", "Size")})

    def given(self, names, receivers, type_):
        if type_ in (*RANGES, *ENUMS) and self.functions and self.chance(0.2):
            return f"any in {self.set_of(names, type_)}"
        return super().given(names, receivers, type_)

    def cell(self, place, inside):
        domain = self.pick("Sign", "Size")
        guard = f"{domain}({self.expression(place.names, 'int')}) {self.pick(*COMPARISONS)} {self.literal(domain)}"
        return f"if {guard} {inside(place)} else {{ {self.tell(place)} }}"

    def membership(self, place, inside):
        type_ = self.finite_type()
        element = (
            self.name(place.names, kind_of(type_)) or f"{type_}.{ENUMS[type_][1]}" if type_ in ENUMS else None
        )
        element = element or self.value(place.names, type_)
        return (
            f"if {element} in {self.set_of(place.names, type_)} {inside(place)} else {{ {self.tell(place)} }}"
        )

    def any_in(self, place, inside, write=None):
        finite = [
            x for x, each in place.names.items() if each.writable and each.type in ("bool", *RANGES, *ENUMS)
        ]
        if not finite:
            return inside(place)
        target = self.pick(*finite)
        values = (write or self.plain_set)(place.names, place.names[target].type)
        return f"{self.label()}tell {target} := any in {values} {self.pick(';', '||')} {inside(place)}"

    def table(self, place, inside):
        return self.any_in(place, inside, self.table_call)

    # Observers and fairness

    def step(self):
        return self.pick(f"takes({_LABEL})", f"takes({_LABEL})", f"takes({_LABEL})", f"at({_LABEL})")

    def rule(self, names, own, type_):
        """The steps stand among the names, so that every kind of expression reads them."""
        names = names | dict.fromkeys(own, Name(type_)) | {self.step(): Name("bool")}
        if self.chance(0.4):
            otherwise = self.pick(own[0], self.value(names, type_))
            return f"(if {self.step()} then {self.value(names, type_)} else {otherwise})"
        if self.functions and self.chance(0.5):
            return (
                f"any in {self.set_of(names, type_) if self.chance(0.5) else self.table_call(names, type_)}"
            )
        return self.given(names, own, type_)

    def observed(self, names, own, type_):
        value = self.given(names, own, type_) if self.chance(0.3) else self.literal(type_)
        return f"{', '.join(own)}: {type_} = {value} next {self.rule(names, own, type_)}"

    def new_observer(self):
        own, type_ = [self.unique("g") for _ in range(1 + self.chance(0.1))], self.finite_type()
        declaration = self.observed(self.globals, own, type_)
        self.added.append(f"var {declaration}")
        self.globals |= dict.fromkeys(own, Name(type_))
        self.added_facts.append(self.atom({own[0]: Name(type_)}))
        return own[0]

    def global_observer(self, place, inside):
        name = self.new_observer()
        place = place.within({name: self.globals[name]})
        return f"if {self.atom({name: self.globals[name]})} {inside(place)} else {{ {self.tell(place)} }}"

    def observing(self, place, body):
        """`body` gets the place inside the local, and the observer's name."""
        self.observers_left -= 1
        own, type_ = [self.pick("o", "o", "h"), *["o2"] * self.chance(0.1)], self.finite_type()
        declaration = self.observed(place.names, own, type_)
        return f"local {declaration} {{ {body(place.within(dict.fromkeys(own, Name(type_))), own[0])} }}"

    def revealing(self, place, name):
        """A step that lets the value of the observer show in a global."""
        visible = {x: each for x, each in place.names.items() if each is self.globals.get(x)}
        writing = replace(place, names=visible) if any(each.writable for each in visible.values()) else place
        return f"if {self.atom({name: place.names[name]})} {{ {self.tell(writing)} }}"

    def local_observer(self, place, inside):
        def body(inner, name):
            steps = [inside(inner), self.revealing(inner, name)]
            return self.pick("; ", "; ", " || ").join(steps if self.chance(0.7) else steps[::-1])

        return self.observing(place, body)

    def observer_by_reference(self, place, inside):
        def body(inner, name):
            callee, each = self.unique("watch"), inner.names[name]
            within = replace(inner, names=self.globals | {"seen": each}, repeated=True)
            ready, step = self.atom({"seen": each}), self.revealing(within, "seen")
            text = self.pick(
                f"{self.tell(within)}; {step}",
                self.switches.loops
                and f"choice {{ ask {ready} ->* {{ {step} }} ask not {ready} -> {callee}(seen) }}",
                self.switches.loops and f"{step}; if {ready} {{ {callee}(seen) }}",
                self.switches.loops and f"loop {{ {step} }}",
            )
            self.added.append(
                f"{self.pick('inline', 'inline', 'proc')} {callee}(var seen: {each.type}) {{ {text} }}"
            )
            call, other = f"{callee}({name})", inside(inner)
            return self.pick(f"{other}; {call}", f"{other}; {call}", f"{call}; {other}", f"{call} || {other}")

        return self.observing(place, body)

    def observer_in_recursion(self, place, inside):
        """One instance ends in the tick that makes the next, or several live side by side."""
        if not self.switches.loops:
            return self.local_observer(place, inside)
        name, within = self.unique("again"), replace(place, names=self.globals, repeated=True)
        spawns = self.chance(0.35)

        def body(inner, observer):
            step = self.revealing(inner, observer)
            if spawns:
                return f"{self.tell(inner)}; {step}"
            return self.pick(f"{step}; if {self.guard(inner.names)} {{ {name}() }}", f"{step}; {name}()")

        text = self.observing(within, body) + f" || {name}()" * spawns
        self.added.append(f"{'proc' if spawns else self.pick('inline', 'proc')} {name}() {{ {text} }}")
        return f"{inside(place)} {self.pick(';', '||')} {name}()"

    def fair_condition(self):
        names = self.globals | {self.step(): Name("bool")}
        return self.pick(
            self.step,
            self.step,
            self.fact,
            f"({self.step()} or {self.fact()})",
            lambda: self.condition(names),
        )

    def fair_item(self, strong):
        when = f" when {self.fair_condition()}" if strong else ""
        self.added.append(f"fair {self.fair_condition()}{when}")

    def weak_fairness(self, place, inside):
        self.fair_item(strong=False)
        return inside(place)

    def strong_fairness(self, place, inside):
        self.fair_item(strong=True)
        return inside(place)


class GeneratorWithAdditions(AddedForms, Generator):
    def action(self, place, depth):
        local_observers = OF_OBSERVERS[1:] * 2 if self.observers and self.observers_left > 0 else ()
        features = (*OF_FUNCTIONS * self.functions, *local_observers)
        if depth <= 0 or not features or self.chance(0.7):
            return super().action(place, depth)
        feature = getattr(self, self.pick(*features))
        return f"{{ {feature(place, lambda inner: f'{{ {self.action(inner, depth - 1)} }}')} }}"

    def behaviour(self, depth):
        for _ in range(self.random.choice((0, 1, 1, 2)) * self.observers):
            self.new_observer()
        lines = super().behaviour(depth)
        for _ in range(self.pick(1, 1, 2, 3) * self.fairness):
            self.fair_item(strong=self.chance(0.65))
        return lines


class StoreWithFairness(ConstraintGenerator):
    """A constraint store has no observers."""

    def behaviour(self, depth):
        lines = super().behaviour(depth)
        for _ in range(self.pick(1, 2)):
            a, b = (
                self.pick(f"takes({_LABEL})", f"(takes({_LABEL}) or {self.fact()})", self.fact) for _ in "ab"
            )
            self.added.append(self.pick(f"fair {a}", f"fair {a} when {b}"))
        return lines
