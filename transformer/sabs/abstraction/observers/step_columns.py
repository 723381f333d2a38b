"""The columns that tell which steps of a tick write some variables. They grow slowly with many writers."""

from collections.abc import Collection, Hashable, Iterable

from sabs.abstraction.domains.dataflow import Dataflow, WritingTell
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subexpressions
from sabs.language.types import REAL
from sabs.smt import terms as t
from sabs.smt.from_syntax import at_label, takes_label
from sabs.smt.linear_forms import Number, is_number, sum_of
from sabs.smt.terms import Term

_MOST_COLUMNS = 5
_MOST_STEPS_SUMMED = 24


def step_columns(dataflow: Dataflow, expression: Term) -> list[Term]:
    """Terms over `takes` and `at`. Steps that write the same share a column."""
    variables = t.variables(expression)
    groups: dict[Hashable, list[WritingTell]] = {}
    for tell in dataflow.tells:
        if writes := tuple(each for each in tell.writes.items() if dataflow.may_be(each[0], variables)):
            groups.setdefault((writes, tell.where), []).append(tell)
    columns = [_any_of(tells) for tells in groups.values()]
    if len(columns) > _MOST_COLUMNS:
        columns = _by_effect(expression, groups.values())
    rules = [dataflow.rules[variable] for variable in variables if variable in dataflow.rules]
    return list(dict.fromkeys([*columns, *(step for rule in rules for step in steps_in(rule))]))


def steps_in(rule: s.Expr) -> list[Term]:
    parts = [part for part in subexpressions(rule) if isinstance(part, s.Takes | s.At)]
    return [(takes_label if isinstance(part, s.Takes) else at_label)(part.label) for part in parts]


def _any_of(tells: Iterable[WritingTell]) -> Term:
    return t.or_(*[takes_label(tell.label) for tell in tells])


def _by_effect(expression: Term, groups: Collection[list[WritingTell]]) -> list[Term]:
    """By how much the steps that add a constant change it together; or else in which directions."""
    changes = [(tells, _change(expression, tells[0])) for tells in groups]
    counting = [(tells, change) for tells, change in changes if change]
    others = [_any_of(tells) for tells, change in changes if change is None]
    others = others if len(others) < _MOST_COLUMNS - 1 else [t.or_(*others)]
    written = [v for tells, _ in counting for v in tells[0].writes if v in t.variables(expression)]
    reach = sum(max(change, -change) for _, change in counting)
    if expression.type != REAL and len(written) == len(set(written)) and 0 < reach <= _MOST_STEPS_SUMMED:
        return [t.add(*[t.ite(_any_of(tells), t.const(c), t.const(0)) for tells, c in counting]), *others]
    rising, falling = ([tell for tells, c in counting if c * sign > 0 for tell in tells] for sign in (1, -1))
    return [column for column in (_any_of(rising), _any_of(falling), *others) if column.op != "const"]


def _change(expression: Term, tell: WritingTell) -> Number | None:
    known = {
        variable: value for variable, value in tell.writes.items() if variable in t.variables(expression)
    }
    if not is_number(expression) or not known:
        return None
    change = sum_of(t.sub(t.Substitution(known)(expression), expression))
    return None if change.factors else change.constant
