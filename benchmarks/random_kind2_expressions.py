"""Random expressions in Kind 2's dialect, for `random_kind2.py`."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

COLOURS = ("Red", "Green", "Blue")
COMPOUND = ("row", "grid", "pair", "duo")
CONSTANT = re.compile(r"STEP|FREE|near|kk|k\d*")

CLOCKS = (("tick", "bool"), ("again", "bool"))

Variable = tuple[str, str]


def spelled(for_sabs: str, for_kind2: str) -> str:
    """Both spellings of a form, of which `spelling` keeps one."""
    return f"«{for_sabs}¦{for_kind2}»"


def spelling(text: str, for_kind2: bool) -> str:
    count = 1
    while count:
        text, count = re.subn("«([^«¦»]*)¦([^«¦»]*)»", r"\2" if for_kind2 else r"\1", text)
    return text


def dividend(text: str) -> str:
    """Kind 2 2.3.0 rounds a quotient of constants towards zero, so none is negative."""
    words = set(re.findall(r"[A-Za-z]\w*", text)) - {"if", "then", "else", "true", "false", "div", "mod"}
    return "7" if all(map(CONSTANT.fullmatch, words)) and re.search(r"-|k\d", text) else text


@dataclass(frozen=True)
class Scope:
    now: tuple[Variable, ...]
    # These may be read under `pre` only.
    past: tuple[Variable, ...] = ()
    memory: bool = True
    calls: bool = True
    # Whether an expression may have a value that its operands do not fix.
    choice: bool = True
    clocks: bool = True

    def plus(self, *variables: Variable) -> Scope:
        return replace(self, now=self.now + variables)

    def plain(self) -> Scope:
        return replace(self, memory=False, calls=False, choice=False)

    def streams(self) -> Scope:
        return replace(self, now=tuple(each for each in self.now if not CONSTANT.fullmatch(each[0])))

    def names(self, kind: str) -> list[str]:
        return [name for name, each in self.now if each == kind]


@dataclass(frozen=True)
class Callee:
    name: str
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    memory: bool
    # Whether the last input is a `const` parameter.
    constant: bool
    takes_a_clock: bool = False


class Expressions:
    """Typed expressions over a scope. Each is an atom or is in parentheses."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.features: set[str] = set()
        self.callees: list[Callee] = []
        self.calls_left = 0
        self.count = 0
        # Declarations that the expressions need.
        self.needed: list[str] = []

    def chance(self, share: float, feature: str = "") -> bool:
        taken = self.random.random() < share
        if taken and feature:
            self.features.add(feature)
        return taken

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def fresh(self, stem: str) -> str:
        self.count += 1
        return f"{stem}{self.count}"

    def first_of(self, forms: list[tuple[float, str, Callable[[], str | None]]]) -> str:
        """Draws by weight until a form applies."""
        while True:
            [(_, feature, form)] = self.random.choices(forms, [weight for weight, _, _ in forms])
            if text := form():
                self.features.add(feature)
                return text

    def literal(self, kind: str) -> str:
        if kind == "int":
            return "0x0A" if self.chance(0.02, "hexadecimal") else self.pick("0", "1", "1", "2", "3", "(-1)")
        if kind == "real":
            return self.pick("0.0", "1.5", "(-0.25)", ".5", "25e-1", spelled("1.", "1.0"))
        return self.pick(*COLOURS) if kind == "colour" else self.pick("true", "false")

    def atom(self, kind: str, scope: Scope) -> str:
        names = (scope if self.chance(0.5) else scope.streams()).names(kind)
        if names and (kind == "token" or self.chance(0.85)):
            return self.pick(*names, *names[-2:])
        return self.compound(kind, scope, 0) if kind in COMPOUND else self.literal(kind)

    def expression(self, kind: str, scope: Scope, depth: int = 2) -> str:
        if depth <= 0:
            return self.atom(kind, scope)

        def of(inner: str = kind) -> str:
            return self.expression(inner, scope, depth - self.random.choice((1, 1, 2)))

        forms = [
            (2, "if", lambda: f"(if {of('bool')} then {of()} else {of()})"),
            (4 * scope.memory, "pre", lambda: f"({of()} -> pre {self.delayed(kind, scope, depth)})"),
            (0.5 * scope.memory, "arrow", lambda: f"({of()} -> {of()})"),
            (5 * scope.calls, "call", lambda: self.call(kind, scope, depth)),
        ]
        if kind not in (*COMPOUND, "token"):
            free = scope.memory * scope.choice
            forms += [
                (0.6 * scope.memory, "fby", lambda: self.followed_by(kind, scope, depth)),
                (0.4 * free * (kind != "colour"), "unguarded pre", lambda: f"(pre {self.atom(kind, scope)})"),
                (2.5 * scope.memory * scope.clocks, "merge", lambda: self.merge(kind, scope, depth)),
                (0.6 * scope.memory * scope.clocks, "lazy when", lambda: self.lazy_choice(kind, scope)),
                (0.4 * free * scope.calls, "any", lambda: self.any_value(kind, scope)),
            ]
        if kind == "int":
            forms += self.integer_forms(scope, of)
        elif kind == "bool":
            forms += self.boolean_forms(scope, of)
        elif kind == "real":
            forms += [
                (4, "real", lambda: f"({of()} {self.pick('+', '-')} {of()})"),
                (2, "real", lambda: f"({of()} {self.pick('*', '/')} {self.pick('2.0', '.5')})"),
                (3, "cast", lambda: f"(real {of('int')})"),
            ]
        elif kind in COMPOUND:
            forms += [(8, kind, lambda: self.compound(kind, scope, depth - 1))]
            forms += [(12, "update", lambda: self.update(kind, scope))]
        return self.first_of(forms)

    def integer_forms(self, scope: Scope, of: Callable[..., str]) -> list:
        def part(kind: str, selector: str) -> str | None:
            return self.pick(*scope.names(kind)) + selector if scope.names(kind) else None

        def atom() -> str:
            return self.atom("int", scope)

        def rounded() -> str | None:
            # Kind 2 2.3.0 stops on a real literal under the cast.
            reals = scope.names("real")
            return f"(int {self.pick(*reals)})" if reals else None

        def divided() -> str:
            return f"{self.pick('div', 'mod', '/')} {self.pick('2', '3')}"

        return [
            (6, "sum", lambda: f"({of()} {self.pick('+', '+', '-')} {of()})"),
            (1, "chain", lambda: f"({self.number_chain(scope)})"),
            (1, "product", lambda: f"(2 * {of()})"),
            (1, "quotient", lambda: f"({dividend(of())} {divided()})"),
            (0.5, "minus", lambda: f"(- {dividend(atom())} {divided()})"),
            (6, "cast", rounded),
            (3, "element", lambda: part("row", f"[{self.pick('0', '1', '2', f'{dividend(atom())} mod 3')}]")),
            (3 * scope.choice, "bad index", lambda: part("row", f"[{dividend(atom())} mod 4]")),
            (3, "element", lambda: part("grid", f"[{self.pick('0', '1', '2')}][{self.pick('0', '1')}]")),
            (3, "field", lambda: part("pair", ".u")),
            (3, "component", lambda: part("duo", spelled("[0]", ".%0"))),
        ]

    def boolean_forms(self, scope: Scope, of: Callable[..., str]) -> list:
        def lazy() -> str:
            operator = self.pick(spelled("and then", "and"), spelled("or else", "or"), spelled("==>", "=>"))
            return f"({of()} {operator} {self.expression('bool', scope.plain(), 1)})"

        def at_most_one() -> str:
            a, b, c = (self.atom("bool", scope) for _ in range(3))
            return spelled(f"#({a}, {b}, {c})", f"(not ({a} and {b} or {a} and {c} or {b} and {c}))")

        def equal(kind: str) -> str | None:
            if not scope.names(kind):
                return None
            a, b = (self.pick(*scope.names(kind)) for _ in range(2))
            if kind == "row":
                return spelled(f"({a} = {b})", f"({' and '.join(f'{a}[{i}] = {b}[{i}]' for i in range(3))})")
            return f"({a} {self.pick('=', '<>')} {self.literal(kind) if kind == 'colour' else b})"

        return [
            (6, "comparison", lambda: f"({of('int')} {self.pick('<', '<=', '=', '<>', '>')} {of('int')})"),
            (0.5, "real", lambda: f"({of('real')} {self.pick('<', '>=')} {of('real')})"),
            (4, "connective", lambda: f"({of()} {self.pick('and', 'or', 'xor', '=>', '=')} {of()})"),
            (1, "connective", lambda: f"(not {of()})"),
            (1, "chain", lambda: f"({self.boolean_chain(scope)})"),
            (1, "lazy operator", lazy),
            (0.5, "#", at_most_one),
            (4, "equality", lambda: equal(self.pick("colour", "token", "token", "pair", "duo", "row"))),
        ]

    def number_chain(self, scope: Scope) -> str:
        """Without parentheses, so that precedence decides."""

        def term() -> str:
            sign, atom = self.pick("", "", "- "), self.atom("int", scope)
            rest = self.pick("", "", " * 2", " mod 3", " div 2 * 3")
            return sign + (dividend(atom) if "d" in rest else atom) + rest

        terms = [term(), term()]
        return f" {self.pick('+', '-')} ".join(terms)

    def boolean_chain(self, scope: Scope) -> str:
        def operand() -> str:
            if self.chance(0.3):
                return f"{self.number_chain(scope)} {self.pick('<', '>=')} {self.atom('int', scope)}"
            atom = self.atom("bool", scope)
            return self.pick(atom, f"not {atom}", f"not {atom} = {self.atom('bool', scope)}")

        operators = ("and", "or", "xor", "=>", "=>", *["->"] * scope.memory)
        opening = f"if {operand()} then {operand()} else " if self.chance(0.15) else ""
        return opening + operand() + "".join(f" {self.pick(*operators)} {operand()}" for _ in range(2))

    def delayed(self, kind: str, scope: Scope, depth: int) -> str:
        """The operand of a guarded `pre`."""
        inner = replace(scope, now=scope.now + scope.past, past=())
        return self.expression(kind, inner, 0 if kind in COMPOUND else depth - self.random.choice((1, 2)))

    def followed_by(self, kind: str, scope: Scope, depth: int) -> str:
        first, later = self.atom(kind, scope), self.delayed(kind, scope, depth)
        return spelled(
            self.pick(f"({first} fby {later})", f"fby({later}, 1, {first})"), f"({first} -> pre {later})"
        )

    def compound(self, kind: str, scope: Scope, depth: int) -> str:
        def of(inner: str = "int") -> str:
            return self.expression(inner, scope, depth)

        if kind == "pair":
            return f"(pair {{u = {of()}; w = {of('bool')}}})"
        if kind == "duo":
            both = f"{of()}, {of('bool')}"
            return spelled(f"'({both})", f"{{{both}}}")
        if self.chance(0.4, "repetition"):
            return f"({self.atom('int', scope)}^{'3' if kind == 'row' else '2^3'})"
        cells = [of() if kind == "row" else f"[{of()}, {self.atom('int', scope)}]" for _ in range(3)]
        return f"[{', '.join(cells)}]"

    def update(self, kind: str, scope: Scope) -> str | None:
        if kind not in ("pair", "row") or not scope.names(kind):
            return None
        name, value = self.pick(*scope.names(kind)), self.atom("int", scope)
        if kind == "pair":
            return spelled(f"{name}[u := {value}]", f"(pair {{u = {value}; w = {name}.w}})")
        at = self.random.randrange(3)
        cells = [value if i == at else f"{name}[{i}]" for i in range(3)]
        return spelled(f"{name}[{at} := {value}]", f"[{', '.join(cells)}]")

    def any_value(self, kind: str, scope: Scope) -> str | None:
        if kind == "bool":
            return spelled("(any@<bool>)", "(any bool)")
        if kind != "int":
            return None
        if scope.streams().names("int") and self.chance(0.3, "choose"):
            low, name = self.pick(*scope.streams().names("int")), self.fresh("choice")
            contract = "(*@contract guarantee a <= z and z <= a + 1; *)"
            self.needed.append(spelled("", f"function imported {name}(a: int) returns (z: int); {contract}"))
            return spelled(f"(choose {{z: int | {low} <= z and z <= {low} + 1}})", f"{name}({low})")
        low = self.expression("int", scope.plain(), 1)
        return f"(any {{z: int | {low} <= z and z <= {low} + {self.pick('0', '1')}}})"

    def callee(self, kinds: list[str], scope: Scope, clocked: bool = False) -> Callee | None:
        """One with outputs of these types, while the node at hand may have more calls."""
        fitting = [
            each
            for each in self.callees
            if [kind for _, kind in each.outputs] == kinds
            and each.memory <= scope.memory
            and clocked <= each.takes_a_clock
        ]
        if not (fitting and scope.calls and self.calls_left):
            return None
        self.calls_left -= 1
        return self.random.choice(fitting)

    def arguments(self, callee: Callee, scope: Scope, depth: int) -> list[str]:
        values = [self.expression(kind, scope.streams(), depth) for _, kind in callee.inputs]
        if callee.constant:
            values[-1] = self.pick("1", "2", "STEP")
        return values

    def call(self, kind: str, scope: Scope, depth: int) -> str | None:
        callee = self.callee([kind], scope)
        return callee and self.clocked_call(callee, scope, depth - 1)

    def wrapped(self, callee: Callee, body: str, given: list[str], extra: list[Variable]) -> str:
        """A call of a new node that holds one clocked call. `given` are the callee's arguments, then the extra ones.

        Kind 2 2.3.0 guards the properties of a node's other calls with that clock too, and so proves false ones.
        """
        name = f"clocked{len(self.needed)}"
        inputs, outputs = (
            "; ".join(f"{each}: {kind}" for each, kind in variables)
            for variables in ((*callee.inputs, *extra), callee.outputs)
        )
        equation = f"{', '.join(dict(callee.outputs))} = {body.format(', '.join(dict(callee.inputs)))}"
        self.needed.append(spelled("", f"node {name}({inputs}) returns ({outputs}); let {equation}; tel"))
        return f"{name}({', '.join(given)})"

    def clocked_call(self, callee: Callee, scope: Scope, depth: int) -> str:
        name, arguments, restart = callee.name, self.arguments(callee, scope, depth), "false"
        if callee.takes_a_clock and self.chance(0.3, "restart"):
            name = f"(restart {name} every {(restart := self.expression('bool', scope, 1))})"
        if not (callee.takes_a_clock and self.chance(0.3, "condact")):
            return f"{name}({', '.join(arguments)})"
        clock = self.expression("bool", scope, 1)
        defaults = [self.atom(kind, scope) for _, kind in callee.outputs]
        form = "condact({clock}, {name}({arguments}), {defaults})"
        if self.chance(0.3, "initial default"):
            form = "(activate {name} every {clock} initial default {defaults})({arguments})"
        firsts = [(f"first_{each}", kind) for each, kind in callee.outputs]
        inner = name if name == callee.name else f"(restart {callee.name} every again)"
        body = form.format(clock="tick", name=inner, arguments="{}", defaults=", ".join(dict(firsts)))
        return spelled(
            form.format(clock=clock, name=name, arguments=", ".join(arguments), defaults=", ".join(defaults)),
            self.wrapped(callee, body, [*arguments, clock, restart, *defaults], [*CLOCKS, *firsts]),
        )

    def activated(self, callee: Callee, clock: str, restart: str | None, arguments: list[str]) -> str:
        """For Kind 2: the output at the ticks of the clock."""
        name = f"(restart {callee.name} every again)" if restart else callee.name
        idle = "0" if callee.outputs[0][1] == "int" else "false"
        body = f"merge(tick; (activate {name} every tick)({{}}); {idle} when not tick)"
        return self.wrapped(callee, body, [*arguments, clock, restart or "false"], list(CLOCKS))

    def merge(self, kind: str, scope: Scope, depth: int) -> str | None:
        def branch(clock: str) -> str:
            if self.chance(0.7) and (callee := self.callee([kind], scope, clocked=True)):
                self.features.add("activate")
                restart = self.atom("bool", scope) if self.chance(0.3, "activate and restart") else None
                name = f"(restart {callee.name} every {restart})" if restart else callee.name
                arguments = self.arguments(callee, scope, depth - 1)
                return spelled(
                    f"(activate {name} every {clock})({', '.join(arguments)})",
                    f"{self.activated(callee, clock, restart, arguments)} when {clock}",
                )
            return f"{self.expression(kind, scope, depth - 1)} when {clock}"

        if scope.names("colour") and self.chance(0.4, "merge on an enum"):
            clock = self.pick(*scope.names("colour"))
            cases = [f"({each} -> {self.atom(kind, scope)} when {each}({clock}))" for each in COLOURS]
            return f"(merge {clock} {' '.join(cases)})"
        # Kind 2 2.3.0 stops on a ghost as a clock.
        if not (clocks := [name for name in scope.names("bool") if name[0] != "g"]):
            return None
        clock = self.pick(*clocks)
        on, off = branch(clock), branch(f"not {clock}")
        if self.chance(0.3, "merge with cases"):
            return f"(merge {clock} (true -> {on}) (false -> {off}))"
        return f"merge({clock}; {on}; {off})"

    def lazy_choice(self, kind: str, scope: Scope) -> str | None:
        if not scope.names("bool") or not (callee := self.callee([kind], scope, clocked=True)):
            return None
        clock, name = self.pick(*scope.names("bool")), callee.name
        arguments, other = self.arguments(callee, scope.plain(), 1), self.atom(kind, scope)
        return spelled(
            f"(when {clock} then {name}({', '.join(arguments)}) else {other})",
            f"(if {clock} then {self.activated(callee, clock, None, arguments)} else {other})",
        )

    def claim(self, scope: Scope) -> str:
        """A formula with a fair chance to hold."""
        numbers = scope.streams().names("int")[-4:]
        if scope.names("row") and self.chance(0.3, "quantifier"):
            body = f"{self.pick(*scope.names('row'))}[n] {self.pick('<=', '<>', '>=')} {self.literal('int')}"
            guard = f"0 <= n and n < {self.pick('2', '3')}"
            return self.pick(
                f"(forall (n: int) {guard} => {body})",
                f"(exists (n: int) {guard} and {body})",
                f"(forall (n: subrange [0, 2] of int) {body})",
                spelled(f"(forall (n: int | {guard}) {body})", f"(forall (n: int) {guard} => {body})"),
            )
        if not numbers or self.chance(0.2):
            return f"({self.expression('bool', scope, 1)} or {self.expression('bool', scope, 2)})"
        number = self.pick(*numbers)
        bound = self.pick(f"<= {self.random.randint(1, 6)}", f">= {self.random.randint(-3, 1)}")
        fact = f"{number} {self.pick(bound, bound, f'<> {self.random.randint(-1, 5)}')}"
        return f"({self.expression('bool', scope, 1)} => {fact})" if self.chance(0.4) else f"({fact})"
