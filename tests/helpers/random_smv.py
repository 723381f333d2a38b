"""Random finite SMV texts. NuSMV refuses a few, mostly for a division that it does not see guarded."""

from random import Random

# Each variable's type, its sort, and its values where they are not all of the sort's.
_TYPES = {
    "boolean": ("bool", ()),
    "0..2": ("int", ("0", "1", "2")),
    "-2..1": ("int", ("-2", "-1", "0", "1")),
    "1..TOP": ("int", ("1", "2")),
    "{-3, 0, 2}": ("int", ("-3", "0", "2")),
    "{idle, busy}": ("symbol", ("idle", "busy")),
    "{busy, done, end}": ("symbol", ("busy", "done", "end")),
    "{red, green}": ("symbol", ("red", "green")),
    "{idle, 1, 2}": ("mixed", ("idle", "1", "2")),
}
CONSTRUCTS = (
    *(
        "MODULE Cell(",
        "ISA ",
        "IVAR",
        "FROZENVAR",
        "DEFINE",
        "CONSTANTS",
        "ASSIGN",
        "INIT",
        "TRANS",
        "INVAR ",
    ),
    *(
        "FAIRNESS",
        "JUSTICE",
        "COMPASSION",
        "INVARSPEC",
        "LTLSPEC",
        "CTLSPEC",
        "case",
        " union ",
        " in ",
        "array",
    ),
    *(
        "{idle, 1, 2}",
        " / ",
        " mod ",
        "self",
        " IN ",
        " ? ",
        "count(",
        "toint(",
        "bool(",
        "abs(",
        "xnor",
        "[1, 2]",
    ),
    *(f" {operator} " for operator in "XGFUVYZHOST"),
)


