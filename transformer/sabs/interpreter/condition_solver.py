"""The values that pass some `assume`, `init` or `where` conditions.

Conditions that share no unknown are solved apart. A small part is tried in full; z3 prunes a large one.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from sabs.interpreter.configurations import Scope
from sabs.interpreter.evaluation import Valuation
from sabs.interpreter.nondeterminism import Guide
from sabs.language.syntax import tree as s
from sabs.language.types import IntType, Type, Value, contains, finite_values, size_of
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import Term
from sabs.support import limits
from sabs.support.diagnostics import LimitError

if TYPE_CHECKING:
    from sabs.smt.solver import Model, Solver

_SMALL_PART = 64
_SMALL_TYPE = 256


class Part(NamedTuple):
    unknowns: dict[str, Type]
    conditions: list[s.Expr]


def split(unknowns: Mapping[str, Type], conditions: Sequence[tuple[s.Expr, Sequence[str]]]) -> list[Part]:
    """Each condition comes with the names that it may read."""
    part_of = {name: Part({name: type_}, []) for name, type_ in unknowns.items()}
    closed = []
    for condition, reads in conditions:
        joined = list({id(part_of[name]): part_of[name] for name in reads if name in part_of}.values())
        if not joined:
            closed.append(Part({}, [condition]))
            continue
        largest = max(joined, key=lambda part: len(part.unknowns))
        for part in joined:
            if part is not largest:
                largest.unknowns.update(part.unknowns)
                largest.conditions.extend(part.conditions)
                part_of.update(dict.fromkeys(part.unknowns, largest))
        largest.conditions.append(condition)
    return closed + list({id(part): part for part in part_of.values()}.values())


@dataclass(frozen=True, slots=True)
class CandidateValues:
    """The values to try for each unknown."""

    guide: Guide
    fixed: Mapping[str, Value]

    def __call__(self, name: str, type_: Type) -> tuple[Sequence[Value], bool]:
        """The values, and whether no other needs to be tried."""
        self.guide.check_time()
        if name in self.fixed:
            return [self.fixed[name]] if contains(type_, self.fixed[name]) else [], True
        size, values, guide = size_of(type_), finite_values(type_), self.guide
        if values is not None and size is not None:
            if size <= _SMALL_TYPE or not isinstance(type_, IntType):
                return guide.ordered(values), True
            if guide.offer is None and size <= limits.ENUMERATED_RANGE:
                return values, True
        if guide.offer is None:
            return [], False
        name = name.removesuffix("'")
        offered = [*([guide.values[name]] if name in guide.values else []), *guide.offer(name, type_)]
        return [value for value in dict.fromkeys(offered) if _has_type(value, type_)], False


def _has_type(value: Value, type_: Type) -> bool:
    return type(value) is type(t.const(0, type_).value) and contains(type_, value)


class ValueSearch:
    """`valuation` gives the instant for values of the unknowns, whose names are globals or primed."""

    def __init__(
        self, valuation: Callable[[dict[str, Value]], Valuation], scope: Scope, candidates: CandidateValues
    ) -> None:
        self._valuation = valuation
        self._scope = scope
        self._candidates = candidates

    def solutions(
        self, parts: Sequence[Part], primed_types: Mapping[str, Type]
    ) -> Iterator[dict[str, Value]]:
        """Lazily. `primed_types` has the type of each primed name that is no unknown."""
        sources = [self._solve(part, primed_types) for part in parts]
        found: list[list[dict[str, Value]]] = [[] for _ in parts]
        for source, known in zip(sources, found, strict=True):
            if (first := next(source, None)) is None:
                return
            known.append(first)
        positions = [0] * len(parts)
        while True:
            yield {
                name: value
                for known, at in zip(found, positions, strict=True)
                for name, value in known[at].items()
            }
            for index in reversed(range(len(parts))):
                positions[index] += 1
                if positions[index] == len(found[index]):
                    found[index] += itertools.islice(sources[index], 1)
                if positions[index] < len(found[index]):
                    break
                positions[index] = 0
            else:
                return

    def _solve(self, part: Part, primed_types: Mapping[str, Type]) -> Iterator[dict[str, Value]]:
        options = [self._candidates(name, type_) for name, type_ in part.unknowns.items()]
        sizes = [len(values) for values, _ in options]
        whole = all(whole for _, whole in options)
        if math.prod(sizes) <= max([_SMALL_PART, *sizes]):
            found = False
            for values in itertools.product(*[values for values, _ in options]):
                if self._passes(part, solution := dict(zip(part.unknowns, values, strict=True))):
                    found = True
                    yield solution
            if whole or found:
                return
        if not part.conditions and self._candidates.guide.offer is None:
            raise _too_many(next(iter(part.unknowns)))
        yield from self._solve_with_z3(part, primed_types)

    def _passes(self, part: Part, solution: dict[str, Value]) -> bool:
        if not part.conditions:
            return True
        valuation = self._valuation(solution)
        return all(valuation.passes(condition, self._scope) for condition in part.conditions)

    def _solve_with_z3(self, part: Part, primed_types: Mapping[str, Type]) -> Iterator[dict[str, Value]]:
        from sabs.smt.solver import Solver

        known = self._valuation({})
        variables = {name: t.var(name, type_) for name, type_ in part.unknowns.items()}
        lowering = _lowering(known, variables)
        scope = {name: t.const(known.values[cell.key], cell.type) for name, cell in self._scope.items()}
        scope |= {name: t.const(known.values[name], type_) for name, type_ in primed_types.items()}
        scope |= {name: variable for name, variable in variables.items() if name.endswith("'")}
        solver = Solver()
        solver.add(*[lowering.lower(condition, scope).passes for condition in part.conditions])
        for values in models(solver, list(variables.values()), self._candidates):
            solution = dict(zip(variables, values, strict=True))
            assert self._passes(part, solution), "z3 and the evaluator disagree"
            yield solution


def _lowering(valuation: Valuation, unknown: Mapping[str, Term]) -> Lowering:
    program, known, terms = valuation.program, valuation.values, dict(unknown)
    for name, variable in itertools.chain(program.variables.items(), program.inputs.items()):
        if name in known:
            terms[name] = t.const(known[name], variable.type)
    lowering = Lowering(
        program,
        terms,
        at=lambda label: t.const(label in valuation.labels),
        takes=lambda label: t.const(label in valuation.taken),
    )
    for name in program.initial_order:
        initial = program.variables[name].initial
        if name not in terms and initial is not None and not isinstance(initial, s.AnyValue):
            terms[name] = lowering.value(initial)
    return lowering


def models(solver: Solver, variables: Sequence[Term], candidates: CandidateValues) -> Iterator[list[Value]]:
    """Values for the variables that the solver accepts. Each value is kept only if the rest can follow."""
    chosen: list[Value] = []
    assumed: list[Term] = []

    def is_(variable: Term, value: Value) -> Term:
        return t.eq(variable, t.const(value, variable.type))

    def feasible(variable: Term, model: Model) -> Iterator[tuple[Value, Model]]:
        values, whole = candidates(variable.name, variable.type)
        found = False
        for value in values:
            if model[variable] == value:
                found = True
                yield value, model
            elif solver.check([*assumed, is_(variable, value)]):
                found = True
                yield value, solver.model()
        if whole or found:
            return
        yield model[variable], model
        if candidates.guide.offer is None:
            yield from others(variable, model[variable])

    def others(variable: Term, first: Value) -> Iterator[tuple[Value, Model]]:
        """Each value found splits its interval in two, so no question grows with the number found."""
        middle = t.const(first, variable.type)
        intervals = [(t.TRUE, t.lt(variable, middle)), (t.lt(middle, variable), t.TRUE)]
        for above, below in intervals:
            if len(intervals) > 2 * limits.ENUMERATED_SOLUTIONS:
                raise _too_many(variable.name)
            with solver.scope(above, below):
                model = solver.model() if solver.check(assumed) else None
            if model is not None:
                yield model[variable], model
                middle = t.const(model[variable], variable.type)
                intervals += [(above, t.lt(variable, middle)), (t.lt(middle, variable), below)]

    def extend(model: Model) -> Iterator[list[Value]]:
        if len(chosen) == len(variables):
            yield list(chosen)
            return
        variable = variables[len(chosen)]
        for value, witness in feasible(variable, model):
            chosen.append(value)
            assumed.append(is_(variable, value))
            yield from extend(witness)
            chosen.pop()
            assumed.pop()

    solver.add(*[is_(v, candidates.fixed[v.name]) for v in variables if v.name in candidates.fixed])
    if solver.check():
        yield from extend(solver.model())


def _too_many(name: str) -> LimitError:
    name = name.removesuffix("'")
    return LimitError(f"`{name}` can take too many values to try them all")
