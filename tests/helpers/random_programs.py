"""Seeded random programs that are small, well formed and lively, and between them use every construct."""

from dataclasses import dataclass, replace
from operator import eq, ge, gt, le, lt, ne
from random import Random

COLOURS = ("red", "amber", "green")
RANGES = {"0..2": (0, 2), "0..3": (0, 3), "-1..1": (-1, 1), "1..TOP": (1, 3)}
LABELS = ("a", "b", "c", "7")
COMPARISONS = {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
ADDITIONS = {"functions": True, "observers": True, "fairness": True}


def random_program(
    seed,
    *,
    unbounded_data=False,
    unbounded_control=False,
    invariants=True,
    ltl=True,
    faults=True,
    inputs=True,
    assumptions=True,
    loops=True,
    constraints=False,
    depth=2,
    functions=False,
    observers=False,
    fairness=False,
):
    """Source text. By default data are finite and control is bounded, so the oracle can search it.

    `unbounded_data` adds int, nat and real; in a constraint store it adds locals under recursion. `faults`
    and `assumptions` let some of the programs have them. Without `loops` every thread ends or waits.
    `functions` adds domains, sets, tables and the order of enums. `ADDITIONS` turns on the last three switches,
    of which a constraint store heeds only `fairness`.
    """
    random = Random(seed)
    switches = Switches(
        unbounded_data,
        unbounded_control,
        faults and random.random() < 0.4,
        inputs,
        assumptions and random.random() < 0.4,
        loops,
    )
    from tests.helpers.added_forms import GeneratorWithAdditions, StoreWithFairness, with_labels

    if constraints:
        generator = (StoreWithFairness if fairness else ConstraintGenerator)(random, switches)
    elif functions or observers or fairness:
        generator = GeneratorWithAdditions(random, switches, functions, observers, fairness)
    else:
        generator = Generator(random, switches)
    lines = generator.declarations() + generator.behaviour(depth)
    lines += [f"invariant i{n}: {generator.invariant()}" for n in range(random.randint(1, 2) * invariants)]
    lines += [f"ltl f{n}: {generator.formula()}" for n in range(random.randint(1, 2) * ltl)]
    return with_labels("\n".join([*lines, *generator.added]) + "\n", random)


@dataclass(frozen=True)
class Switches:
    unbounded_data: bool
    unbounded_control: bool
    faults: bool
    inputs: bool
    assumptions: bool
    loops: bool


@dataclass(frozen=True)
class Name:
    type: str
    writable: bool = False
    # In a constraint store: the value in one solution, which keeps the store consistent.
    solution: object = None


@dataclass(frozen=True)
class Place:
    names: dict
    repeated: bool = False

    def within(self, names):
        return replace(self, names=self.names | names)


def kind_of(type_):
    return "int" if type_ in RANGES or type_ == "nat" else type_


class Generator:
    def __init__(self, random, switches):
        self.random = random
        self.switches = switches
        self.globals = {}
        self.procedures = {}
        self.labels = []
        self.locals_left = 2
        self.true_at_first = []
        # Items that are made on the way, and come last.
        self.added = []

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        """One of the options; a function is called, and None is skipped."""
        option = self.random.choice([option for option in options if option])
        return option() if callable(option) else option

    def type(self):
        if self.switches.unbounded_data and self.chance(0.6):
            return self.pick("int", "int", "int", "nat", "real")
        return self.pick("bool", "bool", "Colour", *RANGES)

    # Expressions

    def name(self, names, kind):
        fitting = [name for name, each in names.items() if kind_of(each.type) == kind]
        return self.random.choice(fitting) if fitting else None

    def literal(self, type_):
        if type_ == "bool":
            return self.pick("true", "false")
        if type_ == "Colour":
            return self.pick(*COLOURS)
        if type_ == "real":
            return self.pick("0.0", "0.5", "1.0", "2.5", "-1.5")
        return str(self.random.randint(*RANGES.get(type_, (0 if type_ == "nat" else -1, 3))))

    def expression(self, names, kind, depth=1):
        def part(other=kind):
            return self.expression(names, other, depth - 1)

        if kind == "bool":
            return self.condition(names, depth)
        if depth <= 0 or self.chance(0.25):
            name = self.name(names, kind) if self.chance(0.8) else None
            return name or ("TOP" if kind == "int" and self.chance(0.1) else self.literal(kind))
        if kind == "Colour" or self.chance(0.12):
            return f"(if {part('bool')} then {part()} else {part()})"
        one = "1" if kind == "int" else "0.5"
        return self.pick(
            lambda: f"({part()} + {one})",
            lambda: f"({part()} {self.pick('+', '-')} {one})",
            lambda: f"({part()} {self.pick('+', '-')} {part()})",
            lambda: self.pick(f"(- {part()})", f"({self.literal(kind)} * {part()})", f"abs({part()})"),
            lambda: f"{self.pick('min', 'max')}({part()}, {part()})",
            lambda: self.quotient(names, kind, part()),
            self.name(names, "real")
            and (lambda: f"floor({part('real')})" if kind == "int" else f"real({part('int')})"),
        )

    def quotient(self, names, kind, dividend):
        small = [name for name, each in names.items() if each.type in RANGES]
        risky = self.random.choice(small) if small and self.switches.faults and self.chance(0.6) else None
        if kind == "real":
            return f"({dividend} / {f'real({risky})' if risky else '2.0'})"
        return f"({dividend} {self.pick('div', 'mod')} {risky or self.pick('2', '3', '-2')})"

    def atom(self, names):
        name = self.random.choice(list(names))
        type_ = names[name].type
        kind = kind_of(type_)
        if kind == "bool":
            return self.pick(name, f"(not {name})")
        operator = self.pick("==", "!=") if kind == "Colour" else self.pick(*COMPARISONS)
        other = self.literal(type_) if self.chance(0.65) else self.expression(names, kind)
        return f"({name} {operator} {other})"

    def condition(self, names, depth=1):
        if depth <= 0 or self.chance(0.6):
            return self.atom(names)
        a, b = self.condition(names, depth - 1), self.condition(names, depth - 1)
        if self.chance(0.15):
            return self.pick(f"(not {a})", f"(if {self.atom(names)} then {a} else {b})")
        return f"({a} {self.pick('and', 'or', 'or', 'implies', 'xor', '==')} {b})"

    def value(self, names, type_):
        """Within the type, but for some programs with faults."""
        expr = self.expression(names, kind_of(type_), self.pick(1, 1, 2))
        if type_ not in (*RANGES, "nat") or (self.switches.faults and self.chance(0.25)):
            return expr
        if type_ == "nat":
            return f"abs({expr})"
        low, high = RANGES[type_]
        wrapped = f"({expr} mod {high - low + 1}{f' + {low}' if low else ''})"
        return self.pick(wrapped, wrapped, f"max({low}, min({high}, {expr}))", self.literal(type_))

    def where(self, names, primed):
        """A condition on the primed names that mostly has a solution."""
        name, type_ = self.random.choice(list(primed.items()))
        kind, names = kind_of(type_), names | {f"{name}'": Name(type_) for name, type_ in primed.items()}
        others = {other: each for other, each in names.items() if other != f"{name}'"}
        operator = self.pick("!=", "!=", *(("<=", ">=", ">") if kind in ("int", "real") else ("==",)))
        condition = f"{name}' {operator} {self.expression(others, kind, self.random.randint(0, 1))}"
        return (
            f"{condition} {self.pick('or', 'or', 'and')} {self.atom(names)}"
            if self.chance(0.3)
            else condition
        )

    def given(self, names, receivers, type_):
        """What a declaration or an argument gives."""
        if self.chance(0.7):
            return self.value(names, type_)
        return (
            f"any where {self.where(names, dict.fromkeys(receivers, type_))}" if self.chance(0.7) else "any"
        )

    # Actions. Each takes at least one tick, so loops are well formed.

    def label(self):
        if not self.chance(0.25):
            return ""
        self.labels.append(self.pick(*LABELS))
        return f"@{self.labels[-1]} "

    def guard(self, names):
        return self.condition(names)

    def tell(self, place):
        names = place.names
        writable = [name for name, each in names.items() if each.writable]
        targets = self.random.sample(writable, min(len(writable), self.pick(1, 1, 1, 2)))
        open_ = [target for target in targets if self.chance(0.2)]
        writes = [f"{x} := {'any' if x in open_ else self.value(names, names[x].type)}" for x in targets]
        if self.chance(0.7 if open_ else 0.02):
            primed = targets if self.chance(0.3) or not open_ else open_
            writes[-1] += f" where {self.where(names, {x: names[x].type for x in primed})}"
        return f"{self.label()}tell {', '.join(writes)}"

    def body(self, place, depth):
        if self.switches.faults and self.chance(0.06):
            return f"{{ {self.label()}fail }}"
        return "{ end }" if self.chance(0.12) else f"{{ {self.action(place, depth)} }}"

    def arm(self, place, depth, guard):
        return f"ask {guard} {self.pick('->', '->*')} {self.body(place, depth)}"

    def choice(self, place, depth):
        guards = [self.guard(place.names) for _ in range(self.pick(1, 2, 2, 3))]
        if len(guards) == 1:
            return self.label() + self.arm(place, depth, guards[0])
        if self.chance(0.5):
            guards[-1] = self.pick("true", f"not {guards[0]}")
        return f"{self.label()}choice {{ {' '.join(self.arm(place, depth, guard) for guard in guards)} }}"

    def conditional(self, place, depth, labelled=True):
        text = f"{self.label() if labelled else ''}if {self.guard(place.names)} {self.body(place, depth)}"
        if self.chance(0.3):
            return text
        chained = self.chance(0.15)
        return f"{text} else {self.conditional(place, 0, False) if chained else self.body(place, depth)}"

    def local(self, place, depth):
        self.locals_left -= 1
        names = [self.pick("u", "u", "x"), *(["v"] if self.chance(0.12) else [])]
        type_ = self.type()
        value = f" = {self.given(place.names, names, type_)}" if self.chance(0.85) else ""
        inner = place.within(dict.fromkeys(names, Name(type_, writable=True)))
        body = self.body(inner, depth) if self.chance(0.3) else f"{{ {self.sequence(inner, depth)} }}"
        return f"local {', '.join(names)}: {type_}{value} {body}"

    def call(self, place, name):
        inline, parameters = self.procedures[name]
        arguments = []
        for parameter, each in parameters.items():
            fitting = [x for x, other in place.names.items() if other.writable and other.type == each.type]
            if each.writable and not fitting:
                return self.tell(place)
            given = (
                self.random.choice(fitting)
                if each.writable
                else self.given(place.names, [parameter], each.type)
            )
            arguments.append(given)
        return f"{'' if inline else self.label()}{name}({', '.join(arguments)})"

    def sequence(self, place, depth):
        steps = [f"{{ {self.action(place, depth)} }}" for _ in range(self.pick(2, 2, 3))]
        if self.chance(0.1):
            steps.insert(self.random.randint(0, len(steps)), "end")
        return "; ".join(steps)

    def parallel(self, place, depth):
        return " || ".join(
            [self.action(place, depth), self.action(place, depth), *["end"] * self.chance(0.1)]
        )

    def action(self, place, depth):
        if self.procedures and self.chance(0.15):
            return self.call(place, self.pick(*self.procedures))
        if depth <= 0:
            return self.tell(place)
        again = replace(place, repeated=True)
        return self.pick(
            lambda: self.tell(place),
            lambda: self.sequence(place, depth - 1),
            lambda: self.choice(place, depth - 1),
            lambda: self.choice(place, depth - 1),
            lambda: self.conditional(place, depth - 1),
            lambda: self.conditional(place, depth - 1),
            lambda: f"{{ {self.parallel(place, depth - 1)} }}",
            self.may_declare(place) and (lambda: self.local(place, depth - 1)),
            self.switches.loops
            and (
                lambda: f"{self.label()}while {self.guard(place.names)} {{ {self.action(again, depth - 1)} }}"
            ),
        )

    def may_declare(self, _place):
        return self.locals_left > 0

    # Items

    def declarations(self):
        lines = ["const TOP = 3", f"enum Colour {{ {', '.join(COLOURS)} }}"]
        for name in ("i", "j")[: self.random.choice((0, 1, 1, 2)) * self.switches.inputs]:
            type_ = self.type() if name == "i" and self.chance(0.5) else "bool"
            lines.append(f"input {name}: {type_}")
            self.globals[name] = Name(type_)
        for name in ("x", "y", "z")[: self.pick(2, 2, 3)]:
            type_ = (
                self.type() if name != "x" else "int" if self.switches.unbounded_data else self.pick(*RANGES)
            )
            known = dict(self.globals)
            self.globals[name] = Name(type_, writable=True)
            if self.chance(0.12):
                lines.append(f"var {name}: {type_}")
                lines += [f"init {self.condition({name: self.globals[name]})}"] * self.chance(0.6)
            else:
                value = (
                    self.given(known, [name], type_) if known and self.chance(0.25) else self.literal(type_)
                )
                lines.append(f"var {name}: {type_} = {value}")
                if not value.startswith("any"):
                    self.true_at_first.append(f"({name} == {value})")
        for name in ("d", "e")[: self.random.choice((0, 0, 1, 2))]:
            kind = self.pick("bool", "int")
            lines.append(f"def {name} = {self.expression(self.globals, kind)}")
            self.globals[name] = Name(kind)
        if self.switches.assumptions:
            about_inputs = {name: each for name, each in self.globals.items() if name in "ij"}
            lines.append(f"assume {self.atom(self.globals)} or {self.atom(about_inputs or self.globals)}")
        return lines

    def parameters(self):
        parameters = {}
        if self.chance(0.5):
            parameters[self.pick("n", "n", "y")] = Name(self.type())
        for name in ("r", "w")[: self.random.choice((0, 0, 1, 1, 2))]:
            writable = [each.type for each in self.globals.values() if each.writable]
            parameters[name] = Name(self.random.choice(writable), writable=True)
        return parameters

    def procedure(self, name, depth):
        """It calls earlier procedures anywhere, and itself only where control stays bounded."""
        inline, parameters = self.chance(0.4), self.parameters()
        place = Place(self.globals | parameters, repeated=True)
        body = self.action(place, depth)
        self.procedures[name] = (inline, parameters)
        if self.switches.loops and self.chance(0.6):
            again, condition = self.call(place, name), self.guard(place.names)
            body = self.pick(
                f"{{ {body} }}; {again}",
                f"{{ {body} }}; if {condition} {{ {again} }}",
                f"choice {{ ask {condition} -> {again} ask {self.guard(place.names)} ->* {{ {body} }} }}",
            )
        listed = ", ".join(f"{'var ' * each.writable}{x}: {each.type}" for x, each in parameters.items())
        return f"{'inline' if inline else 'proc'} {name}({listed}) {{ {body} }}"

    def behaviour(self, depth):
        lines = [self.procedure(name, depth - 1) for name in ("p", "q")[: self.random.choice((0, 1, 1, 2))]]
        once, again = Place(self.globals), Place(self.globals, repeated=True)
        threads = [self.call(once, list(self.procedures)[-1])] if self.procedures and self.chance(0.6) else []
        while len(threads) < 2 and (not threads or self.chance(0.85)):
            looping = self.switches.loops and self.chance(0.65)
            threads.append(
                f"loop {{ {self.action(again, depth)} }}" if looping else self.sequence(once, depth - 1)
            )
        if self.switches.loops and self.chance(0.15):
            lines.append(f"proc spawn() {{ {self.tell(again)} || spawn() }}")
            threads.append("spawn()")
        if self.switches.unbounded_control:
            guard, tell = self.guard(self.globals), self.tell(again)
            body = self.pick(
                f"if {guard} {{ grow(); {tell} }} else {{ grow(); grow() }}",
                f"grow() || ask {guard} -> {{ {tell} }}",
            )
            lines.append(f"proc grow() {{ {body} }}")
            threads.append("grow()")
        self.random.shuffle(threads)
        text = "\n".join([*lines, f"main {{ {' || '.join(threads)} }}"])
        self.labels = [label for label in LABELS if f"@{label} " in text]
        return [text]

    def fact(self):
        if self.labels and self.chance(0.25):
            return f"at({self.pick(*self.labels)})"
        return self.atom(self.globals)

    def invariant(self):
        a, b, c = self.fact(), self.fact(), self.fact()
        if self.true_at_first and self.chance(0.7):
            start = self.pick(*self.true_at_first)
            return self.pick(start, f"{start} or {a}", f"{start} or {a}", f"{a} and {b} implies {start}")
        return self.pick(
            f"{a} or {b}", f"{a} implies {b}", f"not ({a} and {b} and {c})", f"{a} or {b} or {c}"
        )

    def formula(self):
        a, b, c = self.fact(), self.fact(), self.fact()
        return self.pick(
            f"always eventually {a}",
            f"eventually always {a}",
            f"eventually {a}",
            f"always ({a} implies eventually {b})",
            f"always ({a} implies next {b})",
            f"{a} until {b}",
            f"(always eventually {a}) implies (always eventually {b})",
            f"always ({a} implies ({b} until {c}))",
            lambda: self.temporal(2),
            lambda: self.temporal(2),
        )

    def temporal(self, depth):
        if depth == 0:
            return self.fact()
        a, b = self.temporal(depth - 1), self.temporal(self.random.randrange(depth))
        if self.chance(0.55):
            return f"({self.pick('always', 'eventually', 'next', 'next', 'not')} {a})"
        if self.chance(0.1):
            return f"(if {self.fact()} then {a} else {b})"
        return f"({a} {self.pick('until', 'until', 'and', 'or', 'implies', 'xor', '==')} {b})"


class ConstraintGenerator(Generator):
    """Without faults, whatever is told is true of one hidden solution."""

    def logic_variable(self, type_):
        solution = self.chance(0.5) if type_ == "bool" else self.random.randint(*RANGES.get(type_, (0, 3)))
        return Name(type_, writable=True, solution=solution)

    def type(self):
        return self.pick("int", "int", "int", "nat", "0..3", "bool")

    def declarations(self):
        self.globals = {name: self.logic_variable("int" if name == "x" else self.type()) for name in "xyz"}
        self.true_at_first = [f"(not known({self.atom(self.globals)}))" for _ in range(2)]
        lines = ["store constraints", "const TOP = 3"]
        lines += [f"var {name}: {each.type}" for name, each in self.globals.items()]
        if self.chance(0.3):
            lines.append("def d = x + 1")
            self.globals["d"] = Name("int", solution=self.globals["x"].solution + 1)
        return lines

    def constraint(self, names, true):
        solved = {name: each for name, each in names.items() if each.solution is not None}
        while True:
            name = self.random.choice(list(solved if true else names))
            value = names[name].solution
            if names[name].type == "bool":
                return name if (value if true else self.chance(0.5)) else f"(not {name})"
            offset, other = self.random.randint(-1, 3), self.name(solved, "int")
            if other in (None, name) or self.chance(0.65):
                text, bound = str(offset), offset
            else:
                text, bound = f"{other} + {offset}", names[other].solution + offset
            operator = self.pick(*COMPARISONS)
            if not true or COMPARISONS[operator](value, bound):
                return f"({name} {operator} {text})"

    def atom(self, names):
        return self.constraint(names, true=self.chance(0.7))

    def guard(self, names):
        a, b = self.atom(names), self.atom(names)
        return self.pick(
            a, a, f"({a} or {b})", f"known({a})", f"(not known({a}))", f"(known({a}) or not known({b}))"
        )

    def tell(self, place):
        a = self.constraint(place.names, true=not (self.switches.faults and self.chance(0.3)))
        b = self.constraint(place.names, true=True)
        return f"{self.label()}tell {self.pick(a, a, a, f'{a} and {b}', f'{a} or {self.atom(place.names)}')}"

    def given(self, names, _receivers, _type):
        return self.pick(self.name(names, "int"), self.literal("int"), f"{self.name(names, 'int') or 0} + 1")

    def may_declare(self, place):
        return self.locals_left > 0 and (self.switches.unbounded_data or not place.repeated)

    def local(self, place, depth):
        self.locals_left -= 1
        name, each, value = self.pick("u", "u", "z"), self.logic_variable(self.type()), ""
        if self.chance(0.3):
            solution = place.names["x"].solution + 1
            each, value = Name("int", writable=True, solution=solution), " = x + 1"
        return f"local {name}: {each.type}{value} {{ {self.sequence(place.within({name: each}), depth)} }}"

    def parameters(self):
        parameters = {"n": Name("int")} if self.switches.unbounded_data and self.chance(0.4) else {}
        return parameters | ({"r": Name("int", writable=True)} if self.chance(0.4) else {})

    def fact(self):
        fact = super().fact()
        return fact if fact.startswith("at(") else self.pick(fact, f"known({fact})", f"(not known({fact}))")
