"""Seeded random Lustre files in Kind 2's dialect, with contracts and clocks.

    python benchmarks/random_kind2.py SEED

Each file has two spellings with the same lines. sabs gets the first. Kind 2 2.3.0 gets the second, in which the forms
that it lacks (`fby`, `#`, lazy operators, `con ... noc`, `last`, ...) are written with those that it has.

A line holds at most one property. Most of the main node's speak of the first `HORIZON` instants only, so that
k-induction decides them.
"""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass, replace

from random_kind2_expressions import Callee, Expressions, Scope, Variable, spelled, spelling

HORIZON = 4
MAIN_FILE, INCLUDED_FILE = "main.lus", "included.lus"
PRELUDE = """\
type colour = enum {Red, Green, Blue};
type pair = struct {u: int; w: bool};
type row = int^3;
type grid = int^2^3;
type duo = [int, bool];
type token;
type modest = subtype {z: int | -3 <= z and z < 6};
type gauge = struct {level: subrange [0, 4] of int; on: bool};
node lagged(a: int) returns (y: int); let y = 0 -> pre a; tel"""
ALIASES = {"row": "int^3", "grid": "int^2^3", "duo": "[int, bool]"}


def refined(name: str, predicate: str) -> str:
    """Kind 2 2.3.0 overflows its stack on the short form, if an `any` reads the variable."""
    return spelled(
        f"{name}: int | {predicate.format(name)}", f"{name}: subtype {{z: int | {predicate.format('z')}}}"
    )


def stream(values: list[str]) -> str:
    """These values in turn, and then the last for ever."""
    return values[0] if len(values) == 1 else f"({values[0]} -> pre {stream(values[1:])})"


@dataclass(frozen=True)
class RandomFile:
    texts: dict[str, str]
    # Of `modular` and `compositional`.
    options: tuple[str, ...]
    features: set[str]
    # The main node's variables that probes may speak of.
    scalars: list[str]

    def spelled_for(self, kind2: bool, probes: dict[str, list[str]]) -> dict[str, str]:
        """A probe claims that a variable has these values while the inputs follow the script."""
        claims = [
            f'  check "probe_{name.replace(".", "_")}" scripted => {name} = {stream(run)};'
            for name, run in probes.items()
        ]
        texts = {name: spelling(text, kind2) for name, text in self.texts.items()}
        return {name: text.replace("  -- probes", "\n".join(claims)) for name, text in texts.items()}

    def asking_for_a_run(self) -> dict[str, str]:
        """For Kind 2: a counterexample to `run` follows the script to its end."""
        # Kind 2 shows only what a property reads.
        reads = "".join(f" and (scripted or {name} = pre {name})" for name in self.scalars)
        claim = f'  check "run" not (scripted and {stream(["false"] * (HORIZON - 1) + ["true"])}{reads});'
        texts = {name: spelling(text, True) for name, text in self.texts.items()}
        return {name: text.replace("  -- probes", claim) for name, text in texts.items()}


