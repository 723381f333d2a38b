"""The abstract tell (section 4.1). Where the paper joins all results into one value, it picks among cells.

    α(tell x := e where w) = tell x := any, p := any where α(w) ∧ x′ ∈ α(e) ∧ p′ ∈ α(P[e/x])      (T-Pick)

Here x stands for each target that is not forgotten, and p for each predicate or tracked expression P that
reads a target and is no observer.

T-Table   α(e) is a set, given by a table if it depends on the instant.
T-Exact   If the cells determine the new value, it is written as an expression.
T-Copy    `x := any` stays as it is, and so do a write and a `where` that read and write kept variables alone.
T-Alias   Of two writes to one variable, through `var` parameters, either wins.
T-Race    A variable of P may instead get what another thread writes to it in this tick. This is
          only for unbounded control: otherwise p is then an observer.
T-Idle    A tell with nothing to write is `ask true -> end`, which keeps its tick.
"""

from dataclasses import replace

from sabs.abstraction.abstract_variables import AbstractVariables, Relation
from sabs.abstraction.domains.observables import BOOLEAN, Observable, Partition
from sabs.abstraction.environments import AbstractBinding, Environment, find, primed, terms_of, verbatim
from sabs.abstraction.knowledge import Knowledge, title_for
from sabs.abstraction.tables.table_text import Outcomes, Title
from sabs.abstraction.text.short_conditions import cells_where, set_of
from sabs.abstraction.transform_summary import one_line, short_text
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL
from sabs.smt import terms as t
from sabs.smt.terms import TRUE, Term

# A value is related only to the latest picks of its tell, so that a wide tell takes linear time.
_MOST_EARLIER_PICKS = 8


class AbstractTell:
    """`action`, and the concrete `fault` that it does not have by itself."""

    def __init__(self, view: AbstractVariables, knowledge: Knowledge, tell: s.Tell, env: Environment) -> None:
        self._view, self._knowledge, self._tell, self._env = view, knowledge, tell, env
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
        where = TRUE if tell.where is None else view.lowering.value(tell.where, self._scope)
        self._passing = knowledge.given(t.not_(t.or_(*self._faults)))
        for write, target in zip(tell.writes, targets, strict=True):
            if target.partition is not None and target.name not in self._writes:
                title = title_for(target.name, write.value or s.Name(write.target))
                self._write(target.name, self._next[target.term], target.partition, title)
        for each in {r.variable: r for x in distinct for r in view.written_with.get(x, ())}.values():
            title = Title(
                f"{each.variable.name}_after_{tell.label}", f"{one_line(each.text)} after {_text(tell)}"
            )
            self._write(each.variable.name, self._after(each), each.partition, title, where)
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

    def _after(self, relation: Relation) -> Term:
        """P[e/x]. If P reads one variable, the tell that wins it also writes P, so T-Race is not needed."""
        view, variables = self._view, t.variables(relation.meaning)
        after = {x: self._next.get(x, x) for x in variables}
        for x in variables if len(variables) > 1 else ():
            for number, rival in enumerate(view.dataflow.rivals.of(self._tell, x.name)):  # T-Race
                theirs = view.lowering.value(rival) if rival else view.seen.unknown(x.name, x.type)
                after[x] = self._either(theirs, after[x], f"{x.name} rival {number}")
        return t.Substitution(after)(relation.meaning)

    def _write(
        self, name: str, value: Term, partition: Partition, title: Title, where: Term | None = None
    ) -> None:
        """α(value), given what the tell has picked so far. A relation also takes the `where` for granted."""
        view, received = self._view, t.var(f"{name}'", partition.type)
        if self._knowledge.names_all and view.is_global(value):
            outcomes = Outcomes(view.named_value(value, partition, f"next_{name}"))
        else:
            reads, is_sum = set(t.variables(value)), where is not None and partition is not BOOLEAN
            related = [
                p for p in self._picks[-_MOST_EARLIER_PICKS:] if not reads.isdisjoint(t.variables(p.meaning))
            ]
            outcomes = self._passing.given(where or TRUE).outcomes(
                value, partition, received, title, related, is_sum
            )
        if outcomes.exact is not None:  # T-Exact
            self._writes[name] = s.Write(name, view.express(outcomes.exact))
            return
        self._writes[name] = s.Write(name, None, outcomes.within)  # T-Pick, T-Table
        self._conditions.append(outcomes.where)
        if partition.is_small:
            self._picks.append(partition.observe(value, received))

    def _action(self, where: Term) -> s.Action:
        view, tell, kept = self._view, self._tell, None
        if tell.where is not None:
            kept = (
                verbatim(view, tell.where, {**self._env, **self._primed}) if self._writes else None
            )  # T-Copy
            if kept is None:
                self._conditions.insert(0, self._knowledge.may(where))
                self._faults.append(view.where_fault(tell.where, self._scope, self._free))
        if not self._writes:  # T-Idle
            comments = replace(tell.comments, after=tell.comments.after or (f"// {short_text(_text(tell))}",))
            return s.Choice(
                (s.Arm(s.Constant(True), s.End()),), tell.label, span=tell.span, comments=comments
            )
        conditions = t.operands_of("and", view.express.conditions.shortened(t.and_(*self._conditions)))
        if (condition := t.and_(*[each for each in conditions if not self._becomes_set(each)])) is not TRUE:
            added = view.express(condition)
            kept = added if kept is None else s.Binary("and", kept, added)
        writes = list(self._writes.values())
        if kept is None and not any(isinstance(write.within, s.TableCall) for write in writes):
            writes = list(map(_without_sole_choice, writes))
        order = {find(view, write.target, self._env).name: at for at, write in enumerate(tell.writes)}
        writes.sort(key=lambda write: order.get(write.target, len(order)))
        return replace(tell, writes=tuple(writes), where=kept)

    def _becomes_set(self, condition: Term) -> bool:
        """`x := any in S`, for a condition on the cell of `x'` alone."""
        picked = self._view.express.conditions.subject(condition)
        write = self._writes.get(picked.name[:-1]) if picked and picked.name.endswith("'") else None
        if (
            picked is None
            or write is None
            or write.value
            or write.within
            or not (cells := cells_where(condition, picked))
        ):
            return False
        self._writes[write.target] = replace(write, within=set_of(cells, picked.type))
        return True

    def _either(self, one: Term, other: Term, name: str) -> Term:
        return t.ite(self._view.seen.unknown(name, BOOL), one, other)


def _without_sole_choice(write: s.Write) -> s.Write:
    match write.within:
        case s.ValueList(members=(only,)) if not isinstance(only, s.ValueRange):
            return replace(write, value=only, within=None)
    return write


def _text(tell: s.Tell) -> str:
    writes = [f"{write.target} := {one_line(write.value) if write.value else 'any'}" for write in tell.writes]
    return ", ".join(writes) + (f" where {one_line(tell.where)}" if tell.where else "")
