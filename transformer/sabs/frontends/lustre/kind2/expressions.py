"""Kind 2's expressions to scalar signals. What both dialects share is in `ExpressionSignals`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import accumulate
from typing import NoReturn, TypeAlias

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.expression_signals import EvaluationContext, ExpressionSignals, array_shape
from sabs.frontends.lustre.kind2.bounds import narrow
from sabs.frontends.lustre.kind2.clocks import Clock
from sabs.frontends.lustre.kind2.expansion import Check, CheckKind, Expansion, Owner, Use
from sabs.frontends.lustre.kind2.names import Names
from sabs.frontends.lustre.kind2.quantifiers import quantified, refutable_by_one_value
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.kind2.types import array_length, describe, membership, shape_of_type, tuple_shape
from sabs.frontends.lustre.kind2.unspecified import element, quotient
from sabs.frontends.lustre.records_and_arrays import (
    Bundle,
    Data,
    RecordShape,
    Shape,
    TupleShape,
    data_of,
    items_of,
    scalars_of,
    shape_of,
    tuple_of,
)
from sabs.frontends.lustre.signal_graph import Signal
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.language.syntax.tree import DIVISIONS
from sabs.language.types import BOOL, REAL, Type, finite_values, widened

Caller: TypeAlias = Callable[["Evaluator", k.Call], Data]


class Evaluator(ExpressionSignals):
    """Reads the expressions of one scope on one clock. It is its own `Scope`."""

    def __init__(
        self, expansion: Expansion, caller: Caller, owner: Owner, names: Names, clock: Clock
    ) -> None:
        super().__init__(expansion.graph, self)
        self.expansion = expansion
        self.owner = owner
        self.names = names
        self.clock = clock
        # Within a frame, `last` of each variable.
        self.lasts: Mapping[str, Callable[[], Data]] = {}
        self._caller = caller
        self._pickable: frozenset[k.Quantifier] = frozenset()

    def within(self, names: Names, owner: Owner | None = None) -> Evaluator:
        other = copy(self)
        other._scope, other.names, other.owner = other, names, owner or self.owner
        return other

    def on(self, clock: Clock, keeps_memories: bool = False) -> Evaluator:
        """An arrow on one clock guards no `pre` on another."""
        other = self.within(self.names)
        other.clock = clock
        if not keeps_memories:
            other.context = EvaluationContext()
        return other

    def condition(self, expr: s.Expr) -> Signal:
        """Of its own: no arrow around it guards it."""
        return self.scalar(self.always(expr), BOOL, expr.place)

    def claim(self, expr: s.Expr, holds: bool = True) -> Signal:
        """A condition that is to be proved to be `holds`."""
        other = self.within(self.names)
        other._pickable = frozenset(refutable_by_one_value(expr, holds))
        return other.condition(expr)

    def listed(self, exprs: Sequence[s.Expr]) -> list[tuple[Data, s.Place]]:
        """Arguments, with each list among them spliced in."""
        return [(item, expr.place) for expr in exprs for item in items_of(self.always(expr))]

    def assume(self, condition: Signal, place: s.Place) -> None:
        self.expansion.assume(self.owner, self.clock.on_ticks(condition, place), place)

    def assume_type(self, type_: k.TypeExpr, free: Data) -> None:
        """Of new flows without a definition."""
        if (condition := membership(self, type_, free)) is not None:
            self.assume(self.expansion.all_of(narrow(scalars_of(free), condition), type_.place), type_.place)

    def check(
        self, name: str, invariant: Signal | None, place: s.Place, kind: CheckKind = "invariant"
    ) -> None:
        guard = self.clock.guard
        if invariant is not None and (guard is None or (kind == "invariant" and guard.constant is not False)):
            self.expansion.checks.append(
                Check(self.owner.prefix + name, self.clock.on_ticks(invariant, place), place, kind)
            )

    def check_type(self, name: s.Name, type_: k.TypeExpr, data: Data) -> None:
        self.check(f"{name.text}.type", membership(self, type_, data, is_claim=True), name.place)

    def negation(self, condition: Signal) -> Signal:
        return self._graph.make("not", (condition,), condition.place)

    def so_far(self, condition: Signal, place: s.Place) -> Signal:
        """That it has held at every tick."""
        if condition.constant is not None:
            return condition
        held = self.expansion.helper(self.owner, "so_far", BOOL, place)
        before = self.arrow(self._graph.const(True, place), self.pre(held, place), place)
        held.value.definition = self._graph.make("and", (condition, before), place)
        return held

    def delayed(self, data: Data, first: Data | None, place: s.Place) -> Data:
        """`first -> pre data`, or an unguarded `pre`."""
        self.expect_memory("read an earlier value", place)
        if first is None:
            scalars = [self.clock.unguarded_previous(self.owner, each, place) for each in scalars_of(data)]
        else:
            pairs = zip(scalars_of(first), scalars_of(data), strict=True)
            scalars = [self.arrow(one, self.pre(later, place), place) for one, later in pairs]
        return data_of(shape_of(data), scalars)

    def select(self, condition: Signal, then: Data, otherwise: Data, place: s.Place) -> Data:
        self.expect(otherwise, shape_of(then), place)
        return self._choose(condition, then, otherwise, place)

    # As a `Scope`.

    def lookup(self, name: s.Name) -> Data:
        return self.names.lookup(name)

    def flattened(self, expr: s.Field | s.Element) -> None:
        """No variable has a name such as `a[0]`."""

    def shape(self, type_: s.TypeExpr | k.TypeExpr) -> Shape:
        assert not isinstance(type_, s.Subrange | s.ArrayType)
        return shape_of_type(self, type_)

    def describe(self, shape: Shape) -> str:
        return describe(self.expansion, shape)

    def pre(self, signal: Signal, place: s.Place) -> Signal:
        return self.clock.previous(self.owner, signal, place)

    def arrow(self, first: Signal, later: Signal, place: s.Place) -> Signal:
        return self.clock.arrow(self.owner, first, later, place)

    def call(self, call: s.Call) -> NoReturn:
        raise AssertionError("this dialect has calls of its own")

    def unguarded(self, delayed: Signal, place: s.Place) -> NoReturn:
        raise AssertionError("this dialect reads `pre` itself")

    def fault(self, condition: Signal, cause: str, place: s.Place) -> NoReturn:
        raise AssertionError("this dialect has no faults")

    # Where Kind 2 differs.

    def expect_within(self, scalars: Sequence[Signal], types: Sequence[Type], place: s.Place) -> None:
        """A range is an obligation, not part of the type."""

    def _refuse_by_name(self, place: s.Place) -> None:
        """The reader does, after any error."""

    def expect_memory(self, what: str, place: s.Place) -> None:
        if self.owner.node.word == "function":
            message = f"a function has no memory, so `{self.owner.node.name.text}` cannot {what}"
            raise self._graph.error(message, place, "declare it as a `node`")

    def _arrow(self, expr: s.Binary) -> Data:
        self.expect_memory("use `->`", expr.place)
        return super()._arrow(expr)

    def _choose(self, condition: Signal, then: Data, otherwise: Data, place: s.Place) -> Data:
        """A branch that an index rules out goes at once, or it might close a loop."""
        if condition.constant is not None:
            return then if condition.constant else otherwise
        return super()._choose(condition, then, otherwise, place)

    def _prefix(self, expr: s.Prefix) -> Data:
        if expr.operator == "pre":
            data = self.always(expr.operand)
            self._graph.spend(len(scalars_of(data)), expr.place)
            if not self.context.guarded:
                return self.delayed(data, None, expr.place)
            return data_of(shape_of(data), [self.pre(scalar, expr.place) for scalar in scalars_of(data)])
        if expr.operator not in ("real", "floor"):
            return super()._prefix(expr)
        number = self._number(expr.operand)
        is_cast = (number.type is REAL) == (expr.operator == "floor")
        return self._graph.make(expr.operator, (number,), expr.place) if is_cast else number

    def _binary(self, expr: s.Binary) -> Data:
        if expr.operator not in DIVISIONS:
            return super()._binary(expr)
        dividend = self._number(expr.left)
        return quotient(
            self,
            expr,
            dividend,
            self.scalar(self.value(expr.right), widened(dividend.type), expr.right.place),
        )

    def _group(self, expr: s.Group) -> Data:
        data = super()._group(expr)
        return (
            data
            if expr.is_array
            else tuple_of([inner for item in items_of(data) for inner in items_of(item)])
        )

    def _element(self, expr: s.Element) -> Data:
        whole = self.value(expr.array)
        if isinstance(whole, Signal) or not isinstance(whole.shape, RecordShape):
            return element(self, expr, whole)
        if whole.shape.name.startswith("["):
            field = s.Name(expr.position.place, str(self._number(expr.position).constant))
        elif isinstance(expr.position, s.Name) and expr.update is not None:
            field = expr.position
        else:
            raise self._graph.error(f"expected an array, found {whole.shape.name}", expr.array.place)
        if field.text == "None":
            raise self._graph.error("the index of a tuple must be a constant", field.place)
        return self._field_of(whole, field, expr.update, expr.place)

    def _compound(self, expr: s.Expr) -> Data:
        return self._extension(expr) if isinstance(expr, s.Extension) else super()._compound(expr)

    def _extension(self, expr: s.Extension) -> Data:
        graph, place = self._graph, expr.place
        match expr:
            case k.Call():
                return self._caller(self, expr)
            case k.Lazy():
                condition = self._condition(expr.condition)
                then, otherwise = self.branches(condition, place)
                return self.select(
                    condition, then.value(expr.then), otherwise.value(expr.otherwise), expr.otherwise.place
                )
            case k.Merge():
                return self._merge(expr)
            case k.Repeated():
                item = self._single(expr.element)
                shape = array_shape(graph, shape_of(item), array_length(self, expr.length), place)
                graph.spend(shape.size, place)
                return Bundle(shape, [*scalars_of(item)] * shape.length)
            case k.Tuple():
                items = list(map(self._single, expr.items))
                scalars = [scalar for item in items for scalar in scalars_of(item)]
                return Bundle(tuple_shape(self.expansion, list(map(shape_of, items)), place), scalars)
            case k.AtMostOne():
                bits = list(map(self._condition, expr.items))
                earlier = accumulate(bits, lambda seen, bit: graph.make("or", (seen, bit), place))
                twice = [graph.make("and", pair, place) for pair in zip(bits[1:], earlier, strict=False)]
                return graph.make("not", (graph.join("or", twice, place),), place)
            case k.Ascription():
                data = self.always(expr.operand)
                self.expect(data, self.shape(expr.type), expr.operand.place)
                self.check(
                    self.expansion.at_line("type", place),
                    membership(self, expr.type, data, is_claim=True),
                    place,
                )
                return data
            case k.Choice():
                return self._choice(expr)
            case k.Quantifier():
                return quantified(self, expr, expr in self._pickable)
            case k.Last():
                if expr.variable.text not in self.lasts:
                    raise graph.error("`last` stands only in a frame, before an output or a local", place)
                return self.lasts[expr.variable.text]()
            case _:
                message = "clocks are not supported here: `when` samples only a branch of a `merge`"
                raise Unsupported(message, graph.span(place), "`condact` runs a node on a Boolean clock")

    def branches(self, condition: Signal, place: s.Place) -> tuple[Evaluator, Evaluator]:
        """For the two parts of a lazy construct."""
        then, otherwise = (
            self.on(self.clock.sampled(each, None, place)) for each in (condition, self.negation(condition))
        )
        return then, otherwise

    def _single(self, expr: s.Expr) -> Data:
        data = self.value(expr)
        if isinstance(shape_of(data), TupleShape):
            raise self._graph.error(f"expected one value, found {self.describe(shape_of(data))}", expr.place)
        return data

    def _merge(self, expr: k.Merge) -> Data:
        graph, selector = self._graph, self.value(expr.selector)
        wanted = finite_values(selector.type) if isinstance(selector, Signal) else None
        if not isinstance(selector, Signal) or wanted is None or isinstance(wanted, range):
            raise graph.error("the clock of a `merge` is a Boolean or an enum", expr.selector.place)
        cases = [self.scalar(self.value(case), selector.type, case.place) for case, _ in expr.cases]
        if len(cases) != len(wanted) or {case.constant for case in cases} != set(wanted):
            raise graph.error("a `merge` needs one case for each value of its clock", expr.place)
        branches = []
        for case, (_, stream) in zip(cases, expr.cases, strict=True):
            if selector.type is BOOL:
                taken = selector if case.constant else self.negation(selector)
            else:
                taken = graph.make("==", (selector, case), expr.place)
            self.context.conditions.append((taken, True))
            branches.append((taken, self._sampled(stream, selector, case, taken), stream.place))
            self.context.conditions.pop()
        _, result, _ = branches.pop()
        for taken, data, place in reversed(branches):
            result = self.select(taken, data, result, place)
        return result

    def _sampled(self, stream: s.Expr, selector: Signal, case: Signal, taken: Signal) -> Data:
        if isinstance(stream, s.Group) and not stream.is_array:
            return tuple_of(
                [
                    item
                    for each in stream.items
                    for item in items_of(self._sampled(each, selector, case, taken))
                ]
            )
        if isinstance(stream, k.Call) and stream.clock is None:
            # It is activated by the clock of its case.
            clock = s.Name(stream.place, "(clock)")
            return self.within(self.names.inner({clock.text: taken})).value(replace(stream, clock=clock))
        if not isinstance(stream, k.Sampled):
            return self.value(stream)
        if self.lookup(stream.clock) is not selector or self.value(stream.case) is not case:
            raise self._graph.error("this is not the clock of its case in the `merge`", stream.clock.place)
        return self.value(stream.operand)

    def _choice(self, expr: k.Choice) -> Data:
        expansion, place = self.expansion, expr.place
        inside, shape = self.within(self.names.inner()), self.shape(expr.type)
        title = expansion.at_line("choose" if expr.is_function else "any", place)
        data = expansion.variable(self.owner, s.Name(place, title), shape)
        fits = expansion.all_of([membership(inside, expr.type, data)], place)
        if expr.assumption is not None:
            self.check(
                expansion.at_line("assuming", place), promised := self.condition(expr.assumption), place
            )
            fits = expansion.implication(self.so_far(promised, place), fits, place)
        if expr.is_function:
            read = [scalar for each in inside.names.borrowed.values() for scalar in scalars_of(each)]
            function = (
                expr,
                self.describe(shape),
                *[self.describe(shape_of(each)) for each in inside.names.borrowed.values()],
            )
            expansion.uses.append(
                Use(function, f"`{title}`", self.clock.counts(place), read, scalars_of(data), place)
            )
        else:
            expansion.choices += 1
            fits = expansion.all_of(narrow(scalars_of(data), fits), place)
        self.assume(fits, place)
        return data
