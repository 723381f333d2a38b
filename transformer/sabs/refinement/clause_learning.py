"""Facts that the abstract program lacks, learnt from the unsat cores of instants that cannot be."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from sabs.abstraction.abstract_model import AbstractModel
from sabs.engines import budgets
from sabs.engines.engine_results import Trace
from sabs.language.syntax import tree as s
from sabs.language.types import Value
from sabs.machine.cone_of_influence import safety_conditions
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.smt.solver import Solver
from sabs.smt.terms import TRUE, Term
from sabs.smt.to_syntax import Raising

_Kind = Literal["init", "assume"]
_MOST_FACTS = 400


class Learner:
    """In a refined program every tick is a function of the instant, so all facts are about one instant."""

    def __init__(self, model: AbstractModel, concrete: Machine) -> None:
        self._model = model
        self._machine = machine = model.machine
        self._meaning = t.Substitution(model.abstraction.meanings)
        self._names = {term: name for name, term in machine.definitions.items() if term.args}
        self._solvers: dict[_Kind, Solver] = {"assume": Solver(), "init": Solver()}
        self._solvers["assume"].add(*concrete.assumptions)
        self._solvers["init"].add(*concrete.assumptions, *concrete.initial)
        self.facts: list[tuple[_Kind, Term]] = []
        self.assumed_induction = False

    def learn_from(self, trace: Trace) -> bool:
        """Whether some instant of an abstract trace is impossible."""
        known = len(self.facts)
        for number, instant in enumerate(trace):
            evaluate = t.evaluator(instant)
            if all(evaluate(fact) is TRUE for kind, fact in self.facts[known:] if kind == "assume"):
                cube = [self._literal(variable, instant[variable]) for variable in self._variables(instant)]
                if self._rule_out("assume", cube) is None and number == 0:
                    self._rule_out("init", cube)
        return len(self.facts) > known

    def make_inductive(self, invariant: Term, name: str, deadline: float) -> bool:
        """Learns until the abstract form of an invariant that is inductive in the concrete program is so too."""
        machine = self._machine
        ticks = t.and_(t.not_(machine.fault), *machine.constraints)
        kept = t.implies(ticks, t.Substitution(machine.states)(invariant))
        goals: list[tuple[_Kind, Term]] = [("init", invariant)]
        goals += [("assume", t.implies(invariant, t.and_(safety_conditions(machine).get(name, TRUE), kept)))]
        for kind, goal in goals:
            solver = Solver(seconds=max(0.0, deadline - time.monotonic()) + budgets.LEAST_SECONDS)
            solver.add(t.not_(goal), *machine.assumptions, *(machine.initial if kind == "init" else ()))
            solver.add(*[fact for sort, fact in self.facts if sort in ("assume", kind)])
            read, known = t.variables(goal), len(self.facts)
            while solver.may_hold():
                if len(self.facts) - known >= _MOST_FACTS or time.monotonic() > deadline:
                    if not self._assume_whole(kind, goal, known):
                        return False
                    break
                found = solver.model()
                fact = self._rule_out(kind, [self._literal(variable, found[variable]) for variable in read])
                if fact is None:
                    return False
                solver.add(fact)
        return True

    def inherit(self, earlier: Learner) -> None:
        """Takes over the clauses of a coarser model, whose names may differ."""
        ours = {meaning: variable for variable, meaning in self._model.abstraction.meanings.items()}
        theirs, known = earlier._model.abstraction.meanings, {*self._machine.states, *self._machine.inputs}
        for kind, fact in earlier.facts:
            names = {v: ours.get(theirs[v]) if v in theirs else v for v in t.variables(fact)}
            same = {
                v: new for v, new in names.items() if new in known and new is not None and new.type == v.type
            }
            if len(same) == len(names):
                self.facts.append((kind, t.Substitution(same)(fact)))

    def machine(self) -> Machine:
        machine = self._machine
        init, assume = ([fact for sort, fact in self.facts if sort == kind] for kind in ("init", "assume"))
        return replace(
            machine, initial=(*machine.initial, *init), assumptions=(*machine.assumptions, *assume)
        )

    def model(self) -> AbstractModel:
        abstraction, write = self._model.abstraction, Raising(self._names)
        learnt = [s.ConditionItem(kind, write(fact)) for kind, fact in self.facts]
        if learnt:
            comment = "// Facts that refinement learnt. Each is true of every concrete instant."
            learnt[0] = replace(learnt[0], comments=s.Comments(("", comment)))
        items = abstraction.syntax.items
        place = next((index for index, item in enumerate(items) if isinstance(item, s.MainItem)), len(items))
        syntax = replace(abstraction.syntax, items=(*items[:place], *learnt, *items[place:]))
        return AbstractModel(replace(abstraction, syntax=syntax), self.machine())

    def _variables(self, instant: Mapping[Term, Value]) -> list[Term]:
        return [
            variable for variable in (*self._machine.states, *self._machine.inputs) if variable in instant
        ]

    @staticmethod
    def _literal(variable: Term, value: Value) -> Term:
        return t.eq(variable, t.const(value, variable.type))

    def _rule_out(self, kind: _Kind, cube: list[Term]) -> Term | None:
        """A clause against the cube, if no concrete instant lies in it."""
        solver = self._solvers[kind]
        # A fact about predicates covers more instants than one about cells, so cells are dropped first.
        literals = {
            self._meaning(literal): literal for literal in sorted(cube, key=lambda each: each.op != "eq")
        }
        if solver.may_hold(literals):
            return None
        fact = t.or_(*[t.not_(literals[member]) for member in solver.minimal_core()])
        self.facts.append((kind, fact))
        return fact

    def _assume_whole(self, kind: _Kind, goal: Term, known: int) -> bool:
        """Where clauses would be too many, the induction step itself is the fact, once z3 has shown it."""
        if self._solvers[kind].may_hold([self._meaning(t.not_(goal))]):
            return False
        self.facts[known:] = [(kind, goal)]
        self.assumed_induction = True
        return True
