"""Finds the next values that the transition relation states as functions, since the engines do best with those."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from sabs.frontends.smv.case_splits import may_hold
from sabs.frontends.smv.model import Model, Placed
from sabs.frontends.smv.terms import Term
from sabs.frontends.smv.values import Values
from sabs.frontends.smv.variables import Variable, fits

# Each round solves the equations that read only what earlier ones have solved.
_ROUNDS = 12
_MOST_EQUATIONS = 64


class Tick(NamedTuple):
    """The `chosen` variables take any values that meet `where`. Those that it does not name are free."""

    writes: dict[str, Placed]
    chosen: list[str]
    where: Term


class _Part(NamedTuple):
    """A conjunct of the relation: `guard` implies `condition`."""

    guard: Term
    condition: Term
    origin: Placed


def solve(model: Model, values: Values) -> Tick:
    writes = dict(model.writes)
    solved = {name: each.term for name, each in writes.items()}
    parts = [part for step in model.steps for part in _parts(values, values.true, step.term, step)]
    in_types: list[Term] = []
    for _ in range(_ROUNDS):
        parts = _substituted(values, parts, solved)
        count, settled = len(solved), set[_Part]()
        for name, equations in _equations(values, parts).items():
            guards = [part.guard for part, _ in equations]
            if len(guards) > _MOST_EQUATIONS or may_hold(*map(values.not_, guards)):
                continue
            # An equation that may hold together with another one stays as a condition, unless it comes first.
            overlapping = {
                b for a, b in combinations(range(len(guards)), 2) if may_hold(guards[a], guards[b])
            }
            settled.update(part for place, (part, _) in enumerate(equations) if place not in overlapping)
            value = equations[-1][1]
            for part, each in reversed(equations[:-1]):
                value = values.if_(part.guard, each, value)
            # A value outside the type is a dead end here, and must not become a fault.
            in_types.append(fits(values, model.variables[name], value))
            solved[name] = _clamped(values, model.variables[name], value, in_types[-1])
            writes[name] = Placed(solved[name], equations[0][0].origin.span)
        parts = [part for part in parts if part not in settled]
        if len(solved) == count:
            break
    conditions = _grouped(values, _substituted(values, parts, solved))
    done: dict[Term, Term] = {}
    faults = values.merged(*model.step_faults)
    early = {site: condition for site, condition in faults.items() if not condition.after}
    late = {site: values.with_next_values(each, solved, done) for site, each in faults.items() if each.after}
    # No value outside its type may reach a fault.
    checked = values.unless_faulty(values.merged(late), values.and_(*conditions))
    chosen = [name for name in model.variables if name in checked.after]
    variables = [model.variables[name] for name in chosen]
    in_types += [values.among(each.after, each.listed) for each in variables if each.listed and late]
    where = values.unless_faulty(early, values.and_(*in_types, checked))
    return Tick(writes, [name for name in chosen if name in where.after], where)


def _parts(values: Values, guard: Term, condition: Term, origin: Placed) -> Iterator[_Part]:
    values.spend(1)
    op, args = condition.op, condition.args
    if condition is values.true or guard is values.false:
        return
    if op == "and" and condition.after:
        for arg in args:
            yield from _parts(values, guard, arg, origin)
    elif op in ("implies", "if") and condition.after and not args[0].after:
        yield from _parts(values, values.and_(guard, args[0]), args[1], origin)
        if op == "if":
            yield from _parts(values, values.and_(guard, values.not_(args[0])), args[2], origin)
    elif op == "or" and len(later := [arg for arg in args if arg.after]) == 1:
        others = [values.not_(arg) for arg in args if not arg.after]
        yield from _parts(values, values.and_(guard, *others), later[0], origin)
    else:
        yield _Part(guard, condition, origin)


def _substituted(values: Values, parts: list[_Part], solved: dict[str, Term]) -> list[_Part]:
    done: dict[Term, Term] = {}
    return [
        each
        for guard, condition, origin in parts
        for each in _parts(values, guard, values.with_next_values(condition, solved, done), origin)
    ]


def _equations(values: Values, parts: list[_Part]) -> dict[str, list[tuple[_Part, Term]]]:
    found: dict[str, list[tuple[_Part, Term]]] = {}
    for part in dict.fromkeys(parts):
        condition = part.condition
        sides = (condition, values.true)
        if condition.op == "not":
            sides = (condition.args[0], values.false)
        elif condition.op == "==":
            sides = (condition.args[0], condition.args[1])
        for target, value in (sides, sides[::-1]):
            if target.op == "after" and not value.after:
                found.setdefault(target.value, []).append((part, value))
    return found


def _clamped(values: Values, variable: Variable, value: Term, does_fit: Term) -> Term:
    if does_fit is values.true:
        return value
    if variable.now.sort == "symbolic":
        return values.if_(does_fit, value, variable.now)
    low, high = variable.now.bounds
    if value.bounds.high > high:
        value = values.arithmetic("min", value, values.constant(int(high)))
    return values.arithmetic("max", value, values.constant(int(low))) if value.bounds.low < low else value


def _grouped(values: Values, parts: list[_Part]) -> list[Term]:
    by_guard: dict[Term, list[Term]] = {}
    for part in parts:
        by_guard.setdefault(part.guard, []).append(part.condition)
    return [values.implies(guard, values.and_(*conditions)) for guard, conditions in by_guard.items()]
