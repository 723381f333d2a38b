"""The manual's meaning of a program with finite choices, read straight from its parsed text.

It shares only the parser with the product: not the checker, which resolves names, numbers labels and expands
`any in`, nor the expansion, nor the interpreter.
Arrays, records and indices are values. It is slow and tries every value.
"""

import itertools
import math
import operator
from fractions import Fraction
from typing import NamedTuple

from sabs.interpreter.tick_outcomes import Fault
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.parser import parse
from sabs.support.file_reading import source_from_text
from tests.helpers.composite_values import (
    SPOILT,
    ArrayOf,
    FaultError,
    Record,
    RecordOf,
    built,
    filled,
    keyed,
    part_at,
    scalars,
    with_part,
)

FAULT = Fault("a fault", None)
ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
STRICT = {
    **ORDERS, "==": operator.eq, "!=": operator.ne, "xor": operator.ne, "+": operator.add, "-": operator.sub,
    "*": operator.mul, "/": operator.truediv, "mod": lambda a, b: a % abs(b),
    "div": lambda a, b: (a - a % abs(b)) // b, "abs": abs, "min": min, "max": max, "floor": math.floor,
    "real": Fraction,
}  # fmt: skip


# The name in a scope for the indices of the `par`s that a thread runs under.
MEMBER = "par indices"


class Bound(NamedTuple):
    """A cell for the value of an index."""

    value: object


class Part(NamedTuple):
    """A cell for an element or a field of another."""

    cell: object
    path: tuple


class Instant(NamedTuple):
    """A process is None, ("do", id of an action, scope), ("seq", processes) or ("par", processes).

    A scope is a tuple of names with their cells, of which later ones hide earlier ones. A cell is the name of a
    global, the index of a `Local`, a `Part` or a `Bound`.
    """

    process: object
    globals: tuple
    locals: tuple = ()
    starts_with_fault: bool = False


class Local(NamedTuple):
    value: object
    # The `id` of its declaration or parameter, and for an observer the scope of its rule.
    declared: int
    scope: tuple | None = None


def nodes(node):
    if isinstance(node, tuple):
        for each in node:
            yield from nodes(each)
    elif isinstance(node, s.Node):
        yield node
        for name in node.__match_args__:
            yield from nodes(getattr(node, name))


def mentioned(node):
    return {each.name.split(".")[0] for each in nodes(node) if isinstance(each, s.Name) and not each.primed}


def is_expression(given):
    return given is not None and not isinstance(given, s.AnyValue)


def primed(target):
    return f"{target}'" if isinstance(target, str) else f.Primed(target)


def member_of(scope):
    return tuple(each for each in dict(scope).items() if each[0] == MEMBER)


def with_indices(label, scope):
    """`L`, and under `par`s also `L[i]`, `L[i][j]` and so on."""
    indices = dict(scope).get(MEMBER, Bound(())).value
    return list(itertools.accumulate(indices, lambda text, index: f"{text}[{index}]", initial=label))


def sequence(*processes):
    flat = [each for one in processes if one for each in (one[1] if one[0] == "seq" else (one,))]
    return ("seq", tuple(flat)) if len(flat) > 1 else next(iter(flat), None)


def parallel(*processes):
    flat = [each for one in processes if one for each in (one[1] if one[0] == "par" else (one,))]
    return ("par", tuple(flat)) if len(flat) > 1 else next(iter(flat), None)


