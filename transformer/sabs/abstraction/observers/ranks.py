"""A rank as a fairness item, after Kesten and Pnueli, "Verification by Augmented Finitary Abstraction"."""

from sabs.abstraction.abstract_variables import AbstractVariables
from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.may_must.approximation import Approximation
from sabs.abstraction.observers.step_columns import step_columns
from sabs.abstraction.observers.tick_tables import Change, TickTables
from sabs.abstraction.tables.box_conditions import separating
from sabs.abstraction.tables.boxes import Points
from sabs.abstraction.transform_summary import one_line
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, subactions
from sabs.language.types import IntType, widened
from sabs.smt import terms as t
from sabs.smt.from_syntax import takes_label
from sabs.smt.linear_forms import is_number
from sabs.smt.solver import Solver
from sabs.smt.terms import FALSE, TRUE, Term

_FALLS, _STAYS, _RISES = range(3)
_EFFORT = 300_000


class _UnfitError(Exception):
    """Says why the rank gives no item."""


def rank_items(view: AbstractVariables, item: s.RankingItem, approximation: Approximation) -> list[s.Item]:
    text = one_line(item.rank)
    is_one_tell = approximation is view.exact
    try:
        rises, falls = (_of_one_tell if is_one_tell else _of_threads)(view, item.rank)
        if falls is FALSE or rises is TRUE:
            advice = "rank a variable, not what an input decides" if is_one_tell else "try --flatten"
            raise _UnfitError(f"no step is known to lower it by 1 from 0 or above; {advice}")
    except _UnfitError as error:
        view.summary.notes.append(f"the rank `{text}` is left out, because {error}")
        return []
    view.summary.ranks.append(item.rank)
    comment = s.Comments(("", f"// {text} cannot fall for ever unless it also rises"))
    return [s.FairItem(view.express(rises), view.express(falls), item.rank, comments=comment, span=item.span)]


def _moves(before: Term, after: Term) -> tuple[Term, Term]:
    """That it rises, and that it falls."""
    zero, one = (t.const(number, before.type) for number in (0, 1))
    return t.lt(before, after), t.and_(t.le(zero, before), t.le(t.add(after, one), before))


def _later(view: AbstractVariables, states: dict[Term, Term], rank: Term) -> Term:
    """For any next inputs."""
    inputs = [view.dataflow.globals[name] for name in view.program.inputs]
    return t.Substitution(states | {v: view.seen.unknown(f"next {v.name}", v.type) for v in inputs})(rank)


def _of_one_tell(view: AbstractVariables, rank: s.Expr) -> tuple[Term, Term]:
    before = view.definitions.unfold(view.dataflow.lowered(rank)[0])
    if not view.is_global(before):
        raise _UnfitError("a program that is one tell has no places or locals")
    own = set(map(id, subactions(view.program.main)))
    writes = next((tell.writes for tell in view.dataflow.tells if id(tell.action) in own), {})
    rises, falls = _moves(before, _later(view, writes, before))
    return view.exact.may(rises), view.exact.must(falls)


def _of_threads(view: AbstractVariables, rank: s.Expr) -> tuple[Term, Term]:
    if (ticks := view.ticks) is None:
        raise _UnfitError("the program's control is unbounded")
    locals_ = {name: _local_value(ticks, name) for name in names_in(rank) if view.dataflow.locals_named(name)}
    before = ticks.on_machine(view.lowering.value(rank, locals_))
    written = view.definitions.unfold(view.dataflow.lowered(rank)[0])
    after = _later(view, dict(ticks.tick.machine.states), before)
    rises, falls = _moves(before, after)
    steps = step_columns(view.dataflow, written)
    if locals_ or not view.is_global(written):
        steps += _deciding_steps(ticks, rises, falls)
    move = t.ite(rises, t.const(_RISES), t.ite(falls, t.const(_FALLS), t.const(_STAYS)))
    variables = [v for v in t.variables(written) if view.is_global(v)]
    if (table := ticks.table([Change(move)], Partition(IntType(_FALLS, _RISES)), steps, variables)) is None:
        raise _UnfitError("z3 could not tell when it falls")
    points, results = Points(table.sizes, table.results), table.results.values()
    rising = points.mask(_RISES in found for found in results)
    falling = points.mask(found == {_FALLS} for found in results)
    return (
        separating(points, table.columns, rising, points.all & ~rising),
        separating(points, table.columns, falling, points.all & ~rising & ~falling),
    )


def _local_value(ticks: TickTables, name: str) -> Term:
    slots = [(slot, each.live) for slot, each in ticks.tick.locals.items() if each.name == name]
    if len(slots) != 1:
        raise _UnfitError(f"`{name}` does not have exactly one instance")
    [(slot, live)] = slots
    return t.ite(live, slot, t.const(0, widened(slot.type)) if is_number(slot) else t.default(slot))


def _deciding_steps(ticks: TickTables, rises: Term, falls: Term) -> list[Term]:
    """A rank with places or locals also changes by steps that write nothing: those without which it cannot rise,
    and those that then lower it."""
    solver, takes = Solver(effort=_EFFORT), ticks.tick.takes
    solver.add(*ticks.facts)
    absent = {t.not_(term): label for label, term in takes.items()}
    with solver.scope(rises):
        raising = [] if solver.may_hold(absent) else solver.minimal_core()
    solver.add(*raising)
    lowering = [
        x
        for x, term in takes.items()
        if solver.may_hold([term]) and not solver.may_hold([term, t.not_(falls)])
    ]
    columns = [t.or_(*map(takes_label, labels)) for labels in ([absent[each] for each in raising], lowering)]
    return [column for column in columns if column is not FALSE]
