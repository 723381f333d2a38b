"""`may`, `must` and abstract values of concrete terms (section 4.1 of the paper).

The Boolean structure of a term stays; z3 relates only its arithmetic to what the abstract program sees.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from sabs.abstraction.domains.observables import BOOLEAN, Observable, Observables, Partition
from sabs.abstraction.may_must.abstract_values import (
    AbstractValue,
    Exact,
    Meet,
    Membership,
    between,
    from_table,
    one_of,
    result_of,
    split,
)
from sabs.abstraction.may_must.cell_implications import CellImplications
from sabs.language.types import BOOL, IntType, Type, contains
from sabs.machine.term_mapping import bottom_up
from sabs.smt import terms as t
from sabs.smt.linear_forms import Sum, compare_with_zero, difference, is_comparison, normal_atom, sum_of
from sabs.smt.term_ranges import Ranges
from sabs.smt.terms import FALSE, TRUE, Term

# Makes an input that tracks an uncertain condition, or gives None if the condition reads a local.
Naming: TypeAlias = Callable[[Term, AbstractValue], Term | None]

_MOST_CASES = 48
_MOST_VARIABLES_AT_ONCE = 8


class _TooManyCasesError(Exception):
    pass


class Approximation:
    """With `naming`, each uncertain atom becomes an input, so that conditions come out exact."""

    def __init__(
        self,
        seen: Observables,
        implications: CellImplications,
        definitions: Mapping[Term, Term],
        naming: Naming | None = None,
    ) -> None:
        self._seen = seen
        self._implications = implications
        self._definitions = definitions
        self._naming = naming
        self.admits = Membership()
        self._ranges = Ranges()
        self.normal = bottom_up(_with_normal_atom)
        self._truths: dict[Term, AbstractValue] = {}
        self._atoms: dict[Term, AbstractValue] = {}
        self._values: dict[tuple[Term, Partition], AbstractValue] = {}
        self._kept: dict[Term, Term | None] = {}

    def forget(self) -> None:
        """For when what is seen has changed."""
        for known in (self._truths, self._atoms, self._values, self._kept):
            known.clear()

    def may(self, condition: Term) -> Term:
        return self.admits(self.truth(condition), TRUE)

    def must(self, condition: Term) -> Term:
        return t.not_(self.admits(self.truth(condition), FALSE))

    def truth(self, condition: Term) -> AbstractValue:
        return self.value(condition, BOOLEAN)

    def value(self, term: Term, partition: Partition, also: Sequence[Observable] = ()) -> AbstractValue:
        """`also` are further observables that the result may use."""
        term = self.normal(term)
        by_parts = self._truth(term) if term.type is BOOL else self._value(term, partition)
        if isinstance(by_parts, Exact):
            return by_parts
        uncertain = [
            atom for atom in t.postorder([term]) if not isinstance(self._truths.get(atom, _SURE), Exact)
        ]
        atoms = sum(map(is_comparison, uncertain))
        interact = atoms > (term.type is BOOL) or any(v in self._seen.conditions for v in uncertain)
        if (interact or also) and len(t.variables(term)) <= _MOST_VARIABLES_AT_ONCE:
            whole, complete = self._relate(term, partition, also)
            unfolded = any(v in self._definitions and v in self._seen.hidden for v in t.variables(term))
            return whole if isinstance(whole, Exact) or (complete and not unfolded) else Meet(whole, by_parts)
        return by_parts

    def relate(self, term: Term, partition: Partition) -> AbstractValue:
        """The term as a whole, whatever its parts."""
        return self._relate(self.normal(term), partition)[0]

    def kept(self, term: Term) -> Term | None:
        """The same number in the abstract program, if only its conditions read hidden variables."""
        return self._keep(self.normal(term))

    def _truth(self, term: Term) -> AbstractValue:
        if term in self._seen.conditions:
            return Exact(self._seen.conditions[term])
        if term not in self._truths:
            self._truths[term] = self._connective(term)
        return self._truths[term]

    def _connective(self, term: Term) -> AbstractValue:
        if term.op == "const" or (term.op == "var" and term not in self._seen.hidden):
            return Exact(term)
        if term.op == "var" or (term.op in ("eq", "le", "lt") and term.args[0].type is not BOOL):
            image = self._atom(term)
            name = None if isinstance(image, Exact) or not self._naming else self._naming(term, image)
            return image if name is None else Exact(name)
        parts = [self._truth(arg) for arg in term.args]
        exact = [part.term for part in parts if isinstance(part, Exact)]
        if len(exact) == len(parts):
            return Exact(t.rebuild(term, exact))
        if term.op == "ite":
            return split(*parts)
        hold, fail = ([self.admits(part, truth) for part in parts] for truth in (TRUE, FALSE))
        match term.op:
            case "not":
                may_hold, may_fail = fail[0], hold[0]
            case "and":
                may_hold, may_fail = t.and_(*hold), t.or_(*fail)
            case "or":
                may_hold, may_fail = t.or_(*hold), t.and_(*fail)
            case "eq":
                may_hold = t.or_(t.and_(*hold), t.and_(*fail))
                may_fail = t.or_(t.and_(hold[0], fail[1]), t.and_(fail[0], hold[1]))
            case "const" | "le" | "lt" | "add" | "mul" | "div" | "mod" | "divide" | "real" | "floor":
                raise AssertionError(f"`{term.op}` is no connective")
            case _:
                raise t.temporal_error(term.op)
        if may_hold is FALSE or may_fail is FALSE:
            return Exact(t.const(may_fail is FALSE))
        return between(may_hold, may_fail)

    def _atom(self, atom: Term) -> AbstractValue:
        if (kept := self._rebuilt(atom)) is not None:
            return Exact(kept)
        if not is_comparison(atom):
            return self._leaf(atom)
        total = difference(atom)
        whole = None if any(term.op == "ite" for term in total.factors) else self._leaf(atom)
        if whole is not None and (isinstance(whole, Exact) or self._next_to_split(total, True) is None):
            return whole
        cases = self._by_cases(total, lambda rest: self._leaf(compare_with_zero(atom.op, rest)), unfold=True)
        if cases is None:
            return self._leaf(atom)
        return cases if whole is None or isinstance(cases, Exact) else Meet(whole, cases)

    def _leaf(self, atom: Term) -> AbstractValue:
        if atom.op == "not":
            inner = self._leaf(atom.args[0])
            if isinstance(inner, Exact):
                return Exact(t.not_(inner.term))
            return between(self.admits(inner, FALSE), self.admits(inner, TRUE))
        if atom in self._seen.conditions:
            return Exact(self._seen.conditions[atom])
        if atom not in self._atoms:
            kept = atom if atom.op == "const" else self._rebuilt(atom)
            if kept is None and is_comparison(atom) and (cells := self._seen.cells_deciding(atom)):
                kept = one_of(*cells)
            self._atoms[atom] = self._relate(atom, BOOLEAN)[0] if kept is None else Exact(kept)
        return self._atoms[atom]

    def _value(self, term: Term, partition: Partition) -> AbstractValue:
        key = (term, partition)
        if key not in self._values:
            self._values[key] = self._new_value(term, partition)
        return self._values[key]

    def _new_value(self, term: Term, partition: Partition) -> AbstractValue:
        if term.op == "ite":
            return split(self._truth(term.args[0]), *[self._value(arg, partition) for arg in term.args[1:]])
        if term in self._seen.copies and self._seen.copies[term][0] is partition:
            return Exact(self._seen.copies[term][1])
        if (kept := self._keep(term)) is not None:
            # An input that tracks the value must have one also at an instant whose tick faults by it.
            may_leave = self._naming is not None and not _lies_in(self._ranges(kept), partition.type)
            return Exact(partition.meaning(kept) if may_leave else partition.classify(kept))
        if term.op in ("add", "mul", "var") and self._next_to_split(total := sum_of(term), False) is not None:
            cases = self._by_cases(total, lambda rest: self._value(rest.term(), partition), unfold=False)
            if cases is not None:
                return cases
        return self._relate(term, partition)[0]

    def _keep(self, term: Term) -> Term | None:
        if term.type is BOOL:
            image = self._truth(term)
            return image.term if isinstance(image, Exact) else None
        if term not in self._kept:
            self._kept[term] = self._rebuilt(term)
        return self._kept[term]

    def _rebuilt(self, term: Term) -> Term | None:
        if not term.args:
            return None if term in self._seen.hidden else term
        kept = []
        # Conditions last: naming one is of no use if a number is hidden.
        for arg in reversed(term.args):
            if (part := self._keep(arg)) is None:
                return None
            kept.append(part)
        return t.rebuild(term, kept[::-1])

    def _next_to_split(self, total: Sum, unfold: bool) -> Term | None:
        """A summand that is a conditional, or a definition that is hidden or may be unfolded."""
        hidden = self._seen.hidden
        for term in total.factors:
            if term in self._definitions and term in hidden and (unfold or hidden[term] is None):
                return term
        return next((term for term in total.factors if term.op == "ite"), None)

    def _by_cases(
        self, total: Sum, finish: Callable[[Sum], AbstractValue], unfold: bool
    ) -> AbstractValue | None:
        """Moves the conditionals out of a sum, unless that makes too many cases."""
        steps = 0

        def plan(rest: Sum, decided: dict[Term, bool]) -> Callable[[], AbstractValue]:
            nonlocal steps
            while (term := self._next_to_split(rest, unfold)) is not None:
                steps += 1
                if steps > 8 * _MOST_CASES:
                    raise _TooManyCasesError
                if term.op == "var":
                    rest = rest.replacing(term, self.normal(self._definitions[term]))
                elif term.args[0] in decided:
                    rest = rest.replacing(term, term.args[1 if decided[term.args[0]] else 2])
                else:
                    condition = term.args[0]
                    steps += 4
                    then, otherwise = (plan(rest, {**decided, condition: truth}) for truth in (True, False))
                    return lambda: split(self._truth(condition), then(), otherwise())
            return lambda: finish(rest)

        try:
            cases = plan(total, {})
        except _TooManyCasesError:
            return None
        return cases()

    def _relate(
        self, term: Term, partition: Partition, also: Sequence[Observable] = ()
    ) -> tuple[AbstractValue, bool]:
        basis = self._seen.basis(term, also)
        target = partition.observe(term, result_of(partition.type), [term, *(each.meaning for each in basis)])
        table = self._implications.relate(target, basis)
        exact_as = partition.type if partition.is_small else None
        return from_table(table, target, basis, exact_as), table.complete


_SURE = Exact(TRUE)


def _with_normal_atom(term: Term, args: list[Term]) -> Term:
    rebuilt = t.rebuild(term, args)
    return normal_atom(rebuilt) if is_comparison(rebuilt) else rebuilt


def _lies_in(bounds: IntType, type_: Type) -> bool:
    ends = (bounds.low, bounds.high)
    return not isinstance(type_, IntType) or all(end is not None and contains(type_, end) for end in ends)