class PlainReading:
    """What `oracle.StateGraph` asks of an interpreter."""

    def __init__(self, text):
        self.syntax = syntax = parse(source_from_text(text, "test.sabs"))
        self.node = {id(each): each for each in nodes(syntax)}

        def named(*kinds):
            return {item.name: item for item in syntax.items if isinstance(item, kinds)}

        self.values, self.procedures = named(s.ConstItem, s.DefItem), named(s.Procedure)
        self.functions, self.properties = named(s.DomainItem, s.TableItem, f.FunctionItem), named(s.Property)
        self.types, self.constant = named(f.TypeItem), State(self, {}, ())
        self.enums = {name: item.values for name, item in named(s.EnumItem).items()}
        self.enums |= {
            name: tuple(each.name for each in item.cells) for name, item in named(s.DomainItem).items()
        }
        items = [item for item in syntax.items if isinstance(item, s.VarItem)]
        self.variables = [item.declaration for item in items if not item.is_input]
        self.inputs = {x: item.declaration for item in items if item.is_input for x in item.declaration.names}
        self.declared = {x: item.declaration for item in items for x in item.declaration.names}
        repeated = [each for item in syntax.items for each in self.repeated(item, {})]
        self.assumptions, self.inits = (
            [(item.condition, names) for item, names in repeated if getattr(item, "kind", None) == kind]
            for kind in ("assume", "init")
        )
        self.fair = [(item, names) for item, names in repeated if isinstance(item, s.FairItem)]
        # The largest parts of the properties without a temporal operator, each with the indices around it.
        self.parts = []
        self.formulas = {name: self.unrolled(each.formula, {}) for name, each in self.properties.items()}
        self.main = next((item.body for item in syntax.items if isinstance(item, s.MainItem)), s.End())
        written = {
            getattr(each, "label", None)
            for each in nodes(syntax)
            if not isinstance(each, s.At | s.Takes | f.MemberLabel)
        }
        numbers = (str(number) for number in itertools.count(1) if str(number) not in written)
        self.label = {
            id(each): each.label or next(numbers)
            for each in nodes(syntax)
            if isinstance(each, s.Tell | s.Fail | s.Choice | s.If | s.While)
            or (isinstance(each, s.Call) and not self.procedures[each.name].inline)
        }

    def indices(self, binder, names):
        """Each way to give values to the names of `i, j in R`."""
        values = self.all_values(binder.range, names)
        for own in itertools.product(values, repeat=len(binder.names)):
            yield {name: (value, None) for name, value in zip(binder.names, own, strict=True)}

    def scopes(self, binder, scope):
        bound = {name: (cell.value, None) for name, cell in scope if isinstance(cell, Bound)}
        return [
            tuple((x, Bound(value)) for x, (value, _) in each.items()) for each in self.indices(binder, bound)
        ]

    def repeated(self, item, names):
        if not isinstance(item, f.ForItem):
            return [(item, names)]
        return [
            each for own in self.indices(item.binder, names) for each in self.repeated(item.item, names | own)
        ]

    def unrolled(self, formula, names):
        """With `and` and `or` for temporal quantifiers, and with the number of each part as a name."""
        if not any(getattr(each, "operator", None) in s.TEMPORAL for each in nodes(formula)):
            self.parts.append((formula, names))
            return s.Name(str(len(self.parts) - 1))
        if isinstance(formula, f.Quantified):
            whole = self.unrolled(s.Constant(formula.kind == "forall"), {})
            for own in self.indices(formula.binder, names):
                whole = s.Binary(
                    "and" if formula.kind == "forall" else "or",
                    whole,
                    self.unrolled(formula.body, names | own),
                )
            return whole
        fields = [getattr(formula, name) for name in formula.__match_args__]
        return type(formula)(*[self.unrolled(x, names) if isinstance(x, s.Node) else x for x in fields])

    # Control

    def is_empty(self, action):
        if isinstance(action, s.Call):
            return self.procedures[action.name].inline and self.is_empty(self.procedures[action.name].body)
        if isinstance(action, s.Sequence | s.Parallel):
            return all(
                map(self.is_empty, action.steps if isinstance(action, s.Sequence) else action.branches)
            )
        return self.is_empty(action.body) if isinstance(action, f.Par) else isinstance(action, s.End)

    def later(self, action, scope):
        return None if self.is_empty(action) else ("do", id(action), scope)

    def ready(self, process):
        """The same process, with a step or a `local` at the front of each thread."""
        if process is None:
            return None
        if process[0] == "seq":
            return sequence(self.ready(process[1][0]), *process[1][1:])
        if process[0] == "par":
            return parallel(*map(self.ready, process[1]))
        action, scope = self.node[process[1]], process[2]
        match action:
            case s.Sequence():
                return self.ready(sequence(*(self.later(step, scope) for step in action.steps)))
            case s.Parallel():
                return self.ready(parallel(*(self.later(branch, scope) for branch in action.branches)))
            case f.Par():
                outer, members = dict(scope).get(MEMBER, Bound(())).value, []
                for own in self.scopes(action.binder, scope):
                    member = (MEMBER, Bound((*outer, *(cell.value for _, cell in own))))
                    members.append(self.later(action.body, (*scope, *own, member)))
                return self.ready(parallel(*members))
            case s.Loop():
                return self.ready(sequence(self.later(action.body, scope), process))
            case s.Call():
                callee = self.procedures[action.name]
                if callee.inline and all(each.by_reference for each in callee.parameters):
                    return self.ready(self.later(callee.body, self.references(action, scope, self.constant)))
                names = mentioned(action.arguments) | {MEMBER}
                return ("do", process[1], tuple(each for each in dict(scope).items() if each[0] in names))
        return process

    def references(self, call, scope, state):
        pairs = zip(self.procedures[call.name].parameters, call.arguments, strict=True)
        known = [each for each in scope if state is not self.constant or isinstance(each[1], Bound)]
        parts = [
            (x.name, state.place_of(given, scope, state.names(known))) for x, given in pairs if x.by_reference
        ]
        return (*[(name, part if part.path else part.cell) for name, part in parts], *member_of(scope))

    def standing(self, process):
        if process is None:
            return []
        if process[0] != "do":
            return [
                x for each in process[1][: 1 if process[0] == "seq" else None] for x in self.standing(each)
            ]
        if process[1] in self.label:
            return with_indices(self.label[process[1]], process[2])
        action = self.node[process[1]]
        body = self.procedures[action.name].body if isinstance(action, s.Call) else action.body
        return self.standing(
            self.ready(self.later(body, tuple(x for x in process[2] if isinstance(x[1], Bound))))
        )

    # What a search asks

    def initial(self):
        free = [x for x, each in self.declared.items() if not is_expression(each.value)]
        found = []
        for values in itertools.product(*(self.all_values(self.declared[x].type) for x in free)):
            state = State(self, dict(zip(free, values, strict=True)), ())
            store = tuple((x, state.read(x, {})) for x in self.declared)
            faults = state.faults(*[
                lambda each=each, state=state: state.first(each.value, each.type, {})
                for each in self.variables if is_expression(each.value)
            ])  # fmt: skip
            tests = [state.test(lambda each=each, state=state: state.value(*each)) for each in self.inits]
            for each in self.variables:
                if isinstance(each.value, s.AnyValue):
                    picked = {x: (state.read(x, {}), each.type) for x in each.names}
                    tests.append(state.test(lambda e=each, p=picked, v=state: v.allows(e.value, p, {})))
            if False not in tests and state.is_assumed():
                found.append(
                    Instant(self.ready(self.later(self.main, ())), store, (), faults or None in tests)
                )
        return found

    def ticks(self, instant):
        """Each outcome, with the labels taken and the values of the fair items' conditions."""
        state, found = self.state(instant), {}
        if instant.starts_with_fault or state.faults(
            *[lambda e=e: state.value(*e) for e in (*self.assumptions, *self.parts)]
        ):
            return [(FAULT, frozenset(), ())]
        script = []
        while script is not None:
            tick = Tick(self, instant, script)
            found |= dict.fromkeys(tick.outcomes())
            script = tick.next_script()
        return list(found)

    def state(self, instant):
        return State(self, dict(instant.globals), instant.locals, self.standing(instant.process))

    def labels(self, instant):
        return tuple(self.standing(instant.process))

    def violated(self, instant):
        state = self.state(instant)
        invariants = [each for each in self.properties.values() if each.kind == "invariant"]
        judged = () if instant.starts_with_fault else invariants
        return [
            each.name for each in judged if not state.test(lambda each=each: state.value(each.formula, {}))
        ]

    def formula(self, name):
        return self.formulas[name]

    def holds(self, instant, condition):
        return self.state(instant).value(*self.parts[int(condition.name)])

    def resolved(self, type_):
        """A range, a name that is no alias, an `ArrayOf` or a `RecordOf`."""
        if isinstance(type_, s.TypeName) and type_.name in self.types:
            return self.resolved(self.types[type_.name].type)
        if isinstance(type_, f.RecordType):
            return RecordOf(*zip(*[(x.name, self.resolved(x.type)) for x in type_.fields], strict=True))
        if isinstance(type_, f.ArrayType):
            whole = self.resolved(type_.element)
            for length in reversed(type_.lengths):
                whole = ArrayOf(whole, self.constant.value(length, {}))
            return whole
        return type_

    def all_values(self, type_, names=None):
        if (parts := keyed(type_ := self.resolved(type_))) is not None:
            return [built(type_, each) for each in itertools.product(*map(self.all_values, parts.values()))]
        if isinstance(type_, s.TypeRange):
            low, high = (self.constant.value(each, names or {}) for each in (type_.low, type_.high))
            return range(low, high + 1)
        return (False, True) if type_.name == "bool" else self.enums[type_.name]


