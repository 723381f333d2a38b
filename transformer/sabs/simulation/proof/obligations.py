"""The obligations of docs/internals/simulation-proof.md. Each yields the reasons why it may not be met."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import expressions_of, subexpressions
from sabs.simulation.correspondence import Correspondence
from sabs.simulation.ltl_implication import entails
from sabs.simulation.proof.concrete_ticks import global_observers
from sabs.simulation.proof.fairness_rules import FairnessRules
from sabs.simulation.proof.observer_rules import local_observers, observer_rules
from sabs.simulation.proof.relation import Relation
from sabs.simulation.proof.theory import Taken, Theory
from sabs.smt import terms as t
from sabs.smt.initial_conditions import lower_start
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import FALSE, Term
from sabs.support import progress
from sabs.support.diagnostics import Diagnostic


class Failure(NamedTuple):
    obstacle: Diagnostic
    # Every step is followed, and only a `fair` item is not discharged.
    is_about_fairness: bool = False


def prove(pair: Correspondence) -> Diagnostic | None:
    """None if the simulation is proved; else the first obligation that could not be."""
    return failure.obstacle if (failure := first_failure(pair)) else None


def first_failure(pair: Correspondence) -> Failure | None:
    if pair.flattened and pair.flat is None:
        message = "the abstract program tracks control, but the concrete one cannot be flattened"
        return Failure(Diagnostic(message))
    failure = _attempt(Theory(pair))
    if failure and pair.concrete.constraint_store and not _attempt(Theory(pair, same_store=True)):
        return None
    return failure


def implied_formulas(pair: Correspondence) -> list[str]:
    """The abstract LTL formulas that imply their namesakes wherever the variables are what they track."""
    ours = pair.concrete.properties
    shared = [name for name, each in pair.abstract.properties.items() if each.kind == "ltl" and name in ours]
    if not shared:
        return []
    theory = Theory(pair)
    return [name for name in shared if _implies_namesake(theory, name)]


def _attempt(theory: Theory) -> Failure | None:
    for obligations in (_variables, _instants, _start, _properties, _steps, _observers, _fairness):
        progress.state(progress.SIMULATION, f"proving its {obligations.__name__.lstrip('_')}")
        for obstacle in obligations(theory):
            hint = "z3 could not decide some of the arithmetic" if theory.was_undecided else obstacle.hint
            return Failure(Diagnostic(obstacle.message, obstacle.span, hint), obligations is _fairness)
    return None


def _variables(theory: Theory) -> Iterator[Diagnostic]:
    abstract, reference = theory.pair.abstract, theory.pair.reference
    for name, variable in theory.pair.declared.items():
        meaning = theory.meanings[name]
        if not theory.is_valid(theory.fitting[name]):
            yield Diagnostic(f"what `{name}` tracks may lie outside its type", variable.span)
        for read in t.variables(meaning) if name in abstract.variables and variable.next is None else ():
            if read.name not in reference.variables:
                message = f"`{name}` is a variable, but tracks an input"
                yield Diagnostic(message, variable.span, "declare it as an `input`")
            elif reference.variables[read.name].next is not None:
                message = f"`{name}` tracks the observer `{read.name}`, which changes without a tell"
                yield Diagnostic(message, variable.span, "give it a `next` rule")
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
    """Leaves in the theory how the labels that the two programs take are related."""
    pair = theory.pair
    labels = () if pair.flattened else _labels_taken(*_rules(pair.abstract), *pair.abstract.fair_conditions)
    wanted = [Taken(label, is_concrete) for is_concrete in (True, False) for label in labels]
    theory.matching = frozenset(wanted)
    obstacle = (relation := Relation(theory)).obstacle()
    if obstacle and (wanted or relation.refusal):
        theory.matching = frozenset()
        if obstacle := Relation(theory, trusts_rules=True).obstacle():
            yield obstacle
            return
        _match_what_can_be(theory, wanted)
        if obstacle := (relation := Relation(theory)).obstacle():
            obstacle = _with_hint(theory, relation.refusal or obstacle, *_rules(pair.abstract))
    if obstacle:
        yield obstacle


def _match_what_can_be(theory: Theory, wanted: Sequence[Taken]) -> None:
    before = theory.matching
    theory.matching = before.union(wanted)
    if wanted and Relation(theory, trusts_rules=True).obstacle():
        theory.matching = before
        for half in (wanted[: len(wanted) // 2], wanted[len(wanted) // 2 :]) if len(wanted) > 1 else ():
            _match_what_can_be(theory, half)


def _observers(theory: Theory) -> Iterator[Diagnostic]:
    rules = observer_rules(theory)
    for declared, _ in global_observers(theory.pair.abstract):
        if declared.next and not rules.follow(declared):
            message = f"the rule of `{declared.names[0]}` may not allow what it tracks after a tick"
            yield _with_hint(theory, Diagnostic(message, declared.next.span), *expressions_of(declared.next))
    for source in rules.unmatched_faults():
        obstacle = Diagnostic("this may fault in a tick in which the abstract program cannot", source.span)
        yield _with_hint(theory, obstacle, *_rules(theory.pair.abstract))


def _fairness(theory: Theory) -> Iterator[Diagnostic]:
    rules = FairnessRules(theory, observer_rules(theory).ticks)
    for item, rank in zip(theory.pair.abstract.fairness, theory.pair.ranks, strict=True):
        if why := rules.undischarged(item, rank):
            obstacle = Diagnostic(f"this `fair` item may rule out a concrete run: {why}", item.span)
            yield _with_hint(theory, obstacle, *expressions_of(item.condition, item.when))


def _with_hint(theory: Theory, obstacle: Diagnostic, *exprs: s.Expr) -> Diagnostic:
    """What the proof did not know about the ticks in which these are read."""
    for label in _labels_taken(*exprs):
        if not theory.matching.issuperset([Taken(label, True), Taken(label, False)]):
            return replace(obstacle, hint=f"`takes({label})` may differ between the two programs")
    if not theory.is_store and observer_rules(theory).ticks.view is None:
        hint = "the concrete program cannot be flattened, so the proof knows only what its observers become"
        return replace(obstacle, hint=hint)
    return obstacle


def _rules(program: CheckedProgram) -> list[s.Expr]:
    declarations = [*(declared for declared, _ in global_observers(program)), *local_observers(program)]
    return expressions_of(*[each.next for each in declarations])


def _labels_taken(*exprs: s.Expr) -> list[str]:
    parts = (part for expr in exprs for part in subexpressions(expr))
    return list(dict.fromkeys(part.label for part in parts if isinstance(part, s.Takes)))
