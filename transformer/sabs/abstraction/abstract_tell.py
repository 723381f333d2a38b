"""The abstract tell (section 4.1). Where the paper joins all results into one value, it picks among cells.

    α(tell x := e where w) = tell x := any, p := any where α(w) ∧ x′ ∈ α(e) ∧ p′ ∈ α(P[e/x])      (T-Pick)

Here x stands for each target that is not forgotten, and p for each predicate P that reads a target.

T-Exact   If the cells determine the new value, it is written as an expression.
T-Copy    `x := any` stays as it is, and so do a write and a `where` that read and write kept variables alone.
T-Alias   Of two writes to one variable, through `var` parameters, either wins.
T-Race    A variable of P may instead get what another thread writes to it in this tick.
T-Idle    A tell with nothing to write is `ask true -> end`, which keeps its tick.
"""

from dataclasses import replace

from sabs.abstraction.abstract_variables import AbstractVariables, Predicate
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition
from sabs.abstraction.environments import AbstractBinding, Environment, find, primed, terms_of, verbatim
from sabs.abstraction.may_must.abstract_values import AbstractValue, Exact
from sabs.abstraction.may_must.approximation import Approximation
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import FALSE, TRUE, Term

# A value is related only to the latest picks of its tell, so that a wide tell takes linear time.
_MOST_EARLIER_PICKS = 8


class AbstractTell:
    """`action`, and the concrete `fault` that it does not have by itself."""

    def __init__(
        self, view: AbstractVariables, approximation: Approximation, tell: s.Tell, env: Environment
    ) -> None:
        self._view, self._approximation, self._tell, self._env = view, approximation, tell, env
        self._writes: dict[str, s.Write] = {}
        self._conditions: list[Term] = []
        self._picks: list[Observable] = []
        self._faults: list[Term] = []
        # The next value of each concrete target.
        self._next: dict[Term, Term] = {}
        # What `x'` is to the `where`: forgotten, unless the write is copied.
        self._primed: dict[str, AbstractBinding] = {}
        # The `x'` that the concrete tell picks.
        self._free: dict[str, Term] = {}
        self._scope = terms_of(env)

        targets = [find(view, write.target, env) for write in tell.writes]
        distinct = {target.term: target for target in targets}
        for write, target in zip(tell.writes, targets, strict=True):
            self._read(write, target, may_copy=len(distinct) == len(targets))
        for target in distinct.values():
            if target.partition is not None and target.name not in self._writes:
                self._write(target.name, self._next[target.term], target.partition)
        where = TRUE if tell.where is None else view.lowering.value(tell.where, self._scope)
        for predicate in {p.variable: p for x in distinct for p in view.predicates_of.get(x, ())}.values():
            self._write(predicate.variable.name, self._after(predicate), BOOLEAN, where)
        self.action = self._action(where)
        self.fault = view.fault(t.or_(*self._faults))

    def _read(self, write: s.Write, target: AbstractBinding, may_copy: bool) -> None:
        """One concrete write, and its abstract one if T-Copy applies."""
        view, key, received, copy = self._view, f"{write.target}'", primed(self._view, target), None
        if write.value is not None:
            value, fault = view.lowering.stored(write.value, target.term.type, self._scope)
            if may_copy and target.is_kept and (same := verbatim(view, write.value, self._env)):
                copy = replace(write, target=target.name, value=same)
            else:
                self._faults.append(fault)
        elif may_copy:
            value = self._free[key] = received.term
            copy = replace(write, target=target.name) if target.partition else None
        else:
            value = view.seen.unknown(f"{write.target} aliased", target.term.type)
        if copy:
            self._writes[target.name] = copy
        self._scope[key] = value
        self._primed[key] = received if copy else AbstractBinding(value, "", None)
        if target.term in self._next:  # T-Alias
            value = self._either(value, self._next[target.term], f"{write.target} wins")
        self._next[target.term] = value

    def _after(self, predicate: Predicate) -> Term:
        """P[e/x]. If P reads one variable, the tell that wins it also writes P, so T-Race is not needed."""
        view, variables = self._view, t.variables(predicate.meaning)
        after = {x: self._next.get(x, x) for x in variables}
        for x in variables if len(variables) > 1 else ():
            for number, rival in enumerate(view.rivals.of(self._tell, x.name)):  # T-Race
                theirs = view.lowering.value(rival) if rival else view.seen.unknown(x.name, x.type)
                after[x] = self._either(theirs, after[x], f"{x.name} rival {number}")
        return t.Substitution(after)(predicate.meaning)

    def _write(self, name: str, value: Term, partition: Partition, where: Term = TRUE) -> None:
        image = self._image(name, value, partition, where)
        # Only a `where` can read the other values that the tell writes.
        if isinstance(image, Exact) and not any(v.name.endswith("'") for v in t.variables(image.term)):
            self._writes[name] = s.Write(name, self._view.express(image.term))  # T-Exact
            return
        received = t.var(f"{name}'", partition.type)  # T-Pick
        self._writes[name] = s.Write(name, None)
        self._conditions.append(self._approximation.admits(image, received))
        if partition.is_small:
            self._picks.append(partition.observe(value, received))

    def _image(self, name: str, value: Term, partition: Partition, where: Term) -> AbstractValue:
        """α(value), given what the tell has picked so far, and that `where` is true."""
        if self._approximation is self._view.exact and self._view.is_global(value):
            return Exact(self._view.named_value(value, partition, f"next_{name}"))
        reads = set(t.variables(value))
        known = [*self._picks[-_MOST_EARLIER_PICKS:], Observable(where, (False, True), (FALSE, TRUE))]
        related = [each for each in known if not reads.isdisjoint(t.variables(each.meaning))]
        return self._approximation.value(value, partition, related)

    def _action(self, where: Term) -> s.Action:
        view, tell, kept = self._view, self._tell, None
        if tell.where is not None:
            kept = (
                verbatim(view, tell.where, {**self._env, **self._primed}) if self._writes else None
            )  # T-Copy
            if kept is None:
                self._conditions.insert(0, self._approximation.may(where))
                self._faults.append(view.where_fault(tell.where, self._scope, self._free))
        if not self._writes:  # T-Idle
            idle = s.Arm(s.Constant(True), s.End())
            return s.Choice((idle,), tell.label, span=tell.span, comments=tell.comments)
        if (condition := t.and_(*self._conditions)) is not TRUE:
            added = view.express(condition)
            kept = added if kept is None else s.Binary("and", kept, added)
        return replace(tell, writes=tuple(self._writes.values()), where=kept)

    def _either(self, one: Term, other: Term, name: str) -> Term:
        return t.ite(self._view.seen.unknown(name, BOOL), one, other)