class State:
    """Evaluates. `names` gives each local name, primed ones too, its value and type."""

    def __init__(self, reading, values, locals_, standing=(), is_total=False):
        self.reading, self.values, self.locals = reading, values, list(locals_)
        self.standing, self.taken, self.is_total = standing, set(), is_total

    def names(self, scope):
        return {name: (self.content(cell), self.type_at(cell)) for name, cell in scope}

    def content(self, cell):
        if isinstance(cell, Bound | Part):
            return cell.value if isinstance(cell, Bound) else part_at(self.content(cell.cell), cell.path)
        return self.values[cell] if isinstance(cell, str) else self.locals[cell].value

    def type_at(self, cell):
        reading = self.reading
        if isinstance(cell, Bound | Part):
            return None if isinstance(cell, Bound) else part_at(self.type_at(cell.cell), cell.path)
        declared = (
            reading.declared[cell] if isinstance(cell, str) else reading.node[self.locals[cell].declared]
        )
        return reading.resolved(declared.type)

    def place_of(self, target, scope, names):
        """The `Part` that a target or a `var` argument is. An index outside its array faults in `type_at`."""
        if isinstance(target, str | s.Name):
            root, *path = getattr(target, "name", target).split(".")
            whole = dict(scope).get(root, root)
        elif isinstance(target, f.Index):
            whole, path = self.place_of(target.array, scope, names), [self.value(target.index, names)]
        else:
            whole, path = self.place_of(target.record, scope, names), [target.name]
        return Part(whole.cell, (*whole.path, *path)) if isinstance(whole, Part) else Part(whole, tuple(path))

    def test(self, evaluate):
        """None if it faults."""
        try:
            return evaluate()
        except FaultError:
            return None

    def faults(self, *evaluations):
        return any(self.test(each) is None for each in evaluations)

    def is_assumed(self):
        return all(self.test(lambda e=e: self.value(*e)) is not False for e in self.reading.assumptions)

    def read(self, name, names):
        reading = self.reading
        if name in names or name in self.values:
            return names[name][0] if name in names else self.values[name]
        if name in reading.declared:
            declared = reading.declared[name]
            return State(reading, self.values, (), is_total=True).first(declared.value, declared.type, {})
        return self.value(reading.values[name].value, {}) if name in reading.values else name

    def value(self, expr, names):
        match expr:
            case s.Constant() | s.EnumValue():
                return expr.value
            case s.Name():
                root, *path = expr.name.split(".")
                whole = self.read(root + "'" * expr.primed, names)
                return path[0] if path and isinstance(whole, str) else part_at(whole, path)
            case s.CellOf() | s.Apply() if isinstance(
                function := self.reading.functions.get(getattr(expr, "domain", None) or expr.function),
                f.FunctionItem,
            ):
                pairs = zip(
                    function.parameters, getattr(expr, "arguments", None) or [expr.argument], strict=True
                )
                given = {
                    x.name: (self.stored(each, x.type, names), self.reading.resolved(x.type))
                    for x, each in pairs
                }
                return self.value(function.value, given)
            case _ if type(expr).__module__ == f.__name__:
                return self.form(expr, names)
            case s.At():
                return expr.label in self.standing
            case s.Takes():
                return expr.label in self.taken
            case s.Unary():
                return (operator.neg if expr.operator == "-" else operator.not_)(
                    self.value(expr.operand, names)
                )
            case s.Conditional():
                return self.value(expr.then if self.value(expr.condition, names) else expr.otherwise, names)
            case s.Apply():
                return STRICT[expr.function](*[self.value(each, names) for each in expr.arguments])
            case s.CellOf():
                domain = self.reading.functions[expr.domain]
                inside = {domain.parameter: (self.value(expr.argument, names), domain.type)}
                return next(
                    c.name for c in domain.cells if not c.condition or self.value(c.condition, inside)
                )
            case s.Member():
                element = self.value(expr.element, names)
                return self.contains(
                    expr.values, element, self.enum_of(names, expr.element, expr.values), names
                )
        left = self.value(expr.left, names)
        if expr.operator in ("and", "or", "implies"):
            decided = left if expr.operator == "or" else not left
            return expr.operator != "and" if decided else self.value(expr.right, names)
        right = self.value(expr.right, names)
        if expr.operator in ("/", "div", "mod") and right == 0:
            if self.is_total:
                return left if expr.operator == "mod" else right
            raise FaultError
        if expr.operator in ORDERS and isinstance(left, str):
            left, right = map(self.enum_of(names, expr.left, expr.right).index, (left, right))
        if isinstance(left, tuple):
            differ = any(a != b for a, b in zip(scalars(left), scalars(right), strict=True))
            return differ == (expr.operator == "!=")
        return STRICT[expr.operator](left, right)

    def element(self, expr, names):
        return SPOILT if (value := self.test(lambda: self.value(expr, names))) is None else value

    def form(self, expr, names):
        match expr:
            case f.Primed() if expr in names:
                return names[expr][0]
            case f.Primed(s.Name(name)):
                return self.value(s.Name(name, primed=True), names)
            case f.Primed(target):
                whole, key = (getattr(target, name) for name in target.__match_args__)
                return self.form(type(target)(f.Primed(whole), key), names)
            case f.Index():
                whole, index = self.value(expr.array, names), self.value(expr.index, names)
                return part_at(whole, [0 if self.is_total and index not in keyed(whole) else index])
            case f.Field():
                return part_at(self.value(expr.record, names), [expr.name])
            case f.ArrayValue():
                return tuple(self.element(each, names) for each in expr.elements)
            case f.RecordValue():
                fields = self.reading.resolved(s.TypeName(expr.type)).fields
                given = {each.name: self.element(each.value, names) for each in expr.fields}
                return Record(fields, tuple(given[name] for name in fields))
            case f.MemberLabel():
                label = expr.label + "".join(f"[{self.value(each, names)}]" for each in expr.indices)
                return label in (self.standing if expr.kind == "at" else self.taken)
        scopes = [names | own for own in self.reading.indices(expr.binder, names)]
        if expr.kind == "array":
            return tuple(self.element(expr.body, each) for each in scopes)
        return {"forall": all, "exists": any}.get(expr.kind, sum)(
            self.value(expr.body, each) for each in scopes
        )

    def enum_of(self, names, *exprs):
        """The values of the one enum that all these could have, or None for other types."""
        reading = self.reading

        def types(expr):
            match expr:
                case f.Index() | f.Field() | f.Primed() | s.Name() if value := self.enum_part(expr, names):
                    return {name for name, values in reading.enums.items() if value in values}
                case s.Name() if (name := expr.name + "'" * expr.primed) in names:
                    return {getattr(names[name][1], "name", None)}
                case s.Name() if expr.name in reading.declared:
                    return {getattr(reading.declared[expr.name].type, "name", None)}
                case s.Name() if "." in expr.name:
                    return {expr.name.split(".")[0]}
                case s.Name():
                    return {name for name, values in reading.enums.items() if expr.name in values}
                case s.EnumValue():
                    return {expr.enum}
                case s.CellOf():
                    return {expr.domain}
                case s.Conditional():
                    return types(expr.then) & types(expr.otherwise)
                case s.ValueRange():
                    return types(expr.low) & types(expr.high)
                case s.ValueList():
                    return set(reading.enums).intersection(*map(types, expr.members))
                case s.TableCall():
                    return {getattr(reading.functions[expr.table].result, "name", None)}
            return set()

        fitting = set(reading.enums).intersection(*map(types, exprs))
        assert len(fitting) < 2
        return reading.enums[fitting.pop()] if fitting else None

    def enum_part(self, expr, names):
        """The value of an element, a field or an index, if it is of an enum. Such enums share no names."""
        root = expr.name.split(".")[0] if isinstance(expr, s.Name) else None
        is_part = (
            root is None
            or (root != expr.name and root not in self.reading.enums)
            or names.get(root, (0, 0))[1] is None
        )
        return is_part and isinstance(value := self.element(expr, names), str) and value

    def contains(self, values, element, order, names, type_=None):
        """All of a set is evaluated. In a table, a member outside `type_` is a fault."""
        if isinstance(values, s.ValueList):
            found = [self.contains(each, element, order, names, type_) for each in values.members]
            return any(found)
        if isinstance(values, s.TableCall):
            table = self.reading.functions[values.table]
            pairs = zip(table.parameters, values.arguments, strict=True)
            given = {x.name: (self.stored(argument, x.type, names), x.type) for x, argument in pairs}
            for row in table.rows:
                if all(
                    pattern is None or self.contains(pattern, value, self.order(wanted), {})
                    for pattern, (value, wanted) in zip(row.patterns, given.values(), strict=True)
                ):
                    return self.contains(row.result, element, order, given, table.result)
            return False
        if not isinstance(values, s.ValueRange):
            return element == self.stored(values, type_, names)
        rank = order.index if order else operator.pos
        low, high = self.value(values.low, names), self.value(values.high, names)
        if rank(low) <= rank(high):
            self.check(low, type_)
            self.check(high, type_)
        return rank(low) <= rank(element) <= rank(high)

    def order(self, type_):
        return self.reading.enums.get(getattr(type_, "name", None))

    def check(self, value, type_):
        if keyed(type_ := self.reading.resolved(type_)) is not None:
            for (_, scalar), (_, own) in zip(scalars(value), scalars(type_), strict=True):
                self.check(scalar, own)
            return value
        is_nat = getattr(type_, "name", None) == "nat"
        outside = (
            value not in self.reading.all_values(type_)
            if isinstance(type_, s.TypeRange)
            else is_nat and value < 0
        )
        if outside and not self.is_total:
            raise FaultError
        return value

    def stored(self, expr, type_, names):
        return self.check(self.value(expr, names), type_)

    def first(self, expr, type_, names):
        """An initial value, which may fill an array."""
        return self.check(filled(self.value(expr, names), self.reading.resolved(type_)), type_)

    def allows(self, given, picked, names):
        """Whether `any` may give these values, each with its type, to these names."""
        return self.meets(dict.fromkeys(picked, given.within), given.where, picked, names)

    def meets(self, sets, where, picked, names):
        names = names | {primed(name): each for name, each in picked.items()}
        for name, values in sets.items():
            value, type_ = picked[name]
            pairs = zip(scalars(value), scalars(self.reading.resolved(type_)), strict=True)
            if values is not None and not all(
                self.contains(values, x, self.order(own), names) for (_, x), (_, own) in pairs
            ):
                return False
        return where is None or self.value(where, names)


