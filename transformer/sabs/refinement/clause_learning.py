"""Facts that the abstract program lacks, learnt from the unsat cores of instants that cannot be."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Literal, NamedTuple

from sabs.abstraction.abstract_model import AbstractModel
from sabs.engines.engine_results import Trace
from sabs.language.syntax import tree as s
from sabs.language.types import BOOL, Value
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.refinement.lemma_predicates import atoms_of
from sabs.smt import terms as t
from sabs.smt.solver import Solver, UndecidedError, Work
from sabs.smt.terms import TRUE, Term
from sabs.smt.to_syntax import Raising

_Kind = Literal["init", "assume"]
# For one lemma or property. More would be harder to read than one fact about whole lemmas.
_MOST_CLAUSES = 6
_MOST_CASES = 200


class Fact(NamedTuple):
    kind: _Kind
    premises: tuple[Term, ...]
    conclusion: Term

    @property
    def term(self) -> Term:
        return t.or_(*map(t.not_, self.premises), self.conclusion)


class Learner:
    """In a refined program every tick is a function of the instant, so all facts are about one instant.

    `added` has the meanings of variables that the abstraction itself does not know.
    """

    def __init__(
        self,
        model: AbstractModel,
        concrete: Machine,
        work: Work | None = None,
        added: Mapping[Term, Term] | None = None,
    ) -> None:
        self._model = model
        self._machine = model.machine
        self._work = work
        self._meanings = {**model.abstraction.meanings, **(added or {})}
        self._meaning = t.Substitution(self._meanings)
        self._solvers: dict[_Kind, Solver] = {"assume": Solver(work=work), "init": Solver(work=work)}
        self._solvers["assume"].add(*concrete.assumptions)
        self._solvers["init"].add(*concrete.assumptions, *concrete.initial)
        self.facts: list[Fact] = []

    def learn_from(self, trace: Trace) -> bool:
        """Whether some instant of an abstract trace is impossible."""
        known = len(self.facts)
        for number, instant in enumerate(trace):
            evaluate = t.evaluator(instant)
            if all(evaluate(fact.term) is TRUE for fact in self.facts[known:] if fact.kind == "assume"):
                own = [each for each in (*self._machine.states, *self._machine.inputs) if each in instant]
                # A fact about predicates covers more instants than one about cells, so cells are dropped first.
                cube = [_literal(each, instant[each]) for each in sorted(own, key=lambda v: v.type is BOOL)]
                fact = self._against("assume", cube) or (None if number else self._against("init", cube))
                self.facts += [fact] if fact else []
        return len(self.facts) > known

    def make_inductive(self, lemmas: Sequence[Term], name: str) -> bool:
        """Learns until the abstract forms of lemmas that prove a property of the program do so here too."""
        machine, known = self._machine, len(self.facts)
        after = t.Substitution(machine.states)
        ticks = t.operands_of("and", t.not_(machine.fault), *machine.constraints)
        holds = safety_conditions(machine).get(name, TRUE)
        try:
            goals = [(lemma, atoms_of([lemma])) for lemma in lemmas]
            later = [(after(lemma), list(map(after, atoms))) for lemma, atoms in goals]
            is_done = (
                self._establish("init", [], goals)
                and self._establish("assume", [*lemmas, *ticks], later, whole=ticks)
                and self._establish("assume", lemmas, [(holds, self._uncertain_parts(holds))])
            )
            if is_done:
                step = t.and_(holds, t.implies(t.and_(*ticks), after(t.and_(*lemmas))))
                self._keep_needed(known, t.implies(t.and_(*lemmas), step))
                return True
        except UndecidedError:
            pass
        del self.facts[known:]
        return False

    def learn_cases(
        self, kind: _Kind, premises: Sequence[Term], told: Sequence[Term], wanted: Sequence[Term]
    ) -> None:
        """One fact: under the premises, how the `told` conditions can be, and which `wanted` ones then hold."""
        solver, cases, meaning = self._solvers[kind], list[Term](), self._meaning
        variables = t.variables(*map(meaning, (*told, *wanted)))
        with contextlib.suppress(UndecidedError), solver.scope(*map(meaning, premises)):
            while solver.check():
                if len(cases) == _MOST_CASES:
                    return
                model = solver.model()
                now = t.evaluator({variable: model[variable] for variable in variables})
                literals = [t.eq(each, now(meaning(each))) for each in told]
                cases.append(t.and_(*literals, *[each for each in wanted if now(meaning(each)) is TRUE]))
                solver.add(t.not_(meaning(cases[-1])))
            fact = Fact(kind, tuple(premises), t.or_(*cases))
            if self._abstract_solver(kind, len(self.facts)).may_hold([t.not_(fact.term)]):
                self.facts.append(fact)

    def drop_facts(self, is_enough: Callable[[Machine], bool]) -> None:
        """Takes away each fact without which the machine is still enough, the longest first."""
        for fact in sorted(self.facts, key=lambda each: -len(t.postorder([each.term]))):
            before, self.facts = self.facts, [each for each in self.facts if each is not fact]
            if not is_enough(self.machine()):
                self.facts = before

    def inherit(self, earlier: Learner) -> None:
        """Takes over the clauses of a coarser model, whose names may differ."""
        ours = {meaning: variable for variable, meaning in self._meanings.items()}
        theirs, known = earlier._meanings, {*self._machine.states, *self._machine.inputs}
        for fact in earlier.facts:
            names = {v: ours.get(theirs[v]) if v in theirs else v for v in t.variables(fact.term)}
            same = {
                v: new for v, new in names.items() if new in known and new is not None and new.type == v.type
            }
            if len(same) == len(names):
                rename = t.Substitution(same)
                self.facts.append(Fact(fact.kind, tuple(map(rename, fact.premises)), rename(fact.conclusion)))

    def machine(self) -> Machine:
        machine = self._machine
        init, assume = (
            [fact.term for fact in self.facts if fact.kind == kind] for kind in ("init", "assume")
        )
        return replace(
            machine, initial=(*machine.initial, *init), assumptions=(*machine.assumptions, *assume)
        )

    def model(self) -> AbstractModel:
        abstraction = self._model.abstraction
        write = Raising(
            {term: name for name, term in reversed(list(self._machine.definitions.items())) if term.args}
        )
        conclusions: dict[tuple[_Kind, tuple[Term, ...]], list[Term]] = {}
        for fact in self.facts:
            conclusions.setdefault((fact.kind, fact.premises), []).append(fact.conclusion)
        learnt = []
        for (kind, premises), each in conclusions.items():
            sides = [write(t.and_(*side)) for side in (premises, each) if side]
            learnt.append(s.ConditionItem(kind, reduce(lambda a, b: s.Binary("implies", a, b), sides)))
        if learnt:
            comment = "// Facts that the proof needs. Each is true of every concrete instant."
            learnt[0] = replace(learnt[0], comments=s.Comments(("", comment)))
        items = abstraction.syntax.items
        place = next((index for index, item in enumerate(items) if isinstance(item, s.MainItem)), len(items))
        syntax = replace(abstraction.syntax, items=(*items[:place], *learnt, *items[place:]))
        return AbstractModel(replace(abstraction, syntax=syntax), self.machine())

    def _establish(
        self,
        kind: _Kind,
        premises: Sequence[Term],
        goals: Iterable[tuple[Term, Sequence[Term]]],
        whole: Sequence[Term] = (),
    ) -> bool:
        """Each goal comes with the conditions of which it is a function. Facts do not look into `whole` premises."""
        solver = self._abstract_solver(kind, len(self.facts))
        solver.add(*premises)
        parts = [*whole, *atoms_of(each for each in premises if each not in whole)]
        for goal, own in goals:
            found = self._clauses(kind, solver, goal, parts, own)
            if found is None:
                fact = self._against(kind, premises, [t.not_(goal)])
                if fact is None:
                    return False
                found = [fact]
            self.facts += found
            solver.add(*[fact.term for fact in found])
        return True

    def _clauses(
        self, kind: _Kind, solver: Solver, goal: Term, parts: Sequence[Term], own: Sequence[Term]
    ) -> list[Fact] | None:
        """None if they would be too many."""
        found: list[Fact] = []
        with solver.scope(t.not_(goal)):
            while solver.check():
                model = solver.model()
                now, then = ([_literal(each, model[each]) for each in side] for side in (parts, own))
                fact = self._against(kind, now, then) if len(found) < _MOST_CLAUSES else None
                if fact is None:
                    return None
                found.append(fact)
                solver.add(fact.term)
        return found

    def _keep_needed(self, known: int, step: Term) -> None:
        """Later facts may have made earlier ones idle."""
        solver = self._abstract_solver("assume", known)
        solver.add(t.not_(step))
        new = [fact.term for fact in self.facts[known:] if fact.kind == "assume"]
        if not solver.check(new):
            idle = set(new).difference(solver.minimal_core())
            self.facts[known:] = [fact for fact in self.facts[known:] if fact.term not in idle]

    def _abstract_solver(self, kind: _Kind, facts: int) -> Solver:
        machine, solver = self._machine, Solver(work=self._work)
        solver.add(*machine.assumptions, *(machine.initial if kind == "init" else ()))
        solver.add(*[fact.term for fact in self.facts[:facts] if fact.kind in ("assume", kind)])
        return solver

    def _uncertain_parts(self, condition: Term) -> list[Term]:
        """Its atoms, but what is remembered for a tick or reads nothing abstracted stays whole."""
        abstracted = t.containing([condition], self._meanings.__contains__)
        remembered = set(self._machine.states.values()) - {condition}
        return atoms_of([condition], lambda term: term not in abstracted or term in remembered)

    def _against(self, kind: _Kind, given: Sequence[Term], denied: Sequence[Term] = ()) -> Fact | None:
        """A clause against these conditions together, if no concrete instant meets them. The first go first."""
        solver = self._solvers[kind]
        conditions = list(dict.fromkeys(each for each in (*given, *denied) if each is not TRUE))
        literals = {self._meaning(each): each for each in conditions}
        if solver.may_hold(literals):
            return None
        core = [literals[member] for member in solver.minimal_core()]
        own = [each for each in core if each in denied and each not in given] or core
        last = [each for each in own if each.op == "not"] or own[-1:]
        premises = tuple([each for each in core if each not in last])
        return Fact(kind, premises, t.or_(*map(t.not_, last)))


def _literal(term: Term, value: Value) -> Term:
    return t.eq(term, t.const(value, term.type))
