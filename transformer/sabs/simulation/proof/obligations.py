"""The five obligations of docs/simulation-proof.md. Each yields the reasons why it may not be met."""

from __future__ import annotations

from collections.abc import Iterator

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.ltl_implication import entails
from sabs.simulation.proof.relation import Relation
from sabs.simulation.proof.theory import Theory
from sabs.smt import terms as t
from sabs.smt.initial_conditions import lower_start
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, Term
from sabs.support.diagnostics import Diagnostic


def prove(pair: Correspondence) -> Diagnostic | None:
    """None if the simulation is proved; else the first obligation that could not be."""
    if pair.flattened and pair.flat is None:
        return Diagnostic("the abstract program tracks control, but the concrete one cannot be flattened")
    obstacle = _attempt(Theory(pair))
    if obstacle and pair.concrete.constraint_store and not _attempt(Theory(pair, same_store=True)):
        return None
    return obstacle


def implied_formulas(pair: Correspondence) -> list[str]:
    """The abstract LTL formulas that imply their namesakes wherever the variables are what they track."""
    ours = pair.concrete.properties
    shared = [name for name, each in pair.abstract.properties.items() if each.kind == "ltl" and name in ours]
    if not shared:
        return []
    theory = Theory(pair)
    return [name for name in shared if _implies_namesake(theory, name)]


def _attempt(theory: Theory) -> Diagnostic | None:
    for obligations in (_variables, _instants, _start, _properties, _steps):
        for obstacle in obligations(theory):
            hint = "z3 could not decide some of the arithmetic" if theory.was_undecided else obstacle.hint
            return Diagnostic(obstacle.message, obstacle.span, hint)
    return None


def _variables(theory: Theory) -> Iterator[Diagnostic]:
    abstract, reference = theory.pair.abstract, theory.pair.reference
    for name, variable in theory.pair.declared.items():
        meaning = theory.meanings[name]
        if not theory.is_valid(theory.fitting[name]):
            yield Diagnostic(f"what `{name}` tracks may lie outside its type", variable.span)
        if name in abstract.variables and any(
            each.name not in reference.variables for each in t.variables(meaning)
        ):
            yield Diagnostic(
                f"`{name}` is a variable, but tracks an input", variable.span, "declare it as an `input`"
            )
        if theory.is_store and meaning is not t.var(name, variable.type):
            yield Diagnostic(f"`{name}` is not the concrete logic variable of that name", variable.span)


def _instants(theory: Theory) -> Iterator[Diagnostic]:
    for assumption in theory.pair.abstract.assumptions:
        if not all(map(theory.is_valid, t.operands_of("and", theory.abstract.lower(assumption).passes))):
            yield Diagnostic("this assumption may rule out a concrete instant", assumption.span)
    ours, theirs = theory.concrete.instant_fault(), theory.abstract.instant_fault()
    if not theory.is_valid(t.eq(ours, theirs)):
        yield Diagnostic(
            "the assumptions and properties of the two programs may not fault at the same instants"
        )


def _start(theory: Theory) -> Iterator[Diagnostic]:
    pair, unfold = theory.pair, theory.definitions.unfold
    if theory.is_store:
        return
    ours, theirs = lower_start(pair.reference), lower_start(pair.abstract)
    needed = t.variables(*theirs.values, *theirs.values.values(), *theirs.conditions, theirs.fault)
    tracked = t.Substitution({variable: unfold(theory.meanings[variable.name]) for variable in needed})
    fixed = {each: value for each, value in ours.values.items() if value.op == "const"}
    constant = t.Substitution(fixed if ours.fault is FALSE else {})
    given = [*map(t.eq, ours.values, ours.values.values()), *ours.conditions, *map(unfold, theory.assumed)]
    premises = list(map(constant, given))

    def holds(goal: Term) -> bool:
        goal = constant(tracked(goal))
        return goal is t.TRUE or theory.refutes(*premises, t.not_(ours.fault), t.not_(goal))

    values = {variable: t.eq(variable, value) for variable, value in theirs.values.items()}
    if not holds(t.and_(*values.values(), *theirs.conditions, t.not_(theirs.fault))):
        for variable, goal in values.items():
            if not holds(goal):
                yield Diagnostic(
                    f"`{variable.name}` may start with another value", pair.declared[variable.name].span
                )
        span = next((each.span for each in pair.abstract.inits), None)
        yield Diagnostic("the abstract program may lack an initial instant of the concrete one", span)
    if ours.fault is not FALSE and not theory.refutes(ours.faulting):
        try:
            with theory.solver.scope(theirs.faulting):
                can_fault = theory.solver.check()
        except UndecidedError:
            can_fault = False
        if not can_fault:
            yield Diagnostic("the concrete program may start with a fault, and the abstract one cannot")


def _properties(theory: Theory) -> Iterator[Diagnostic]:
    for name, theirs in theory.pair.abstract.properties.items():
        if name in theory.pair.reference.properties and not _implies_namesake(theory, name):
            yield Diagnostic(f"the property `{name}` may not imply the concrete one", theirs.span)


def _implies_namesake(theory: Theory, name: str) -> bool:
    theirs, ours = theory.pair.abstract.properties[name], theory.pair.reference.properties[name]
    premise = theory.guard(theory.abstract, theirs.formula)
    conclusion = theory.guard(theory.concrete, ours.formula)
    if theirs.kind == ours.kind == "invariant":
        return theory.is_valid(t.implies(premise.holds, conclusion.holds))
    return theirs.kind == ours.kind and entails(premise.value, conclusion.value, theory.is_valid)


def _steps(theory: Theory) -> Iterator[Diagnostic]:
    if obstacle := Relation(theory).obstacle():
        yield obstacle
