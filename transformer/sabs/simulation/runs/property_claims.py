"""What the properties of both programs say of one instant, and when the abstract ones imply the concrete."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from sabs.interpreter.instants import Instant, Interpreter
from sabs.interpreter.symbolic_store import SymbolicInstant
from sabs.language.state_formulas import state_parts
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_operands
from sabs.language.types import BOOL
from sabs.machine.ltl_monitors import boolean_form, temporal_terms
from sabs.machine.term_mapping import bottom_up
from sabs.simulation.ltl_implication import entails, junction_parts
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import TEMPORAL, TRUE, Term

# The truth of each invariant and of each part of a formula; last, whether the instant is itself a fault.
Facts = tuple[bool, ...]


class Atoms:
    """The named properties of one program, with a variable for each statement about an instant."""

    def __init__(self, interpreter: Interpreter, names: Sequence[str], side: str) -> None:
        self._interpreter = interpreter
        self._invariants = [n for n in names if interpreter.program.properties[n].kind == "invariant"]
        formulas = {name: interpreter.formula(name) for name in names if name not in self._invariants}
        self._parts = [part for formula in formulas.values() for part in state_parts(formula)]
        count = len(self._invariants) + len(self._parts)
        self.variables = [t.var(f"{side} {number}", BOOL) for number in range(count + 1)]
        atoms = {
            id(part): v for part, v in zip(self._parts, self.variables[len(self._invariants) :], strict=False)
        }

        def named(expr: s.Expr) -> s.Expr:
            return s.Name(atoms[id(expr)].name) if id(expr) in atoms else map_operands(expr, named)

        lowering = Lowering(interpreter.program, {each.name: each for each in self.variables})
        self.formulas = {name: boolean_form(lowering.value(named(each))) for name, each in formulas.items()}
        for name, variable in zip(self._invariants, self.variables, strict=False):
            self.formulas[name] = t.temporal("always", variable)

    def facts(self, instant: Instant) -> Facts:
        interpreter = self._interpreter
        violated = interpreter.violated(instant) if self._invariants else []
        is_fault = bool(self._parts) and interpreter.fault_at(instant) is not None
        parts = [not is_fault and interpreter.holds(instant, part) for part in self._parts]
        return (*[name not in violated for name in self._invariants], *parts, is_fault)

    def terms(self, instant: SymbolicInstant) -> dict[Term, Term]:
        lowering, properties = instant.lowering, self._interpreter.program.properties
        broken = t.const(instant.initial_fault)
        facts = [t.or_(broken, lowering.lower(properties[name].formula).holds) for name in self._invariants]
        is_fault = t.and_(t.const(bool(self._parts)), t.or_(broken, lowering.instant_fault()))
        facts += [t.and_(t.not_(is_fault), lowering.value(part)) for part in self._parts]
        return dict(zip(self.variables, [*facts, is_fault], strict=True))


class Claim(NamedTuple):
    """That one abstract property implies its namesake at an instant."""

    condition: Term
    # Formulas of different shapes have no parts to pair, so each is read as if the instant lasted for ever.
    is_by_parts: bool


class Claims:
    """The `implied` formulas need no claim: one may imply its namesake although some part of it does not."""

    def __init__(self, concrete: Interpreter, abstract: Interpreter, implied: Container[str]) -> None:
        self._kinds = {
            name: (each.kind, concrete.program.properties[name].kind)
            for name, each in abstract.program.properties.items()
            if name in concrete.program.properties
        }
        self.concrete = Atoms(concrete, list(self._kinds), "concrete")
        self.abstract = Atoms(abstract, list(self._kinds), "abstract")
        self.by_name = {name: self._claim(name) for name in self._kinds if name not in implied}
        self._broken: dict[tuple[Facts, Facts], list[str]] = {}

    def broken(self, concrete: Facts, abstract: Facts) -> list[str]:
        if (concrete, abstract) not in self._broken:
            value = self._evaluator(concrete, abstract)
            broken = [name for name, claim in self.by_name.items() if value(claim.condition) is not TRUE]
            self._broken[concrete, abstract] = broken
        return self._broken[concrete, abstract]

    def condition(self, concrete: SymbolicInstant, abstract: SymbolicInstant) -> Term:
        value = t.Substitution(self.concrete.terms(concrete) | self.abstract.terms(abstract))
        return t.and_(*[value(claim.condition) for claim in self.by_name.values()])

    def unproved(self, related: Iterable[tuple[Facts, Facts]]) -> list[str]:
        """The formulas that may not imply their namesakes on runs through instants with these facts."""
        values = [self._evaluator(ours, theirs) for ours, theirs in related if not (ours[-1] or theirs[-1])]

        def is_implied(name: str) -> bool:
            premise, conclusion = self.abstract.formulas[name], self.concrete.formulas[name]
            return entails(premise, conclusion, lambda goal: all(value(goal) is TRUE for value in values))

        # A formula says nothing of a run that ends, so it implies no invariant.
        return [
            name
            for name, (theirs, ours) in self._kinds.items()
            if (theirs == "ltl" if ours == "invariant" else not is_implied(name))
        ]

    def _evaluator(self, concrete: Facts, abstract: Facts) -> t.Substitution:
        variables = (*self.concrete.variables, *self.abstract.variables)
        return t.evaluator(dict(zip(variables, (*concrete, *abstract), strict=True)))

    def _claim(self, name: str) -> Claim:
        claim = _implication(self.abstract.formulas[name], self.concrete.formulas[name])
        if self._kinds[name] == ("invariant", "invariant"):
            return claim
        faults = (self.concrete.variables[-1], self.abstract.variables[-1])
        return claim._replace(condition=t.or_(*faults, claim.condition))


def _implication(premise: Term, conclusion: Term) -> Claim:
    temporal = temporal_terms(premise, conclusion)

    def parts(term: Term) -> list[Term]:
        if term.op not in ("and", "or"):
            return list(term.args)
        return junction_parts(term, t.operands_of(term.op, term), temporal)

    shapes: dict[tuple[object, ...], int] = {(): 0}

    @cache
    def shape(term: Term) -> int:
        if term not in temporal:
            return 0
        inner = list(map(shape, parts(term)))
        return shapes.setdefault(
            (term.op, *(sorted(inner) if term.op in ("and", "or") else inner)), len(shapes)
        )

    @cache
    def implied(a: Term, b: Term) -> Term:
        if a not in temporal:
            return t.implies(a, b)
        if a.op == "not":
            return implied(b.args[0], a.args[0])
        if a.op in TEMPORAL:
            return t.and_(*map(implied, a.args, b.args))
        grid = [[implied(x, y) if shape(x) == shape(y) else t.FALSE for y in parts(b)] for x in parts(a)]
        return t.and_(*[t.or_(*line) for line in (grid if a.op == "or" else zip(*grid, strict=True))])

    if shape(premise) == shape(conclusion):
        return Claim(implied(premise, conclusion), is_by_parts=True)
    lasting = bottom_up(lambda term, args: args[-1] if term.op in TEMPORAL else t.rebuild(term, args))
    return Claim(t.implies(lasting(premise), lasting(conclusion)), is_by_parts=False)
