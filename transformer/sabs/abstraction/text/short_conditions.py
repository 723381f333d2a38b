"""Conditions on cells in few words: `gap >= zero` and `a != b`, in place of lists of cases."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache

from sabs.abstraction.domains.observables import Partition
from sabs.abstraction.tables.box_conditions import separating
from sabs.abstraction.tables.boxes import Points
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, EnumType, Type, Value, finite_values, size_of
from sabs.smt import terms as t
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising
from sabs.support.graphs import reachable

_MOST_VARIABLES = 4
_MOST_POINTS = 256


class ShortConditions:
    def __init__(self) -> None:
        # The bools and enums that a term reads, if it reads few and nothing else.
        self._reads: dict[Term, tuple[Term, ...] | None] = {}
        self._shortened: dict[Term, Term] = {}
        self._lengths: dict[Term, int] = {}
        # For the types of some variables and a truth table: a short condition on `_placeholders` of them.
        self._by_truths: dict[tuple[tuple[Type, ...], int], Term] = {}

    def shortened(self, root: Term) -> Term:
        """An equal term."""
        done = self._shortened
        whole = reachable([root], lambda term: () if term in done or self._is_small(term) else term.args)
        done |= {term: self._rewritten(term) for term in whole if term not in done and self._is_small(term)}
        for term in t.postorder([root], done):
            done[term] = self._regrouped(
                t.rebuild(term, [done[arg] for arg in term.args]) if term.args else term
            )
        return done[root]

    def subject(self, term: Term) -> Term | None:
        """The variable of a domain that alone decides the condition."""
        read = self._read(term) if term.type is BOOL else None
        return read[0] if read and len(read) == 1 and _has_cells(read[0]) else None

    def _length(self, root: Term) -> int:
        lengths = self._lengths
        for term in t.postorder([root], lengths):
            inner = sum(lengths[arg] for arg in term.args)
            lengths[term] = 3 if self.subject(term) else inner + max(len(term.args) - 1, 1)
        return lengths[root]

    def _is_small(self, term: Term) -> bool:
        """Whether it is a condition on cells that has a small truth table."""
        read = self._read(term) if term.type is BOOL else None
        if not read or not any(map(_has_cells, read)):
            return False
        return len(read) == 1 or math.prod(size_of(variable.type) or 0 for variable in read) <= _MOST_POINTS

    def _rewritten(self, term: Term) -> Term:
        read = self._read(term) or ()
        types = tuple(variable.type for variable in read)
        points, variables = _all_points(types), _placeholders(types)
        true = _truth_table(term, read, points)
        if (types, true) not in self._by_truths:
            equalities = [t.eq(a, b) for a, b in itertools.combinations(variables, 2) if a.type == b.type]
            same = [
                x
                for x in (*equalities, *map(t.not_, equalities))
                if _truth_table(x, variables, points) == true
            ]
            columns = [Partition(v.type).observe(v, v) for v in variables]
            self._by_truths[types, true] = min(
                [*same, separating(points, columns, true, points.all & ~true)], key=self._length
            )
        short = t.Substitution(dict(zip(variables, read, strict=True)))(self._by_truths[types, true])
        return min(term, short, key=self._length)

    def _regrouped(self, term: Term) -> Term:
        """With the tests of one variable side by side."""
        if term.op != "and" and term.op != "or":
            return term
        groups: dict[Term, list[Term]] = {}
        for arg in term.args:
            groups.setdefault(self.subject(arg) or arg, []).append(arg)
        return (
            t.rebuild(term, [t.rebuild(term, each) for each in groups.values()]) if len(groups) > 1 else term
        )

    def _read(self, root: Term) -> tuple[Term, ...] | None:
        reads = self._reads
        for term in t.postorder([root], reads):
            inner = [reads[arg] for arg in term.args]
            found = (
                (term,) if term.op == "var" else tuple(dict.fromkeys(v for each in inner for v in each or ()))
            )
            is_plain = term.op not in t.TEMPORAL and (term.type is BOOL or isinstance(term.type, EnumType))
            reads[term] = found if is_plain and None not in inner and len(found) <= _MOST_VARIABLES else None
        return reads[root]


class ShortRaising(Raising):
    def __init__(self, conditions: ShortConditions, names: Mapping[Term, str]) -> None:
        super().__init__(names)
        self._conditions = conditions

    def unfolded(self, term: Term) -> s.Expr:
        if (variable := self._conditions.subject(term)) is None:
            return super().unfolded(term)
        cells, subject = cells_where(term, variable), self(variable)
        values, names = constants_of(variable.type), list(map(str, finite_values(variable.type) or ()))
        missing = [cell for cell in range(len(values)) if cell not in cells]
        if not cells or not missing:
            return s.Constant(not missing)
        if len(cells) == 1:
            return s.Binary("==", subject, values[cells[0]])
        # `x > zero` reads better than `x >= from_1_to_499`.
        if cells[-1] < missing[0]:
            is_shorter = len(names[missing[0]]) < len(names[cells[-1]]) and len(missing) > 1
            return s.Binary(
                "<" if is_shorter else "<=", subject, values[missing[0] if is_shorter else cells[-1]]
            )
        if cells[0] > missing[-1]:
            is_shorter = len(names[missing[-1]]) < len(names[cells[0]]) and len(missing) > 1
            return s.Binary(
                ">" if is_shorter else ">=", subject, values[missing[-1] if is_shorter else cells[0]]
            )
        if len(missing) == 1:
            return s.Binary("!=", subject, values[missing[0]])
        return s.Member(subject, set_of(cells, variable.type))

    def _is(self, term: Term, op: t.Operator) -> bool:
        return super()._is(term, op) and self._conditions.subject(term) is None

    def _negation(self, operand: Term) -> s.Expr:
        tests = operand.args if operand.op in ("and", "or") and self._is(operand, operand.op) else ()
        if tests and all(self._conditions.subject(test) or test.op == "not" for test in tests):
            return self((t.and_ if operand.op == "or" else t.or_)(*map(t.not_, tests)))
        return super()._negation(operand)


def cells_where(condition: Term, variable: Term) -> list[int]:
    """The positions of the values of its only variable that make the condition true."""
    true = _truth_table(condition, [variable], _all_points((variable.type,)))
    return [cell for cell in range(true.bit_length()) if true >> cell & 1]


@cache
def constants_of(type_: Type) -> list[s.Expr]:
    return [Raising({})(t.const(value, type_)) for value in finite_values(type_) or ()]


def set_of(positions: Collection[int], type_: Type) -> s.ValueRange | s.ValueList:
    values = constants_of(type_)
    runs = [[at for _, at in run] for _, run in itertools.groupby(enumerate(sorted(positions)), _offset)]
    members: list[s.Expr | s.ValueRange] = []
    for run in runs:
        is_range = type_ is not BOOL and len(run) > (1 if len(runs) == 1 else 2)
        members += [s.ValueRange(values[run[0]], values[run[-1]])] if is_range else [values[at] for at in run]
    return (
        members[0]
        if len(members) == 1 and isinstance(members[0], s.ValueRange)
        else s.ValueList(tuple(members))
    )


@cache
def _all_points(types: tuple[Type, ...]) -> Points:
    sizes = [size_of(type_) or 0 for type_ in types]
    return Points(sizes, itertools.product(*map(range, sizes)))


def _placeholders(types: Sequence[Type]) -> list[Term]:
    return [t.var(f"placeholder {position}", type_) for position, type_ in enumerate(types)]


def _offset(entry: tuple[int, int]) -> int:
    return entry[1] - entry[0]


def _has_cells(variable: Term) -> bool:
    return isinstance(variable.type, EnumType) and variable.type.is_domain


def _truth_table(condition: Term, variables: Sequence[Term], points: Points) -> int:
    """The points at which the condition is true."""
    masks: dict[Term, dict[Value, int]] = {}
    for column, variable in enumerate(variables):
        masks[variable] = dict(zip(finite_values(variable.type) or (), points.by_value(column), strict=True))
    for term in t.postorder([condition], masks):
        args = [masks[arg] for arg in term.args]
        truths = [arg.get(True, 0) for arg in args]
        if term.op == "const":
            masks[term] = {term.value: points.all}
        elif term.op == "ite":
            test, then, otherwise = truths[0], args[1], args[2]
            masks[term] = {v: test & then.get(v, 0) | ~test & otherwise.get(v, 0) for v in then | otherwise}
        else:
            true = points.all if term.op == "and" else 0
            for each in truths if term.op in ("and", "or") else ():
                true = true & each if term.op == "and" else true | each
            if term.op == "not":
                true = points.all & ~truths[0]
            elif term.op == "eq":
                true = sum(mask & args[1].get(value, 0) for value, mask in args[0].items())
            masks[term] = {True: true, False: points.all & ~true}
    return masks[condition].get(True, 0)
