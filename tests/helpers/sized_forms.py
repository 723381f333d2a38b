"""Arrays, records, functions, quantifiers and families, as features for `mixed_programs.py`.

A feature puts texts such as `a1[x mod 2]` among the names of the place inside it, so the older features read and
write elements and fields as they do variables.
"""

from dataclasses import replace

from tests.helpers.random_programs import Name

SIZED = (
    "array", "matrix", "record", "whole_values", "open_values", "stray_index", "same_element", "input_array",
    "local_array", "observed_array", "array_parameter", "part_by_reference", "function", "quantifier", "total",
    "family", "nested_family", "arm_for_each", "fair_for_each", "condition_for_each", "temporal_quantifier",
)  # fmt: skip


class SizedForms:
    """Stands before a mixer among the bases."""

    # The `par`s around the text that is being made. Only the outermost one's members are named in properties.
    members_above = 0

    def declarations(self):
        return [
            *super().declarations(),
            "const N = 2",
            "type Id = 0..N - 1",
            "type Small = 0..2",
            "type Signed = -1..N - 1",
        ]

    def element_type(self):
        """As it is written, and as the generator knows it."""
        return self.pick(("bool", "bool"), ("Small", "0..2"), ("Signed", "-1..1"), ("Colour", "Colour"))

    def index(self, names):
        bound = [name for name in names if name[0] == "k" and name[1:].isdigit()]
        number = self.name({x: each for x, each in names.items() if len(x) < 8}, "int")
        return self.pick(
            "0", "N - 1", f"{number} mod N", f"if {self.flag} then 0 else 1",
            *bound * 3, *[f"({k} + 1) mod N" for k in bound],
        )  # fmt: skip

    def parts(self, place, shape, type_, writable=True):
        """`shape` has `{}` for each index."""
        texts = [shape.format(*[self.index(place.names) for _ in "ab"]) for _ in "ab"]
        return place.within(dict.fromkeys(texts, Name(type_, writable)))

    def array_of(self, names, type_):
        k = self.fresh("k")
        listed = f"[{self.value(names, type_)}, {self.value(names, type_)}]"
        return self.pick(listed, f"[{self.value(names | {k: Name('0..2')}, type_)} for {k} in Id]")

    def new_array(self, place, word="var"):
        name, (written, type_) = self.fresh("a"), self.element_type()
        first = self.pick(self.literal(type_), self.literal(type_), self.array_of(self.globals, type_))
        self.items.append(f"{word} {name}: {written}[N]{f' = {first}' * (word == 'var')}")
        self.facts.append(self.atom({f"{name}[{self.index(self.globals)}]": Name(type_)}))
        return name, written, type_, self.parts(place, name + "[{}]", type_, word == "var")

    def new_part(self, place, inner):
        return self.random.choice([x for x in inner.names if x not in place.names] or list(inner.names))

    def writing(self, place, inner, inside):
        target = self.new_part(place, inner)
        step = f"tell {target} := {self.value(inner.names, inner.names[target].type)}"
        return f"{step} {self.pick(';', '||')} {inside(inner)}"

    # Data

    def array(self, place, inside):
        return self.writing(place, self.new_array(place)[3], inside)

    def matrix(self, place, inside):
        name = self.fresh("m")
        self.items.append(
            f"var {name}: bool[N][N] = {self.pick('false', '[true, false]', '[[true, false], [t, t]]')}"
        )
        self.facts += [f"({name}[0] == {name}[1])", f"{name}[{self.index(self.globals)}][0]"]
        row = f"tell {name}[{self.index(place.names)}] := {self.array_of(place.names, 'bool')}"
        return f"{row}; {self.writing(place, self.parts(place, name + '[{}][{}]', 'bool'), inside)}"

    def record(self, place, inside):
        name, kind, (written, type_) = self.fresh("c"), self.fresh("R"), self.element_type()

        def value(names):
            fields = [f"ok: {self.atom(names)}", f"v: {self.value(names, type_)}"]
            return f"{kind} {{ {', '.join(self.random.sample(fields, 2))} }}"

        many = self.chance(0.5)
        self.items.append(f"type {kind} = {{ v: {written}, ok: bool }}")
        self.items.append(f"var {name}: {kind}{'[N]' * many} = {value(self.globals)}")
        shape, first = name + "[{}]" * many, name + "[0]" * many
        self.facts += [self.atom({f"{first}.v": Name(type_)}), f"({first} != {value(self.globals)})"]
        inner = self.parts(self.parts(place, f"{shape}.v", type_), f"{shape}.ok", "bool")
        whole = f"tell {shape.format(self.index(place.names))} := {value(inner.names)}"
        return f"{whole} {self.pick(';', '||')} {self.writing(place, inner, inside)}"

    def whole_values(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        other = self.fresh("d")
        constant = f"const {other} = [{self.literal(type_)}, {self.literal(type_)}]"
        self.items.append(self.pick(constant, f"def {other} = {self.array_of(self.globals, type_)}"))
        self.facts.append(f"({name} {self.pick('==', '!=')} {other})")
        inner = self.parts(inner, other + "[{}]", type_, writable=False)
        value = self.pick(
            other, f"if {self.atom(inner.names)} then {other} else {name}", self.array_of(inner.names, type_)
        )
        return f"tell {name} := {value} {self.pick(';', '||')} {inside(inner)}"

    def open_values(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        part, k = self.new_part(place, inner), self.fresh("k")
        step = self.pick(
            f"{name} := any where {name}[0]' != {name}[1]'",
            f"{name} := any where {name}' != {name}",
            f"{name} := any where exists {k} in Id: {name}[{k}]' == {self.literal(type_)}",
            f"{name} := any in {{{self.literal(type_)}, {self.literal(type_)}}}",
            f"{part} := any where {self.where(inner.names, {part: type_})}",
        )
        return f"tell {step} {self.pick(';', '||')} {inside(inner)}"

    def stray_index(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        stray = f"{name}[{self.pick('x', 'x - 1', 'N')}]"
        if self.chance(0.3):
            self.facts.append(f"({self.atom(self.globals)} or {self.atom({stray: Name(type_)})})")
            return inside(inner)
        step = self.pick(
            f"tell {stray} := {self.literal(type_)}",
            f"tell {name}[0] := {stray}",
            f"tell {name}[1] := [{stray}, {self.literal(type_)}][{self.index(place.names)}]",
            f"ask x in 0..1 and {self.atom({stray: Name(type_)})} -> end",
        )
        return f"{inside(inner)}; if {self.guard(place.names)} {{ {step} }}"

    def same_element(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        a, b = (
            f"{name}[{index}] := {self.literal(type_)}" for index in ("x mod N + 0", self.index(place.names))
        )
        third = f"{name}[0 + {self.pick('0', '1')}]"
        step = self.pick(
            f"tell {a}, {b}",
            f"tell {a} || tell {b}",
            f"tell {a}, {b}, {third} := {self.literal(type_)}",
            f"tell {a}, {third} := any where {third}' != {self.literal(type_)}",
        )
        return f"{step} || {inside(inner)}"

    def input_array(self, place, inside):
        inner = self.new_array(place, "input")[3]
        part = self.new_part(place, inner)
        return self.if_(inner, inside, self.atom({part: inner.names[part]}))

    def local_array(self, place, inside):
        name, (written, type_) = self.fresh("u"), self.element_type()
        first = self.pick(
            self.literal(type_), self.array_of(place.names, type_), f"any where {name}[0]' != {name}[1]'"
        )
        inner = self.parts(place, name + "[{}]", type_)
        self.facts.append("t")
        shown = f"tell t := {self.atom({f'{name}[{self.index(place.names)}]': Name(type_)})}"
        return (
            f"local {name}: {written}[N] = {first} {{ {{ {self.writing(place, inner, inside)} }}; {shown} }}"
        )

    def observed_array(self, place, inside):
        name, (written, type_) = self.fresh("g"), self.element_type()
        names = self.globals | {f"{name}[0]": Name(type_), f"{name}[1]": Name(type_)}
        self.items.append(
            f"var {name}: {written}[N] = {self.literal(type_)} next {self.array_of(names, type_)}"
        )
        self.facts.append(self.atom({f"{name}[1]": Name(type_)}))
        return inside(self.parts(place, name + "[{}]", type_, writable=False))

    def call_with(self, kind, parameter, body, argument):
        name = self.fresh("p")
        self.items.append(f"{kind} {name}({parameter}) {{ {body} }}")
        return f"{name}({argument})"

    def array_parameter(self, place, inside):
        name, written, type_, _ = self.new_array(place)
        is_var, callee = self.chance(0.6), replace(place, names=self.globals)
        inner = self.parts(callee, "rs[{}]", type_, is_var)
        body = self.writing(callee, inner, inside) if is_var else f"{inside(inner)}; tell {name} := rs"
        argument = name if is_var else self.array_of(place.names, type_)
        return self.call_with(
            self.pick("proc", "inline"), f"{'var ' * is_var}rs: {written}[N]", body, argument
        )

    def part_by_reference(self, place, inside):
        name, written, type_, _ = self.new_array(place)
        kind, callee = self.pick("proc", "inline"), replace(place, names=self.globals)
        body = self.writing(callee, callee.within({"part": Name(type_, True)}), inside)
        index = self.pick(self.index(place.names), "x") if kind == "proc" else self.pick("0", "N - 1")
        return self.call_with(kind, f"var part: {written}", body, f"{name}[{index}]")

    # Expressions

    def function(self, place, inside):
        name, (written, type_), result = self.fresh("fn"), self.element_type(), self.pick("bool", "0..2")
        two = self.chance(0.5)
        names = self.globals | {"y": Name(type_)} | ({"w": Name("0..2")} if two else {})
        self.items.append(f"def {name}(y: {written}{', w: Small' * two}) = {self.value(names, result)}")

        def call(names):
            second = self.pick(self.value(names, "0..2"), self.value(names, "0..2"), "x")
            return {f"{name}({self.value(names, type_)}{f', {second}' * two})": Name(result)}

        self.facts.append(self.atom(call(self.globals)))
        own = call(place.names)
        return self.if_(place.within(own), inside, self.atom(own))

    def over(self, name, type_, names):
        """A binder, and the names under it."""
        k, other = self.fresh("k"), self.fresh("k")
        element = {f"{name}[{k}]": Name(type_), k: Name("0..2")}
        return self.pick(
            (f"{k} in Id", element),
            (f"{k}, {other} in 0..N - 1", element | {f"{name}[{other}]": Name(type_), other: Name("0..2")}),
            (f"{k} in N..N - 1", element),
            (f"{k} in Colour", {k: Name("Colour")} | names),
        )

    def quantifier(self, place, inside):
        name, _, type_, inner = self.new_array(place)

        def quantified(names):
            binder, own = self.over(name, type_, names)
            body = f"{self.atom(own)} {self.pick('or', 'implies', 'and')} {self.atom(own | names)}"
            return f"({self.pick('forall', 'exists')} {binder}: {body})"

        self.facts.append(quantified(self.globals))
        return self.writing(place, inner, lambda inner: self.if_(inner, inside, quantified(inner.names)))

    def total(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        binder, own = self.over(name, type_, self.globals)
        text = self.pick(
            f"count({self.atom(own)} for {binder})", f"sum({self.expression(own, 'int')} for {binder})"
        )
        self.facts.append(self.atom({text: Name("0..2")}))
        return self.writing(place, inner, lambda inner: inside(inner.within({text: Name("0..2")})))

    def temporal_quantifier(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        k = self.fresh("k")
        fact = self.atom({f"{name}[{k}]": Name(type_)}).replace("{", "{{").replace("}", "}}")
        body = self.pick(
            f"always ({fact} implies eventually {{0}})", f"({fact} until {{0}})", f"eventually {fact}"
        )
        self.shapes.append(f"({self.pick('forall', 'exists')} {k} in Id: {body})")
        return self.writing(place, inner, inside)

    # Families

    def family(self, place, inside, body=None):
        name, _, type_, _ = self.new_array(place)
        k, label, member = self.fresh("k"), self.fresh("l"), self.index(self.globals)
        inner = place.within({k: Name("0..2"), f"{name}[{k}]": Name(type_, True)})
        step = (
            f"@{label} ask {self.guard(inner.names)} ->* tell {name}[{k}] := {self.value(inner.names, type_)}"
        )
        if self.members_above == 0:
            self.facts.append(f"at({label}[{member}])")
            if self.chance(0.3):
                self.items.append(
                    f"var {(seen := self.fresh('g'))}: bool = false next takes({label}[{member}])"
                )
                self.facts.append(seen)
        self.members_above += 1
        if self.chance(0.4):
            callee = replace(place, names=self.globals | {k: Name("0..2"), f"{name}[{k}]": Name(type_, True)})
            step = f"@{label} ask {self.guard(callee.names)} ->* tell {name}[{k}] := {self.literal(type_)}"
            text = self.call_with(self.pick("proc", "inline"), f"{k}: Id", f"{step}; {inside(callee)}", k)
        else:
            text = f"{step}; {body(inner, k) if body else inside(inner)}"
        self.members_above -= 1
        return f"par {k} in Id {{ {text} }}; {self.marked(place)}"

    def nested_family(self, place, inside):
        def body(inner, outer):
            k = self.fresh("k")
            return f"par {k} in {outer}..N - 1 {{ {self.tell(inner.within({k: Name('0..2')}))} }}; {inside(inner)}"

        return self.family(place, inside, body)

    def arm_for_each(self, place, inside):
        name, _, type_, _ = self.new_array(place)
        k = self.fresh("k")
        own = {k: Name("0..2"), f"{name}[{k}]": Name(type_, True)}
        inner = place.within(own)
        arm = (
            f"for {k} in Id ask {self.atom(own)} {self.pick('->', '->*')} "
            f"{{ tell {name}[{k}] := {self.value(inner.names, type_)}; {inside(inner)} }}"
        )
        return f"choice {{ {arm} ask {self.guard(place.names)} -> {self.marked(place)} }}"

    def fair_for_each(self, place, inside):
        name, _, type_, inner = self.new_array(place)
        k = self.fresh("k")
        a, b = (self.atom({f"{name}[{k}]": Name(type_)}) for _ in "ab")
        self.items.append(f"for {k} in Id: fair {a}{self.pick(' ', f' when {b}', f' when {self.fact()}')}")
        return f"tell {self.new_part(place, inner)} := any || {inside(inner)}"

    def condition_for_each(self, place, inside):
        name, (written, type_), k = self.fresh("z"), self.element_type(), self.fresh("k")
        condition = (
            f"{self.atom({f'{name}[{k}]': Name(type_)})} or {self.atom(self.globals | {k: Name('0..2')})}"
        )
        self.items += [
            f"var {name}: {written}[N]",
            f"for {k} in Id: {self.pick('init', 'assume')} {condition}",
        ]
        self.facts.append(self.atom({f"{name}[0]": Name(type_)}))
        return self.writing(place, self.parts(place, name + "[{}]", type_), inside)
