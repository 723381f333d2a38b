"""The abstraction of a constraint store: the abstract store holds only what the cells say of each tell."""

from collections.abc import Container, Sequence
from dataclasses import replace
from functools import partial, reduce

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.actions.action_abstraction import ActionAbstraction
from sabs.abstraction.basic_actions import AbstractGuard, BasicActions, Initializer, InitialValue, negation
from sabs.abstraction.domains.dataflow import Dataflow
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition, by_conditions
from sabs.abstraction.environments import Environment, terms_of, verbatim
from sabs.abstraction.knowledge import Knowledge
from sabs.abstraction.may_must.abstract_values import Membership, from_table, result_of
from sabs.abstraction.requested_items import is_request
from sabs.abstraction.settings import NONE
from sabs.abstraction.tracked_relations import automatic_relations
from sabs.abstraction.transform_summary import TransformSummary, one_line
from sabs.language.implicit_known import explicit_known
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering, opaque_known
from sabs.smt.terms import FALSE, TRUE, Term

_WEAKER = "it is decided on a store that knows less, so it may fail where the program is right"


def abstract_store(cells: AbstractVariables) -> tuple[s.Program, TransformSummary]:
    """The variables stay as they are; `cells` says what may be told of them."""
    program = cells.program
    view = AbstractVariables(Dataflow(replace(program, abstractions=())), NONE)
    view.kept.update(program.definitions)
    view.summary = cells.summary
    actions = ActionAbstraction(_StoreActions(view, cells))
    items: list[s.Item] = []
    for item in program.syntax.items:
        if isinstance(item, s.Procedure):
            items += actions.procedures[item.name]
        elif isinstance(item, s.MainItem):
            items.append(replace(item, body=actions.main))
        elif isinstance(item, s.Property):
            items.append(replace(item, formula=_bound(explicit_known(program, item.formula), sure=True)))
            view.summary.weakened_properties[item.name] = _WEAKER
        elif isinstance(item, s.FairItem):
            condition = _bound(explicit_known(program, item.condition), False, view.waiting)
            when = item.when and _bound(explicit_known(program, item.when), True, view.waiting)
            items.append(replace(item, condition=condition, when=when, tracks=None))
        elif not is_request(item):
            items.append(item)
    items += actions.helpers
    sums = [x for item in program.abstractions for x in item.targets if not isinstance(x, str)]
    view.summary.notes += [
        f"`{one_line(x)}` is left out: in a store, only variables have cells" for x in sums
    ]
    view.summary.notes.append("a weaker store cannot show `no_fault`: verify the program itself for that")
    return replace(program.syntax, items=tuple(items)), view.summary


class _StoreActions(BasicActions):
    def __init__(self, view: AbstractVariables, cells: AbstractVariables) -> None:
        super().__init__(view, Knowledge(view, view.plain))
        self._cells = cells
        self._lowering = Lowering(view.program, known=lambda fact: fact)
        chosen = [self._lowering.value(each) for each in view.program.predicates if verbatim(view, each, {})]
        own = [cells.definitions.unfold(atom) for atom in automatic_relations(cells) if cells.is_global(atom)]
        self._predicates = list(dict.fromkeys([*chosen, *own]))
        view.summary.predicates += map(view.concrete, self._predicates)

    def past(self, guard: s.Expr, env: Environment, holds: bool = True) -> BasicActions:
        return self

    def guard(self, expr: s.Expr, env: Environment) -> AbstractGuard:
        explicit = self._explicit(expr, env)
        may, must = _bound(explicit, sure=False), _bound(explicit, sure=True)
        if may != must:
            self.view.summary.uncertain_guards[id(expr)] = expr
        return AbstractGuard(may, negation(must), may == must)

    def none_of(self, guards: Sequence[s.Expr], env: Environment) -> s.Expr:
        explicit = [self._explicit(guard, env) for guard in guards]
        atoms = Lowering(self.view.program, known=opaque_known)
        scope = {binding.name: binding.term for binding in env.values()}
        with self.view.implications.solver.scope(*[t.not_(atoms.value(guard, scope)) for guard in explicit]):
            if not self.view.implications.solver.may_hold():
                return s.Constant(False)
        return reduce(partial(s.Binary, "and"), [negation(_bound(guard, sure=True)) for guard in explicit])

    def receive(self, receivers: Environment, value: Initializer, env: Environment) -> list[InitialValue]:
        assert not isinstance(value, s.AnyValue)
        return [InitialValue(value and verbatim(self.view, value, env))] * len(receivers)

    def tell(self, tell: s.Tell | s.TellConstraint, env: Environment) -> tuple[s.Action, Term]:
        assert isinstance(tell, s.TellConstraint)
        scope = terms_of(env)
        origins = {scope[name]: binding.origin for name, binding in env.items()}
        constraint = self._lowering.value(tell.constraint, scope)
        variables = t.variables(constraint)
        partitions = {v: self._cells.domains.partition(origins.get(v) or v) for v in variables}
        if all(partition is not None and partition.domain is None for partition in partitions.values()):
            same = verbatim(self.view, tell.constraint, env)
            return replace(tell, constraint=same or tell.constraint), FALSE
        basis = [_observe(v, partition, constraint) for v, partition in partitions.items() if partition]
        basis += [BOOLEAN.observe(p, p) for p in self._predicates if set(t.variables(p)) <= set(variables)]
        target = BOOLEAN.observe(constraint, result_of(BOOL))
        image = from_table(self.view.implications.relate(target, basis), target, basis, BOOL)
        return replace(tell, constraint=self.view.concrete(Membership()(image, TRUE))), FALSE

    def _explicit(self, guard: s.Expr, env: Environment) -> s.Expr:
        renamed = verbatim(self.view, guard, env)
        assert renamed is not None
        return explicit_known(self.view.program, renamed)


def _observe(variable: Term, partition: Partition, constraint: Term) -> Observable:
    if partition.domain is None:
        return Partition(variable.type).observe(variable, variable, [constraint])
    return by_conditions(partition.domain, variable, variable)


def _bound(expr: s.Expr, sure: bool, waiting: Container[str] = ()) -> s.Expr:
    """What a weaker store shows of a statement about knowledge: that it is `sure`, or else that it may be so.

    The `waiting` labels are also taken where the concrete thread waits.
    """
    bound = partial(_bound, waiting=waiting)
    match expr:
        case s.Takes() if sure and expr.label in waiting:
            return s.Constant(False)
        case s.Apply(function="known", arguments=(fact,)):
            if isinstance(fact, s.Constant):
                return fact
            return expr if sure else s.Unary("not", replace(expr, arguments=(negation(fact),)))
        case s.Unary(operator="not"):
            return negation(bound(expr.operand, not sure))
        case s.Binary(operator="implies"):
            return replace(expr, left=bound(expr.left, not sure), right=bound(expr.right, sure))
        case s.Binary(operator="=="):
            return bound(s.Conditional(expr.left, expr.right, negation(expr.right)), sure)
        case s.Binary(operator="xor" | "!="):
            return negation(bound(replace(expr, operator="=="), not sure))
        case s.Conditional():
            cases = ((expr.condition, expr.then), (negation(expr.condition), expr.otherwise))
            return bound(s.Binary("or", *(s.Binary("and", *case) for case in cases)), sure)
        case _:
            return map_operands(expr, lambda part: bound(part, sure))