class _Writer:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.states: dict[str, str] = {}
        self.inputs: dict[str, str] = {}
        self.defines: dict[str, list[str]] = {"bool": [], "int": []}
        self.arrays: list[tuple[str, str]] = []
        # Whether the expression may read inputs, and which variables it may read under `next`.
        self.with_inputs, self.later = False, list[str]()
        self.hidden: set[str] = set()

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *options: str) -> str:
        return self.random.choice(options)

    def leaf(self, sort: str) -> str | None:
        pool = self.states | (self.inputs if self.with_inputs else {})
        names = [name for name, type_ in pool.items() if _TYPES[type_][0] == sort and name not in self.hidden]
        names += [f"next({name})" for name in self.later if _TYPES[self.states[name]][0] == sort]
        if not self.hidden:
            names += self.defines.get(sort, [])
            for name, type_ in self.arrays:
                if _TYPES[type_][0] == sort and self.chance(0.3):
                    names.append(f"{name}[{self.pick('toint({}) - 1', '{} ? 0 : -1').format(self.flag())}]")
        return self.pick(*names) if names else None

    def flag(self) -> str:
        return self.pick(*[name for name, type_ in self.states.items() if type_ == "boolean"])

    def divisor(self) -> str:
        """NuSMV refuses a constant zero even behind a guard."""
        names = [
            name for name, type_ in self.states.items() if _TYPES[type_][0] == "int" and name != "always"
        ]
        return self.pick(*names) if names and not self.hidden else "-2"

    def number(self, depth: int) -> str:
        if depth <= 0 or self.chance(0.3):
            return (self.chance(0.8) and self.leaf("int")) or self.pick("0", "1", "2", "-1", "3", "TOP")
        a, b = self.number(depth - 1), self.number(depth - 1)
        division, divisor = self.pick("/", "mod"), self.divisor()
        return self.pick(
            f"({a} {self.pick('+', '-', '*')} {b})",
            f"{a} {self.pick('+', '-')} {b}",
            f"(({a}) {division} {self.pick('2', '-2', '3')})",
            f"({divisor} = 0 ? 1 : ({a}) {division} {divisor})",
            f"(- {a})",
            f"abs({a})",
            f"{self.pick('min', 'max')}({a}, {b})",
            f"toint({self.truth(depth - 1)})",
            f"count({self.truth(depth - 1)}, {self.truth(0)})",
            f"case {self.truth(depth - 1)} : {a}; TRUE : {b}; esac",
        )

    def symbol(self, depth: int) -> str:
        if depth > 0 and self.chance(0.3):
            return (
                f"({self.truth(depth - 1)} ? {self.symbol(0)} : {self.pick(self.symbol(0), self.number(0))})"
            )
        variable = self.chance(0.6) and self.leaf(self.pick("symbol", "symbol", "mixed"))
        return variable or self.pick("idle", "busy", "done", "end", "red", "green")

    def numbers(self, depth: int) -> str:
        a, b = self.number(depth), self.number(0)
        return self.pick(
            f"{{{a}, {b}}}", "-1..1", f"0..1 union ({a})", f"({self.truth(0)} ? {{{a}, 2}} : {b})"
        )

    def truth(self, depth: int) -> str:
        if depth <= 0:
            symbol = self.leaf(self.pick("symbol", "mixed"))
            return self.pick(
                self.leaf("bool") or "TRUE",
                f"!{self.leaf('bool') or 'FALSE'}",
                f"{self.number(0)} {self.pick('=', '!=', '<', '>=')} {self.number(0)}",
                f"{symbol or 'idle'} {self.pick('=', '!=')} {self.pick('idle', 'busy', 'red', 'done')}",
            )
        a, b = self.truth(depth - 1), self.truth(depth - 1)
        connective = self.pick("&", "|", "->", "<->", "xor", "xnor")
        match self.random.randrange(10):
            case 0:
                return f"{self.number(depth)} {self.pick('=', '!=', '<', '<=', '>', '>=')} {self.number(depth - 1)}"
            case 1:
                return f"({self.pick(self.number(depth - 1), self.numbers(0))}) in {self.numbers(depth - 1)}"
            case 2:
                other = self.pick(f"= {self.symbol(0)}", f"in {{{self.symbol(0)}, 1, done}}")
                mixed = self.chance(0.5) and self.leaf("mixed")
                return f"{mixed} != {self.number(0)}" if mixed else f"{self.symbol(depth)} {other}"
            case 3:
                return self.pick(f"!({a})", f"bool({self.number(depth - 1)})", f"({a}) = ({b})")
            case 4:
                return f"case {a} : {b}; !({a}) : {self.truth(0)}; esac"
            case 5:
                divisor = self.divisor()
                return (
                    f"({self.pick('5 / {0} > 1 | {0} = 0', '{0} != 0 -> -5 mod {0} = -1').format(divisor)})"
                )
            case 6:
                return f"{a} {connective} {b}"
        return f"({a} {connective} {b})"

    def value(self, type_: str, depth: int, with_sets: bool = True) -> str:
        """Always within the type."""
        sort, values = _TYPES[type_]
        if depth > 0 and self.chance(0.5):
            arms = [f"{self.truth(1)} : {self.value(type_, depth - 1, with_sets)};" for _ in range(2)]
            return f"case {' '.join(arms)} TRUE : {self.value(type_, 0, with_sets)}; esac"
        if with_sets and self.chance(0.2):
            return f"{{{self.value(type_, 0, False)}, {self.value(type_, 0, False)}}}"
        if sort == "bool":
            return self.truth(depth)
        if self.chance(0.5):
            return self.pick(*values)
        other = self.number(depth) if sort == "int" else self.leaf(sort) or values[0]
        return f"(({other}) in {{{', '.join(values)}}} ? {other} : {self.pick(*values)})"

    def equations(self, name: str) -> list[str]:
        """Their values may leave the type, and their guards may overlap or leave a gap."""
        sort = _TYPES[self.states[name]][0]

        def equation() -> str:
            if sort == "bool":
                return self.pick(f"next({name})", f"!next({name})", f"(next({name}) <-> ({self.truth(1)}))")
            wild = self.number(1) if sort == "int" else self.symbol(0)
            value = wild if self.chance(0.3) else self.value(self.states[name], 0, False)
            return self.pick(f"next({name}) = {value}", f"{value} = next({name})")

        guard = self.truth(0)
        return self.random.choice(
            [
                [equation()],
                [f"{guard} -> {equation()}", f"!({guard}) -> {equation()}"],
                [f"{guard} -> {equation()}", f"{self.truth(0)} | {equation()}"],
                [
                    f"{guard} -> {equation()}",
                    f"case {self.truth(0)} : {equation()}; TRUE : {equation()}; esac",
                ],
            ]
        )

    def formula(self, depth: int) -> str:
        if depth <= 0:
            return f"({self.truth(int(self.chance(0.3)))})"
        a = self.formula(depth - 1)
        if self.chance(0.55):
            unary = self.pick(
                *"XGGFFYZHO!", f"{self.pick(*'GFHO')} {self.pick('[1, 2]', '[0, 1]', '[2, 2]')}"
            )
            return f"{unary} {a}"
        text = f"{a} {self.pick(*'UVST&|', '->', '->', '<->', 'xor')} {self.formula(self.random.randrange(depth))}"
        return f"({text})" if self.chance(0.8) else text

    def reading(self, inputs: float, later: float) -> None:
        self.with_inputs, self.later = self.chance(inputs), list(self.states) if self.chance(later) else []

    def cell(self, lines: list[str]) -> list[str]:
        kind = self.pick("0..2", "{idle, busy}", "boolean")
        lines += [f"VAR owned : {kind}; cell : Cell({self.truth(1)}, owned, self);"]
        inner = _Writer(self.random)
        inner.states = {"go": "boolean", "target": kind, "outer.b": "boolean", "own": "boolean"}
        modules = [
            "MODULE Cell(go, target, outer)",
            "ISA Base",
            f"DEFINE TOP := outer.TOP; outer.lent := {inner.truth(1)};",
            f"ASSIGN next(target) := {inner.value(kind, 1)}; next(own) := {inner.value('boolean', 1)};",
            f"LTLSPEC NAME inner := {inner.formula(2)}",
            "MODULE Base",
            "VAR own : boolean; INIT !own",
        ]
        lines.append(f"INVARSPEC NAME inside := {inner.truth(1)} IN cell")
        self.states |= {"owned": kind, "cell.own": "boolean"}
        self.defines["bool"].append("lent")
        return modules

    def text(self) -> str:
        random = self.random
        lines = ["MODULE main", "CONSTANTS idle, busy, done, end, red, green;", "DEFINE TOP := 2;"]
        self.states = {"b": "boolean"} | {
            name: self.pick(*_TYPES) for name in ("x", "y-1", "z.w")[: random.randint(1, 3)]
        }
        lines.append("VAR " + " ".join(f"{name} : {type_};" for name, type_ in self.states.items()))
        if self.chance(0.3):
            self.arrays.append(("a", kind := self.pick("boolean", "0..2", "{idle, busy}")))
            lines.append(f"VAR a : array -1..0 of {kind};")
            self.states |= {"a[-1]": kind, "a[0]": kind}
        driven = list(self.states)
        if self.chance(0.25):
            self.states["k"] = self.pick(*_TYPES)
            lines.append(f"FROZENVAR k : {self.states['k']};")
        if self.chance(0.4):
            self.inputs["i"] = self.pick(*_TYPES)
            lines.append(f"IVAR i : {self.inputs['i']};")
        modules = self.cell(lines) if self.chance(0.3) else []
        if self.chance(0.3):
            kind = self.pick(*_TYPES)
            lines.append(f"VAR always : {kind}; ASSIGN always := {self.value(kind, 1)};")
            self.states["always"] = kind
        if self.chance(0.5):
            lines.append(f"DEFINE d := {self.truth(2)}; n := {self.number(2)}; table := [[1, 0], [2, -1]];")
            self.defines["bool"].append("d")
            self.defines["int"] += ["n", "table[toint(b)][1]"]
        for place, name in enumerate(driven):
            lines += self.behaviour(name, driven[:place])
        for section, probability, inputs, later in (
            ("INIT", 0.15, 0, 0),
            ("INVAR", 0.15, 0, 0),
            ("TRANS", 0.25, 1, 1),
            ("FAIRNESS", 0.2, 0.5, 0),
            ("JUSTICE", 0.1, 0.5, 0),
        ):
            if self.chance(probability):
                self.reading(inputs, later)
                lines.append(f"{section} {self.truth(1)} | {self.truth(0)}{self.pick('', ';')}")
        self.reading(0, 0)
        if not self.inputs and self.chance(0.25):
            lines.append(f"COMPASSION ({self.truth(0)}, {self.truth(0)})")
        elif self.chance(0.1):
            lines.append("CTLSPEC AG E [ b U !b ]")
        for number in range(2):
            self.reading(0.4, 0.25)
            lines.append(f"INVARSPEC NAME i{number} := {self.truth(number + 1)} | {self.truth(0)}")
            self.reading(0.5, 0.2)
            lines.append(
                f"LTLSPEC NAME l{number} := {self.pick('', 'G ', 'G ', 'F ')}{self.formula(number + 1)}"
            )
        return "\n".join([*lines, *modules]) + "\n"

    def behaviour(self, name: str, earlier: list[str]) -> list[str]:
        type_, lines = self.states[name], []
        self.reading(0, 0)
        if self.chance(0.8):
            self.hidden = set(self.states) - set(earlier)
            value = self.value(type_, 0)
            self.hidden = set()
            lines.append(self.pick(f"ASSIGN init({name}) := {value};", f"INIT {name} in ({value})"))
        self.with_inputs, self.later = True, earlier if self.chance(0.3) else []
        if self.chance(0.55):
            lines.append(f"ASSIGN next({name}) := {self.value(type_, 1)};")
        elif self.chance(0.8):
            lines += [f"TRANS {each}" for each in self.equations(name)]
        return lines


def random_smv(seed: int) -> str:
    return _Writer(Random(seed)).text()