class Tick(State):
    """One way through a tick. `script` has the index of each choice, as far as it goes."""

    def __init__(self, reading, instant, script):
        super().__init__(reading, dict(instant.globals), instant.locals, reading.standing(instant.process))
        self.process, self.script, self.made = instant.process, script, []
        self.writes, self.is_possible, self.knows_steps = {}, True, True

    def choose(self, options):
        index = self.script[len(self.made)] if len(self.made) < len(self.script) else 0
        self.made.append((index, len(options)))
        return options[index]

    def next_script(self):
        while self.made and self.made[-1][0] + 1 == self.made[-1][1]:
            self.made.pop()
        return [*(index for index, _ in self.made[:-1]), self.made[-1][0] + 1] if self.made else None

    def outcomes(self):
        reading = self.reading
        try:
            process = reading.ready(self.step(self.process))
            rules = [(each, ()) for each in reading.variables if each.next]
            # The instant keeps no other locals than those that run or are read, and the tick adds its own.
            running = {(each.declared, each.scope) for each in self.locals if each.scope is not None}
            for declaration, scope in (
                *rules,
                *((reading.node[key], scope) for key, scope in sorted(running, key=repr)),
            ):
                if self.can_judge(declaration.next):
                    self.observe(declaration, scope)
            fairness = tuple(
                tuple(
                    self.can_judge(x) and self.value(x, names)
                    for x in (each.condition, each.when or s.Constant(True))
                )
                for each, names in reading.fair
            )
        except FaultError:
            return [(FAULT, frozenset(), ())]
        if not self.is_possible:
            return []
        for (cell, path), values in self.writes.items():
            value = with_part(self.content(cell), path, self.choose(values))
            if isinstance(cell, str):
                self.values[cell] = value
            else:
                self.locals[cell] = self.locals[cell]._replace(value=value)
        process, locals_ = self.collected(process)
        found = []
        for inputs in itertools.product(*(reading.all_values(each.type) for each in reading.inputs.values())):
            values = self.values | dict(zip(reading.inputs, inputs, strict=True))
            if State(reading, values, ()).is_assumed():
                found.append(
                    (Instant(process, tuple(values.items()), locals_), frozenset(self.taken), fairness)
                )
        return found

    def can_judge(self, node):
        return self.knows_steps or not any(
            isinstance(each, s.Takes) or getattr(each, "kind", None) == "takes" for each in nodes(node)
        )

    def collected(self, process):
        """The locals that are in some scope, numbered as they are met."""
        numbers = {}

        def of_cell(cell):
            if isinstance(cell, Part):
                return cell._replace(cell=of_cell(cell.cell))
            return numbers.setdefault(cell, len(numbers)) if isinstance(cell, int) else cell

        def of_scope(scope):
            return tuple((x, of_cell(cell)) for x, cell in scope)

        def of_process(one):
            return one and (
                ("do", one[1], of_scope(one[2]))
                if one[0] == "do"
                else (one[0], tuple(map(of_process, one[1])))
            )

        process, kept = of_process(process), []
        while len(kept) < len(numbers):
            local = self.locals[list(numbers)[len(kept)]]
            kept.append(local._replace(scope=local.scope and of_scope(local.scope)))
        return process, tuple(kept)

    def step(self, process):
        reading = self.reading
        if (process := reading.ready(process)) is None:
            return None
        if process[0] == "seq":
            return sequence(self.step(process[1][0]), *process[1][1:])
        if process[0] == "par":
            return parallel(*[self.step(each) for each in process[1]])
        action, scope = reading.node[process[1]], process[2]
        names, label = self.names(scope), reading.label.get(id(action))
        labels = set(with_indices(label, scope) if label else ())
        if isinstance(action, s.Choice):
            if not (arms := [each for arm in action.arms for each in self.enabled(arm, scope)]):
                return process
            self.taken |= labels
            arm, scope = self.choose(arms)
            body = reading.later(arm.body, scope)
            return self.step(body) if arm.instantaneous else body
        self.taken |= labels
        match action:
            case s.Tell():
                self.tell({w.target: (w.value, w.within) for w in action.writes}, action.where, scope)
                return None
            case s.If():
                return self.step(
                    reading.later(
                        action.then if self.value(action.condition, names) else action.otherwise, scope
                    )
                )
            case s.While():
                if not self.value(action.condition, names):
                    return None
                return sequence(self.step(reading.later(action.body, scope)), process)
            case s.Local(declaration):
                fresh = self.bind(
                    [(declaration, declaration.names, declaration.value or s.AnyValue())], names
                )
                if fresh and declaration.next:
                    read = mentioned(declaration.next) | set(declaration.names)
                    seen = tuple(each for each in dict(scope + fresh).items() if each[0] in read)
                    for _, cell in fresh:
                        self.locals[cell] = self.locals[cell]._replace(scope=seen)
                return fresh and self.step(reading.later(action.body, scope + fresh))
            case s.Call():
                callee = reading.procedures[action.name]
                pairs = zip(callee.parameters, action.arguments, strict=True)
                self.names(references := reading.references(action, scope, self))
                fresh = self.bind([(x, (x.name,), given) for x, given in pairs if not x.by_reference], names)
                if fresh is None:
                    return None
                body = reading.later(callee.body, references + fresh)
                return self.step(body) if callee.inline else body
        raise FaultError

    def enabled(self, arm, scope):
        if isinstance(arm, f.ForArm):
            return [
                each
                for own in self.reading.scopes(arm.binder, scope)
                for each in self.enabled(arm.arm, scope + own)
            ]
        return [(arm, scope)] if self.value(arm.guard, self.names(scope)) else []

    def pick(self, types, sets, where, known, names):
        """Values for the names in `types`, or None. A candidate for which the test faults is a fault."""
        options = itertools.product(*map(self.reading.all_values, types.values()))
        candidates = [
            dict(zip(types, zip(values, types.values(), strict=True), strict=True)) for values in options
        ]
        tested = [
            (each, self.test(lambda each=each: self.meets(sets, where, known | each, names)))
            for each in candidates
        ]
        if not (passing := [each for each in tested if each[1] is not False]):
            self.is_possible = False
            return None
        picked, result = self.choose(passing)
        if result is None:
            raise FaultError
        return known | picked

    def bind(self, received, names):
        values = {
            x: self.first(given, each.type, names)
            for each, own, given in received
            if is_expression(given)
            for x in own
        }
        for each, own, given in received:
            if isinstance(given, s.AnyValue):
                picked = self.pick(
                    dict.fromkeys(own, each.type), dict.fromkeys(own, given.within), given.where, {}, names
                )
                if picked is None:
                    self.knows_steps = False
                    return None
                values |= {x: value for x, (value, _) in picked.items()}
        first = len(self.locals)
        self.locals += [Local(values[x], id(each)) for each, own, _ in received for x in own]
        return tuple(zip([x for _, own, _ in received for x in own], itertools.count(first)))

    def tell(self, writes, where, scope):
        names = self.names(scope)
        cells = {x: self.place_of(x, scope, names) for x in writes}
        types = {x: self.type_at(cell) for x, cell in cells.items()}
        known = {
            x: (self.stored(value, types[x], names), types[x]) for x, (value, _) in writes.items() if value
        }
        sets = {x: values for x, (value, values) in writes.items() if value is None}
        for x, (value, _) in (
            self.pick({x: types[x] for x in sets}, sets, where, known, names) or {}
        ).items():
            for path, scalar in scalars(value, cells[x].path):
                self.writes.setdefault((cells[x].cell, path), []).append(scalar)

    def observe(self, declaration, scope):
        rule = declaration.next
        write, where = (
            ((None, rule.within), rule.where) if isinstance(rule, s.AnyValue) else ((rule, None), None)
        )
        self.tell(dict.fromkeys(declaration.names, write), where, scope)
