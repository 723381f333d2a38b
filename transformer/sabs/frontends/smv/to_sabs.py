"""Writes a model as a sabs program, whose one tell is the transition relation."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple, cast

from sabs.frontends.smv.model import Model, Placed
from sabs.frontends.smv.next_values import Tick
from sabs.frontends.smv.terms import FUTURE, PAST, Term
from sabs.frontends.smv.variables import Variable
from sabs.language.checked_program import NO_FAULT
from sabs.language.past_operators import past_call
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.types import Value
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.graphs import components, reachable
from sabs.support.spans import Span

# A shared expression with more operations than this gets a `def`.
_LARGEST_REPEATED = 12
_LONGEST_CHAIN = 100
_DEEPEST = 500


class Translation(NamedTuple):
    """The fields are those of `Loaded`."""

    program: s.Program
    names: dict[str, str]
    property_names: dict[str, str]
    columns: tuple[str, ...]


class _Written(NamedTuple):
    expr: s.Expr
    size: int = 1
    depth: int = 1


class Translator:
    def __init__(self, model: Model, tick: Tick, constants: Iterable[str], whole: Span) -> None:
        self._model, self._tick, self._whole = model, tick, whole
        self._namer = Namer()
        roots = [
            *[each.term for each in (*model.definitions.values(), *model.inits, *model.assumptions)],
            *[each.term for each in tick.writes.values()],
            *[term for condition, when in model.fairness for term in (condition.term, when) if term],
            *[each.formula for each in model.properties.values()],
            *model.starts.values(),
            tick.where,
        ]
        self._uses = reachable(roots, lambda term: term.args)
        self._enums = self._group_symbols(constants)
        # A variable `a_0` keeps its name, and `a[0]` makes way.
        theirs = [*model.variables, *model.definitions, *self._enums]
        self._names = {
            name: self._namer.fresh(re.sub(r"^(-?)(?=\d)", lambda sign: "minus" if sign[1] else "n", name))
            for name in sorted(dict.fromkeys(theirs), key=lambda name: not name.isidentifier())
        }
        self._definitions: dict[str, s.Item] = {}
        self._written: dict[Term, _Written] = {}
        self._write_terms()

    def _group_symbols(self, constants: Iterable[str]) -> dict[str, s.EnumItem]:
        """A symbol of SMV may be in several enums. Those that share one, or whose values meet, become one enum."""
        variables = self._model.variables
        typed = [(name, list(map(str, v.listed or ()))) for name, v in variables.items() if v.now.symbols]
        groups = [symbols for _, symbols in typed]
        groups += [
            sorted(variables[name].now.symbols | each.term.symbols)
            for name, each in self._tick.writes.items()
        ]
        for term in self._uses:
            if symbols := term.symbols.union(*[arg.symbols for arg in term.args]):
                groups.append(sorted(symbols))
        links: dict[str, list[str]] = {}
        for first, *others in filter(None, [*groups, *[[each] for each in constants]]):
            links.setdefault(first, []).extend(others)
            for other in others:
                links.setdefault(other, []).append(first)
        order = {symbol: place for place, symbol in enumerate(links)}
        owners = {symbols[0]: name for name, symbols in reversed(typed)}
        namer, enums = Namer(), dict[str, s.EnumItem]()
        for group in components(links, links.__getitem__):
            group.sort(key=order.__getitem__)
            word = re.sub(r"\[.*?\]", "", owners.get(group[0], "symbol")).rpartition(".")[2]
            enums |= dict.fromkeys(group, s.EnumItem(namer.fresh(word[:1].upper() + word[1:]), tuple(group)))
        return enums

    def _write_terms(self) -> None:
        owners = {each.term: name for name, each in reversed(self._model.definitions.items())}
        for term in sorted(self._uses, key=lambda term: term.number):
            parts = [self._written[arg] for arg in term.args]
            size = 1 + sum(part.size for part in parts)
            depth = min(len(parts), 2 * _LONGEST_CHAIN) + max((part.depth for part in parts), default=0)
            if size > limits.SMV_EXPANSION:
                message = f"what reads `next` or is temporal expands to more than {limits.SMV_EXPANSION:,} operations"
                raise InputError(message, self._whole)
            expr = self._built(term, [part.expr for part in parts])
            is_large = (size > _LARGEST_REPEATED and self._uses[term] > 1) or depth > _DEEPEST
            if term.args and (term in owners or (is_large and not term.after and not term.is_temporal)):
                name = self._names[owners[term]] if term in owners else self._namer.fresh("part")
                span = self._model.definitions[owners[term]].span if term in owners else None
                self._definitions[name] = s.DefItem(name, expr, span=span)
                self._written[term] = _Written(s.Name(name))
            else:
                self._written[term] = _Written(expr, size, depth)
        shown = set(self._model.shown)
        for theirs, each in self._model.definitions.items():
            kind = s.ConstItem if each.term.op == "constant" and theirs not in shown else s.DefItem
            name = self._names[theirs]
            self._definitions.setdefault(name, kind(name, self._placed(each), span=each.span))

    def _built(self, term: Term, parts: list[s.Expr]) -> s.Expr:
        op = cast(Any, term.op)
        match term.op:
            case "constant":
                return self._literal(term.value)
            case "now" | "after":
                return s.Name(self._names[term.value], primed=term.op == "after")
            case "undefined":
                cause, span = term.value
                return s.Binary(
                    "==",
                    s.Undefined("div", s.Constant(1), s.Constant(0), cause=cause, span=span),
                    s.Constant(0),
                )
            case "checked":
                if term.sort == "boolean":
                    return parts[0] if parts[1] == s.Constant(True) else s.Binary("and", *parts)
                return s.Conditional(parts[0], parts[1], parts[1])
            case "among":
                return self._among(parts[0], term.value)
            case "and" | "or":
                return _chain(op, parts)
            case "if":
                return s.Conditional(*parts)
            case "not" if isinstance(inner := parts[0], s.Binary) and inner.operator == "==":
                return s.Binary("!=", inner.left, inner.right)
            case "abs" | "min" | "max" | "floor" | "real":
                return s.Apply(op, tuple(parts))
        if op in PAST:
            return past_call(op, *parts)
        if op in ("not", "neg", *FUTURE) and len(parts) == 1:
            return s.Unary("-" if op == "neg" else op, parts[0])
        return s.Binary(op, *parts)

    def _literal(self, value: Value) -> s.Expr:
        if isinstance(value, str):
            return s.Name(self._names[value])
        return s.Unary("-", s.Constant(-value)) if value < 0 else s.Constant(value)

    def _among(self, element: s.Expr, values: Iterable[Value]) -> s.Expr:
        return s.Member(element, s.ValueList(tuple(map(self._literal, values))))

    def _placed(self, placed: Placed) -> s.Expr:
        return replace(self._written[placed.term].expr, span=placed.span)

    def translate(self) -> Translation:
        model, names = self._model, self._names
        enums = {enum.name: enum for enum in self._enums.values()}.values()
        titles = Namer([NO_FAULT])
        property_names = {titles.fresh(name): name for name in model.properties}
        properties = [
            s.Property(kind, name, self._placed(Placed(formula, span)), span=span)
            for name, (kind, formula, span) in zip(property_names, model.properties.values(), strict=True)
        ]
        if NO_FAULT in model.properties:
            # What sabs writes has one of that name, so the built-in invariant makes way.
            property_names[NO_FAULT] = Namer(model.properties).fresh(NO_FAULT)
        groups: list[Sequence[s.Item]] = [
            [replace(enum, values=tuple([names[each] for each in enum.values])) for enum in enums],
            [item for variable in model.variables.values() for item in self._declared(variable)],
            list(self._definitions.values()),
            [
                s.ConditionItem(cast(Any, kind), self._placed(each), span=each.span)
                for kind, conditions in (("init", model.inits), ("assume", model.assumptions))
                for each in conditions
                if each.term.value is not True
            ],
            self._main(),
            [
                s.FairItem(self._placed(each), self._written[when].expr if when else None, span=each.span)
                for each, when in model.fairness
            ],
            properties,
        ]
        gap = s.Comments(("",))
        items = [item for group in groups if group for item in (replace(group[0], comments=gap), *group[1:])]
        user_names = {ours: theirs for theirs, ours in names.items() if not re.fullmatch(r"step \d+", theirs)}
        columns = tuple([names[name] for name in model.shown])
        return Translation(s.Program(tuple(items)), user_names, property_names, columns)

    def _declared(self, variable: Variable) -> list[s.Item]:
        """A variable whose next value nothing speaks of is an input."""
        name, now, span = self._names[variable.name], variable.now, variable.span
        type_: s.TypeExpr = s.TypeName({"boolean": "bool", "integer": "int"}.get(now.sort, now.sort))
        is_narrower = variable.listed is not None
        if now.symbols:
            enum = self._enums[min(now.symbols)]
            type_, is_narrower = s.TypeName(enum.name), len(enum.values) > len(now.symbols)
        elif now.sort == "integer" and now.bounds.is_finite():
            type_ = s.TypeRange(*[self._literal(int(end)) for end in now.bounds])
        is_input = not (
            variable.section == "FROZENVAR"
            or variable.name in self._tick.writes
            or variable.name in self._tick.where.after
        )
        start = self._model.starts.get(variable.name)
        first = None if start is None else self._written[start].expr
        declaration = s.Declaration((name,), type_, None if is_input else first, span=span)
        items: list[s.Item] = [s.VarItem(declaration, is_input, span=span)]
        if is_input and first is not None:
            items.append(s.ConditionItem("init", s.Binary("==", s.Name(name), first, span=span), span=span))
        if is_narrower and variable.listed:
            items.append(s.ConditionItem("assume", self._among(s.Name(name), variable.listed), span=span))
        return items

    def _main(self) -> list[s.Item]:
        tick, items = self._tick, list[s.Item]()
        writes = [
            s.Write(self._names[name], self._placed(each), span=each.span)
            for name, each in tick.writes.items()
        ]
        writes += [s.Write(self._names[name], None) for name in tick.chosen]
        where = None
        if tick.where.value is not True:
            where = self._placed(
                Placed(tick.where, self._model.steps[0].span if self._model.steps else self._whole)
            )
            if not writes:
                name = self._namer.fresh("running")
                items.append(s.VarItem(s.Declaration((name,), s.TypeName("bool"), s.Constant(True))))
                writes = [s.Write(name, s.Constant(True))]
        return [
            *items,
            s.MainItem(s.Loop(s.Tell(tuple(writes), where, span=self._whole)) if writes else s.End()),
        ]


def _chain(op: s.BinaryOperator, parts: list[s.Expr]) -> s.Expr:
    if len(parts) > _LONGEST_CHAIN:
        starts = range(0, len(parts), _LONGEST_CHAIN)
        return _chain(op, [_chain(op, parts[start : start + _LONGEST_CHAIN]) for start in starts])
    return reduce(lambda left, right: s.Binary(op, left, right), parts)
