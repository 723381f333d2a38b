"""One instance of a node: its variables, its body, and what its contract assumes and obliges there."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from sabs.frontends.lustre import tree as s
from sabs.frontends.lustre.kind2.constants import declare_constants, expect_constant, restrict_constants
from sabs.frontends.lustre.kind2.contracts import Condition, Contract, Terms
from sabs.frontends.lustre.kind2.equations import define
from sabs.frontends.lustre.kind2.expansion import Use
from sabs.frontends.lustre.kind2.expressions import Evaluator
from sabs.frontends.lustre.kind2.syntax import tree as k
from sabs.frontends.lustre.records_and_arrays import Data, scalars_of, shape_of
from sabs.frontends.lustre.signal_graph import Signal
from sabs.language.types import INT
from sabs.support.graphs import reachable

EXHAUSTIVENESS = "one_mode_active"


class Instance:
    """`arguments` is None for the node that is analysed."""

    def __init__(self, at: Evaluator, arguments: Sequence[tuple[Data, s.Place]] | None) -> None:
        self._at = at
        self._expansion = at.expansion
        self._node = node = at.owner.node
        self._is_analysed = arguments is None
        for number, variable in enumerate(node.inputs):
            make = (
                partial(self._declare, at, variable)
                if arguments is None
                else partial(self._receive, variable, *arguments[number])
            )
            at.names.declare(variable.name, make)
        for variable in node.outputs:
            at.names.declare(variable.name, partial(self._declare, at, variable))
        self._inputs = [at.lookup(each.name) for each in node.inputs]
        self.outputs = [at.lookup(each.name) for each in node.outputs]

    def _declare(self, at: Evaluator, variable: k.Variable) -> Data:
        shape = at.shape(variable.type)
        return self._expansion.variable(
            at.owner, variable.name, shape, self._is_analysed, variable.is_constant
        )

    def _receive(self, variable: k.Variable, argument: Data, place: s.Place) -> Data:
        self._at.expect(argument, self._at.shape(variable.type), place)
        if variable.is_constant:
            expect_constant(self._at, argument, place)
            return argument
        data = self._declare(self._at, variable)
        for target, scalar in zip(scalars_of(data), scalars_of(argument), strict=True):
            target.value.definition = scalar
        return data

    def analyse(self, with_body: bool) -> None:
        """Without its body, only its modes are checked: against the contract, with free outputs."""
        at, expansion = self._at, self._expansion
        for variable, data in zip(self._node.inputs, self._inputs, strict=True):
            at.assume_type(variable.type, data)
        if with_body:
            self._read_body()
        terms = self._terms(proves_guarantees=with_body)
        self._refuse_present_outputs(terms.assumptions)
        for _, signal, place in (*terms.assumptions, *([] if with_body else terms.guarantees)):
            at.assume(signal, place)
        if with_body:
            self._check(terms.guarantees)
        else:
            expansion.checks.clear()
            if terms.modes:
                place = terms.modes[0].place
                at.check(
                    EXHAUSTIVENESS,
                    expansion.graph.join("or", [each.signal for each in terms.modes], place),
                    place,
                )
        self._check_modes(terms.modes, "reachable" if with_body else "reachable_in_contract")

    def _check_modes(self, modes: Sequence[Condition], title: str) -> None:
        for name, active, place in modes:
            self._at.check(f"{name}.{title}", self._at.negation(active), place, "mode")

    def expand_call(self, with_body: bool) -> None:
        """Without its body, the guarantees hold for as long as the assumptions have."""
        at, expansion, node = self._at, self._expansion, self._node
        terms = self._terms(proves_guarantees=with_body)
        self._check(terms.assumptions)
        if with_body:
            self._read_body()
            self._check(terms.guarantees)
            self._check_modes(terms.modes, "reachable")
            return
        self._leave_open(node.outputs)
        if node.body is None:
            awaited = tuple([scalar for data in self._inputs for scalar in scalars_of(data)])
            for scalar in [scalar for data in self.outputs for scalar in scalars_of(data)]:
                scalar.value.awaits = awaited
        if terms.guarantees:
            promised = expansion.all_of([each.signal for each in terms.assumptions], node.name.place)
            promised = promised if node.word == "function" else at.so_far(promised, node.name.place)
            for _, signal, place in terms.guarantees:
                at.assume(expansion.implication(promised, signal, place), place)

    def _terms(self, proves_guarantees: bool) -> Terms:
        terms = Terms(not self._is_analysed, proves_guarantees)
        for variable in () if self._is_analysed else self._node.inputs:
            terms.add_type(self._at, variable, is_input=True)
        for variable in self._node.outputs:
            terms.add_type(self._at, variable, is_input=False)
        if self._node.contract:
            Contract(self._at, self._node.contract).read(terms)
        return terms

    def _check(self, conditions: Sequence[Condition]) -> None:
        for name, signal, place in conditions:
            self._at.check(name, signal, place)

    def _refuse_present_outputs(self, assumptions: Sequence[Condition]) -> None:
        """Such an assumption would prove of the body whatever it says."""
        outputs = {scalar for data in self.outputs for scalar in scalars_of(data)}

        def reads(signal: Signal) -> Sequence[Signal]:
            is_defined = signal.op == "flow" and signal.value.definition and signal not in outputs
            return (signal.value.definition,) if is_defined else signal.args

        for _, signal, place in assumptions:
            if output := next(filter(outputs.__contains__, reachable([signal], reads)), None):
                message = f"an assumption may read the output `{output.value.name}` only under `pre`"
                raise self._expansion.graph.error(message, place)

    def _leave_open(self, outputs: Sequence[k.Variable]) -> None:
        """Those of a function are still a function of its inputs."""
        at, node = self._at, self._node
        if node.word != "function" or self._is_analysed:
            self._expansion.choices += 1
            return
        arguments = [scalar for data in self._inputs for scalar in scalars_of(data)]
        results = [at.lookup(each.name) for each in outputs]
        # Constant parameters may give its arrays other sizes, and then it is another function.
        function = node, *[at.describe(shape_of(data)) for data in (*self._inputs, *results)]
        scalars, place = [scalar for data in results for scalar in scalars_of(data)], at.owner.path[-1]
        self._expansion.uses.append(
            Use(function, f"`{node.name.text}`", at.clock.counts(place), arguments, scalars, place)
        )

    def _read_body(self) -> None:
        node, expansion, graph = self._node, self._expansion, self._expansion.graph
        expansion.expanded.add(node)
        at = self._at.within(self._at.names.inner())
        constants = [each for each in node.locals if isinstance(each, k.Constant)]
        locals_ = [each for each in node.locals if isinstance(each, k.Variable)]
        signature = set(self._at.names.own())
        for each in node.locals:
            if each.name.text in signature:
                raise graph.error(f"`{each.name.text}` is declared twice", each.name.place)
        declare_constants(at, constants)
        for variable in locals_:
            at.names.declare(variable.name, partial(self._declare, at, variable))
        variables = {each.name.text: at.lookup(each.name) for each in (*node.outputs, *locals_)}
        restrict_constants(at, constants)
        define(
            at,
            variables,
            [each for each in node.body or () if isinstance(each, k.Equation | k.Block | k.Frame)],
        )
        undefined = {name for name, data in variables.items() if scalars_of(data)[0].value.definition is None}
        for name, type_, _ in locals_:
            if name.text in undefined:
                raise graph.error(f"`{name.text}` has no equation", name.place)
            at.check_type(name, type_, variables[name.text])
        if open_ := [each for each in node.outputs if each.name.text in undefined]:
            self._leave_open(open_)
        for name, _, _ in open_:
            expansion.warn(f"the output `{name.text}` has no equation, so it is free", name.place)
        for statement in node.body or ():
            _read_check(at, statement)


def _read_check(at: Evaluator, statement: k.Statement) -> None:
    if isinstance(statement, k.Assertion):
        at.assume(at.condition(statement.condition), statement.condition.place)
    elif isinstance(statement, k.Property):
        place, name, condition, provided = statement
        premise = at.condition(provided) if provided else None
        at.check(name, at.expansion.implication(premise, at.claim(condition), place), place)
        at.check(f"{name}.provided", premise and at.negation(premise), place, "reachable")
    elif isinstance(statement, k.Reachability):
        goal = at.expansion.all_of(
            [at.claim(statement.condition, False), *_in_time(at, statement)], statement.place
        )
        at.check(statement.name, at.negation(goal), statement.place, "reachable")


def _in_time(at: Evaluator, check: k.Reachability) -> list[Signal]:
    if not check.earliest and check.latest is None:
        return []
    graph, place = at.expansion.graph, check.place
    zero, one, earliest = (graph.const(number, place) for number in (0, 1, check.earliest))
    # The count stops once it tells nothing more, so that a finite program stays finite.
    last = earliest if check.latest is None else graph.const(check.latest + 1, place)
    instant = at.expansion.helper(at.owner, "instant", INT, place)
    before = at.pre(instant, place)
    later = graph.make(
        "if", (graph.make("<", (before, last), place), graph.make("+", (before, one), place), last), place
    )
    instant.value.definition = at.arrow(zero, later, place)
    in_time = [graph.make(">=", (instant, earliest), place)]
    return in_time if check.latest is None else [*in_time, graph.make("<", (instant, last), place)]