class Files(Expressions):
    """Contracts, bodies and declarations, as lists of lines."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.constants: tuple[Variable, ...] = (("STEP", "int"),)
        self.marked = self.chance(0.3, "main mark")
        self.scalars: list[str] = []
        [self.options] = self.random.choices(((), ("compositional",), ("modular",)), (7, 2, 1))
        self.may_assume = True

    def label(self, stem: str) -> str:
        if self.chance(0.02, "label over two lines"):
            return f'"{self.fresh(stem)} goes\n    on" '
        return f'"{self.fresh(stem)}" ' if self.chance(0.7) else ""

    def declared(self, variable: Variable, share: float) -> str:
        name, kind = variable
        if kind in ALIASES:
            return f"{name}: {self.pick(kind, ALIASES[kind])}"
        if kind != "int" or not self.chance(share):
            return f"{name}: {kind}"
        return self.first_of(
            [
                (
                    2,
                    "subrange",
                    lambda: f"{name}: subrange [{self.pick('-2', '0')}, {self.pick('3', '7')}] of int",
                ),
                (1, "open subrange", lambda: f"{name}: subrange [{self.pick('0, *', '*, 5')}] of int"),
                (1, "refinement type", lambda: f"{name}: modest"),
                (1, "refinement type", lambda: refined(name, "{0} <> " + self.pick("3", "4"))),
            ]
        )

    def signature(self, head: str, inputs: list[str], outputs: list[str]) -> list[str]:
        return [
            f"{head}(",
            *(f"  {each};" for each in inputs),
            ") returns (",
            *(f"  {each};" for each in outputs),
            ");",
        ]

    def promise(self, outputs: tuple[Variable, ...], scope: Scope) -> str:
        """About an output, and true of some value of it."""
        name, kind = self.random.choice(outputs)
        if kind not in ("int", "bool"):
            return "true"
        value = self.expression(kind, scope, 1)
        return f"{name} {self.pick('=', '=', '>=', '<=') if kind == 'int' else self.pick('=', 'or')} {value}"

    def contract_items(
        self, scope: Scope, outputs: tuple[Variable, ...], bodiless: bool, guard: str
    ) -> list[str]:
        """`scope` has the inputs. A node without a body promises what some outputs can keep."""
        scope = replace(scope, past=outputs, choice=False, calls=self.chance(0.15))
        ghosts, items, modes = [], [], []
        if self.chance(0.2, "ghost constant"):
            ghosts.append(f"const {(name := self.fresh('k'))} = {self.literal('int')};")
            scope = scope.plus((name, "int"))
        for _ in range(self.random.choice((0, 0, 1, 2))):
            self.features.add("ghost")
            ghost = (self.fresh("g"), self.pick("int", "bool"))
            value = self.expression(ghost[1], replace(scope, past=(*scope.past, ghost)), 2)
            ghosts.append(f"var {ghost[0]}: {ghost[1]} = {value};")
            scope = scope.plus(ghost)
        scope = replace(scope, calls=False)
        if self.chance(0.2, "ghosts out of order"):
            ghosts.reverse()

        def claim() -> str:
            return self.promise(outputs, scope) if bodiless else guard + self.claim(scope.plus(*outputs))

        if self.may_assume and self.chance(0.3 if guard else 0.55, "assume"):
            items.append(f"assume {self.label('a')}{self.claim(scope)};")
        if self.chance(0.5, "mode"):
            condition = self.expression("bool", scope, 1)
            for required in (condition, f"not {condition}")[: self.random.choice((1, 2, 2, 2))]:
                requires = [required] + [self.claim(scope) for _ in range(self.chance(0.3))]
                if modes and self.chance(0.3, "mode reference"):
                    requires[0] = f"not ::{modes[0]}"
                modes.append(self.fresh("m"))
                items += [f"mode {modes[-1]} (", *(f"  require {each};" for each in requires)]
                items += [
                    f"  ensure {self.label('e')}{claim()};" for _ in range(self.random.choice((0, 1, 1, 2)))
                ]
                items.append(");")
        for _ in range(self.random.randint(not items, 1 if bodiless and modes else 2)):
            self.features.add("guarantee")
            active = f"::{self.pick(*modes)} => " if modes and self.chance(0.4, "mode reference") else ""
            items.append(f"guarantee {self.label('g')}{active}{claim()};")
        return ghosts + items

    def contract(self, callee: Callee, bodiless: bool = False, guard: str = "") -> list[str]:
        scope = Scope(self.constants + callee.inputs, memory=callee.memory)
        items = []
        scalars = tuple(each for each in callee.outputs if each[1] in ("int", "bool"))
        if scalars and self.chance(0.3, "import"):
            name, output = self.fresh("Spec"), self.random.choice(scalars)
            # Kind 2 2.3.0 stops on a `merge` in a named contract.
            inner = Scope((*self.constants, ("p", "int"), ("q", "bool")), memory=callee.memory, clocks=False)
            body = self.contract_items(inner, (("r", output[1]),), bodiless, guard)
            self.needed += [f"contract {name}(p: int; q: bool) returns (r: {output[1]});", "let"]
            self.needed += [*(f"  {line}" for line in body), "tel"]
            given = ", ".join(self.expression(kind, scope.plain(), 1) for kind in ("int", "bool"))
            items.append(f"import {name}({given}) returns ({output[0]});")
            if (modes := re.findall(r"^mode (\w+)", "\n".join(body), re.MULTILINE)) and not bodiless:
                self.features.add("imported mode reference")
                items.append(
                    f"guarantee ::{name}::{modes[0]} => {guard}{self.claim(scope.plain().plus(output))};"
                )
        if not items or self.chance(0.5):
            items += self.contract_items(scope, callee.outputs, bodiless, guard)
        forms = [
            ("(*@contract", "*)"),
            ("/*@contract", "*/"),
            (spelled("con", "(*@contract"), spelled("noc", "*)")),
        ]
        [(opening, closing)] = self.random.choices(forms, (4, 1, 1))
        return [opening, *(f"  {line}" for line in items), closing]

    def element_equation(self, name: str, kind: str, scope: Scope) -> str:
        scope = scope.streams()  # Kind 2 2.3.0 stops on a constant here.
        if kind == "grid":
            return (
                f"{name}[i][j] = {self.expression('int', scope.plain().plus(('i', 'int'), ('j', 'int')), 1)};"
            )
        value = self.expression("int", scope.plain().plus(("i", "int")), 1)
        forms = [value, f"if i = 0 then {self.atom('int', scope)} else {name}[i-1] + {value}"]
        forms += [f"{self.literal('int')} -> pre {name}[i] + {value}"] * scope.memory
        return f"{name}[i] = {self.pick(*forms)};"

    def if_block(
        self, defined: list[Variable], scope: Scope, held: dict[str, str] | None, depth: int = 1
    ) -> list[str]:
        """In a frame a branch may leave a variable out. `held` has the equations that Kind 2 then gets."""
        partial = held is not None

        def filled(kept: list[Variable], opening: str = "") -> list[str]:
            missing = [equation for name, equation in (held or {}).items() if name not in dict(kept)]
            return [spelled("", f"{opening}  {' '.join(missing)}")] * bool(missing)

        def branch() -> list[str]:
            if depth and self.chance(0.2, "nested if block"):
                return [f"  {line}" for line in self.if_block(defined, scope, held, 0)]
            kept = [each for each in defined if not partial or self.chance(0.7)] or defined[:1]
            return [f"  {name} = {self.expression(kind, scope, 1)};" for name, kind in kept] + filled(kept)

        def condition() -> str:
            return self.expression("bool", replace(scope, choice=False, calls=False), 1)

        lines = [f"if {condition()} then", *branch()]
        if self.chance(0.3, "elsif"):
            lines += [f"elsif {condition()} then", *branch()]
        if not partial or self.chance(0.4):
            lines += ["else", *branch()]
        else:
            lines += filled([], "else")
        return [*lines, "fi"]

    def frame_block(self, defined: list[Variable], scope: Scope) -> list[str]:
        """In Kind 2 2.3.0 an initial value overrides an equation at instant 0, so it gets the branches in full."""
        scope = replace(scope, choice=False)
        first = {name: self.atom(kind, scope) for name, kind in defined if self.chance(0.85)}
        lasts = [
            (spelled(f"(last {name})", f"({first[name]} -> pre {name})"), kind)
            for name, kind in defined
            if name in first and kind == "int" and self.chance(0.4, "last")
        ]
        held = {name: f"{name} = {value} -> pre {name};" for name, value in first.items()}
        block = self.if_block(defined, scope.plus(*lasts), held)
        return [
            f"frame ({', '.join(name for name, _ in defined)})",
            *(spelled(f"  {name} = {value};", "") for name, value in first.items()),
            "let",
            *(f"  {line}" for line in block),
            "tel",
        ]

    def lazy_block(self, name: str, scope: Scope) -> str:
        """Defines an integer."""
        clock, other = self.pick(*scope.names("bool")), self.expression("bool", scope.plain(), 1)
        a, b, c = (self.expression("int", scope.plain(), 1) for _ in range(3))
        if self.chance(0.4, "cond block"):
            return spelled(
                f"cond | {clock}: {name} = {a}; | {other}: {name} = {b}; otherwise: {name} = {c}; end",
                f"{name} = if {clock} then {a} else if {other} then {b} else {c};",
            )
        lagged = self.activated(
            Callee("lagged", (("a", "int"),), (("y", "int"),), True, False), clock, None, [a]
        )
        return spelled(
            f"when {clock} then {name} = 0 -> pre {a}; else {name} = {b}; end",
            f"{name} = if {clock} then {lagged} else {b};",
        )

    def equations(self, variables: list[Variable], scope: Scope) -> list[str]:
        scope, groups, left = replace(scope, past=tuple(variables)), [], list(variables)
        while left:
            defined = [each for each in left[:2] if each[1] in ("int", "bool")]
            defined = defined if defined[:1] == left[:1] else []
            callee = len(defined) == 2 and self.callee([kind for _, kind in defined], scope)
            if callee:
                self.features.add("several outputs")
                groups.append([f"{defined[0][0]}, {defined[1][0]} = {self.clocked_call(callee, scope, 1)};"])
            elif defined and self.chance(0.1, "if block"):
                groups.append(self.if_block(defined, scope, None))
            elif defined and scope.memory and self.chance(0.1, "frame block"):
                groups.append(self.frame_block(defined, scope))
            else:
                [(name, kind)] = defined = left[:1]
                if kind in ("row", "grid") and self.chance(0.5, "element equation"):
                    groups.append([self.element_equation(name, kind, scope)])
                elif (
                    kind == "int" and scope.memory and scope.names("bool") and self.chance(0.07, "lazy block")
                ):
                    groups.append([self.lazy_block(name, scope)])
                elif kind == "int" and name == "o" and self.chance(0.08, "ascription"):
                    value = self.expression("int", scope, 2)
                    groups.append(
                        [spelled(f"o = ({value}: modest);", f"o = {value}; check -3 <= o and o < 6;")]
                    )
                elif kind == "int" and scope.memory and self.chance(0.25):
                    step = self.expression("int", scope, 1)
                    groups.append([f"{name} = {step} + ({self.literal('int')} -> pre {name});"])
                else:
                    groups.append([f"{name} = {self.expression(kind, scope, 2)};"])
            scope, left = scope.plus(*defined), left[len(defined) :]
        self.random.shuffle(groups)
        return [f"  {line}" for group in groups for line in group]

    def check(self, scope: Scope, guard: str) -> str:
        claim, label = self.claim(scope), self.label("p")
        if guard and self.chance(0.04, "zero divisor"):
            # Only here, since Kind 2 2.3.0 stops on one in an equation.
            quotient = f"o {self.pick('div', 'mod')} x"
            claim = self.pick(
                f"(x = 0 => {quotient} = 0)", f"(x > 0 => {quotient} <= 9)", f"({claim} or {quotient} > 1)"
            )
        if guard and self.chance(0.25, "reachable"):
            bound = self.pick("at 0", "at 2", "within 2", "from 1 within 3", "from 2", "")
            return f"  check reachable {label}{'' if bound[:1] in ('a', 'w') else 'early and '}not {claim} {bound};"
        if guard and self.chance(0.15, "provided"):
            return f"  check {label}{claim} provided early and {self.expression('bool', scope, 1)};"
        form = self.pick("check {};", "check {};", "--%PROPERTY {};", "--!PROPERTY {};", "(*%PROPERTY {}; *)")
        return "  " + form.format(label + guard + claim)

    def library_node(self) -> list[str]:
        memory, bodiless = self.chance(0.75), self.chance(0.25)
        keyword = ("node" if memory else "function") + " imported" * bodiless
        self.features.add(keyword)
        # Once an assumption has failed, Kind 2 2.3.0 drops a function's guarantees for good. Later versions do not.
        self.may_assume = memory or not (bodiless or "compositional" in self.options)
        inputs = (("a", "int"), ("s", "bool"))[: self.random.choice((1, 2, 2))]
        if self.chance(0.15, "compound argument"):
            inputs += (("d", self.pick("pair", "pair", "duo", "colour")),)
        if constant := not bodiless and self.chance(0.15, "const parameter"):
            inputs += (("k", "int"),)
        [kinds] = self.random.choices((["int"], ["bool"], ["int", "bool"], ["int", "int"]), (6, 2, 1, 1))
        # Kind 2 2.3.0 stops on a clocked call with a `const` parameter.
        # Under `--modular` it would analyse the nodes that `wrapped` adds.
        clocked = memory and not constant and "modular" not in self.options
        callee = Callee(
            self.fresh("N"), inputs, tuple(zip(("y", "v"), kinds, strict=False)), memory, constant, clocked
        )
        self.calls_left = 1
        lines = self.signature(
            f"{keyword} {callee.name}",
            [
                "const k: int" if each[0] == "k" else self.declared(each, 0.15 * self.may_assume)
                for each in inputs
            ],
            [self.declared(each, 0.3 if bodiless else 0.1) for each in callee.outputs],
        )
        if self.chance(0.85 if bodiless else 0.6):
            lines += self.contract(callee, bodiless)
        if not bodiless:
            scope = Scope(self.constants + inputs, memory=memory)
            local = [("h", self.pick("int", "int", "bool", "pair"))] * self.chance(0.5)
            lines += [*(f"var {self.declared(each, 0.15)};" for each in local), "let"]
            lines += self.equations([*local, *callee.outputs], scope)
            scope = replace(scope, calls=False, choice=False)
            if self.chance(0.1, "assert in a callee"):
                lines.append(f"  assert {self.claim(scope)};")
            if self.chance(0.3, "check in a callee"):
                lines.append(self.check(scope.plus(*local, *callee.outputs), ""))
            if self.marked and self.chance(0.3, "several main marks"):
                lines.append("  --%MAIN;")
            lines.append("tel")
        self.callees.append(callee)
        return lines

    def main_node(self) -> list[str]:
        script = {
            "x": [self.pick("0", "1", "2") for _ in range(HORIZON)],
            **{name: [self.literal("bool") for _ in range(HORIZON)] for name in "bc"},
        }
        inputs = [("x", "int"), ("b", "bool"), ("c", "bool")]
        declared = [
            self.pick("x: subrange [0, 2] of int", refined("x", "0 <= {0} and {0} <= 2")),
            "b, c: bool",
        ]
        if self.chance(0.15, "abstract type"):
            inputs += [("t", "token"), ("tt", "token")]
            declared.append("t, tt: token")
        if self.chance(0.1, "const parameter of the main node"):
            inputs.append(("kk", "int"))
            declared.append("const kk: subrange [1, 2] of int")
        kinds = ("int",) * 6 + ("bool",) * 3 + ("real", "colour", "row", "row", "grid", "pair", "duo")
        local = [(self.fresh("v"), self.pick(*kinds)) for _ in range(self.random.randint(2, 4))]
        top = Callee("top", tuple(inputs), (("o", "int"), ("ok", "bool")), True, False)
        parts = {"row": [], "grid": [], "pair": [".u", ".w"], "duo": []}
        self.scalars = [
            name + part for name, kind in (*local, *top.outputs) for part in parts.get(kind, [""])
        ]
        early = stream(["true"] * HORIZON + ["false"])
        self.calls_left, self.may_assume = 1, True
        lines = self.signature("node top", declared, [self.declared(each, 0.1) for each in top.outputs])
        lines += self.contract(top, guard=f"{early} => ")
        scope = Scope(self.constants + top.inputs)
        if self.chance(0.15, "local constant"):
            lines.append(
                self.pick("const near: int = STEP + 1;", spelled("const near = 2;", "const near: int = 2;"))
            )
            scope = scope.plus(("near", "int"))
        gauged = self.chance(0.1, "subrange in a field")
        lines += [
            "var",
            *["  dial: gauge;"] * gauged,
            "  early, scripted: bool;",
            *(f"  {self.declared(each, 0.1)};" for each in local),
            "let",
        ]
        self.calls_left = 3
        lines += self.equations([*local, *top.outputs], scope)
        following = " and ".join(f"{name} = {stream(values)}" for name, values in script.items())
        lines += [f"  early = {early};", f"  scripted = early and {following} and (true -> pre scripted);"]
        scope = replace(scope.plus(*local, *top.outputs), calls=False, choice=False)
        if gauged:
            lines.append(f"  dial = gauge {{level = {self.expression('int', scope, 1)}; on = b}};")
        if self.chance(0.1, "assert"):
            lines.append(f"  assert {self.claim(scope)};")
        if self.marked:
            lines.append(self.pick("  --%MAIN;", "  --!MAIN : true;"))
        lines += [self.check(scope, "early => ") for _ in range(self.random.randint(2, 4))]
        return [*lines, "  -- probes", "tel"]

    def file(self) -> RandomFile:
        lines = [PRELUDE]
        lines.append(spelled("const STEP = 2;", "const STEP: int = 2;"))
        if self.chance(0.2, "free constant"):
            lines.append(self.pick("const FREE: subrange [0, 1] of int;", "const FREE: int;"))
            self.constants += (("FREE", "int"),)
        nodes = [line for _ in range(self.random.randint(1, 3)) for line in self.library_node()]
        main = self.main_node()
        library = [*lines, *self.needed, *nodes]
        texts = {MAIN_FILE: library + main}
        if self.chance(0.15, "include"):
            texts = {MAIN_FILE: [f'include "{INCLUDED_FILE}"', *main], INCLUDED_FILE: library}
        joined = {name: "\n".join(text) + "\n" for name, text in texts.items()}
        return RandomFile(joined, self.options, self.features | set(self.options), self.scalars)


def random_file(seed: int) -> RandomFile:
    return Files(seed).file()


if __name__ == "__main__":
    print(*random_file(int(sys.argv[1])).spelled_for(kind2=False, probes={}).values(), sep="\n")
