"""The proof that one program simulates another, for all states and for ever."""

from __future__ import annotations

from collections.abc import Iterator

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.entailment import entails
from sabs.simulation.relation import Relation
from sabs.simulation.vocabulary import Vocabulary
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.start import lower_start
from sabs.smt.terms import FALSE, Term
from sabs.source.diagnostics import Diagnostic


def prove(pair: Correspondence) -> Diagnostic | None:
    """None if the simulation is proved; else the first obligation that could not be."""
    if pair.flattened and pair.flat is None:
        return Diagnostic("the abstract program tracks control, but the concrete one cannot be flattened")
    obstacle = _attempt(Vocabulary(pair))
    if obstacle is not None and pair.concrete.constraint_store and _attempt(Vocabulary(pair, True)) is None:
        return None
    return obstacle


def implied_formulas(pair: Correspondence) -> list[str]:
    """The abstract LTL formulas that imply their namesakes wherever the variables are what they track."""
    ours = pair.concrete.properties
    shared = [name for name, each in pair.abstract.properties.items() if each.kind == "ltl" and name in ours]
    if not shared:
        return []
    words = Vocabulary(pair)
    return [name for name in shared if _implies_namesake(words, name)]


def _attempt(words: Vocabulary) -> Diagnostic | None:
    for obligations in (_variables, _instants, _start, _properties, _steps):
        for obstacle in obligations(words):
            hint = "z3 could not decide some of the arithmetic" if words.was_undecided else obstacle.hint
            return Diagnostic(obstacle.message, obstacle.span, hint)
    return None


def _variables(words: Vocabulary) -> Iterator[Diagnostic]:
    abstract, reference = words.pair.abstract, words.pair.reference
    for name, variable in (*abstract.variables.items(), *abstract.inputs.items()):
        meaning = words.meanings[name]
        if not words.is_valid(words.fitting[name]):
            yield Diagnostic(f"what `{name}` tracks may lie outside its type", variable.span)
        if name in abstract.variables and any(
            each.name not in reference.variables for each in t.variables(meaning)
        ):
            yield Diagnostic(
                f"`{name}` is a variable, but tracks an input", variable.span, "declare it as an `input`"
            )
        if abstract.constraint_store and meaning is not t.var(name, variable.type):
            yield Diagnostic(f"`{name}` is not the concrete logic variable of that name", variable.span)


def _instants(words: Vocabulary) -> Iterator[Diagnostic]:
    abstract = words.pair.abstract
    for assumption in abstract.assumptions:
        if not all(map(words.is_valid, t.operands_of("and", words.abstract.lower(assumption).passes))):
            yield Diagnostic("this assumption may rule out a concrete instant", assumption.span)
    ours, theirs = words.concrete.instant_fault(), words.abstract.instant_fault()
    if not words.is_valid(t.eq(ours, theirs)):
        yield Diagnostic(
            "the assumptions and properties of the two programs may not fault at the same instants"
        )


def _start(words: Vocabulary) -> Iterator[Diagnostic]:
    pair, unfold = words.pair, words.definitions.unfold
    if pair.abstract.constraint_store:
        return
    ours, theirs = lower_start(pair.reference), lower_start(pair.abstract)
    declared = {**pair.abstract.variables, **pair.abstract.inputs}
    needed = t.variables(*theirs.values, *theirs.values.values(), *theirs.conditions, theirs.fault)
    tracked = t.Substitution({variable: unfold(words.meanings[variable.name]) for variable in needed})
    constant = t.Substitution(
        {variable: value for variable, value in ours.values.items() if value.op == "const"}
    )
    premises = [
        *(t.eq(v, value) for v, value in ours.values.items()),
        *ours.conditions,
        *map(unfold, words.assumed),
    ]
    if ours.fault is FALSE:
        premises = list(map(constant, premises))
    else:
        constant = t.Substitution({})

    def holds(goal: Term) -> bool:
        goal = constant(tracked(goal))
        return goal is t.TRUE or words.refutes(*premises, t.not_(ours.fault), t.not_(goal))

    values = {variable: t.eq(variable, value) for variable, value in theirs.values.items()}
    if not holds(t.and_(*values.values(), *theirs.conditions, t.not_(theirs.fault))):
        for variable, goal in values.items():
            if not holds(goal):
                yield Diagnostic(
                    f"`{variable.name}` may start with another value", declared[variable.name].span
                )
        span = next((each.span for each in pair.abstract.inits), None)
        yield Diagnostic("the abstract program may lack an initial instant of the concrete one", span)
    if ours.fault is not FALSE and not words.refutes(ours.faulting):
        try:
            with words.solver.scope(theirs.faulting):
                can_fault = words.solver.check()
        except UndecidedError:
            can_fault = False
        if not can_fault:
            yield Diagnostic("the concrete program may start with a fault, and the abstract one cannot")


def _properties(words: Vocabulary) -> Iterator[Diagnostic]:
    for name, theirs in words.pair.abstract.properties.items():
        if name in words.pair.reference.properties and not _implies_namesake(words, name):
            yield Diagnostic(f"the property `{name}` may not imply the concrete one", theirs.span)


def _implies_namesake(words: Vocabulary, name: str) -> bool:
    theirs, ours = words.pair.abstract.properties[name], words.pair.reference.properties[name]
    premise, conclusion = (
        words.guard(words.abstract, theirs.formula),
        words.guard(words.concrete, ours.formula),
    )
    if theirs.kind == ours.kind == "invariant":
        return words.is_valid(t.implies(premise.holds, conclusion.holds))
    return theirs.kind == ours.kind and entails(premise.value, conclusion.value, words.is_valid)


def _steps(words: Vocabulary) -> Iterator[Diagnostic]:
    if (obstacle := Relation(words).obstacle()) is not None:
        yield obstacle
