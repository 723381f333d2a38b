"""An abstract model that keeps track of lemmas, and has the facts that make them inductive.

The abstraction could add the predicates itself, but would relate each to all that is near it. Here a predicate costs
a variable and an input for its next value, and nothing is said of them that the proof does not use.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sabs.abstraction.abstract_model import AbstractModel, model_of
from sabs.abstraction.settings import Settings
from sabs.abstraction.text.naming import name_for
from sabs.engines.transition_system import system_of
from sabs.language.free_names import global_names
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import Namer
from sabs.language.syntax.traversal import map_parts, names_in, subactions
from sabs.language.types import BOOL, size_of
from sabs.machine.flat_machine import Machine
from sabs.refinement.clause_learning import Learner
from sabs.refinement.lemma_predicates import atoms_of
from sabs.refinement.spelling import Spelling
from sabs.smt import terms as t
from sabs.smt.linear_forms import is_comparison, normal_atom
from sabs.smt.solver import Work
from sabs.smt.terms import Term
from sabs.smt.to_syntax import Raising

_KINDS = {"eq": "balance", "or": "clause"}


class LemmaModel(NamedTuple):
    learner: Learner
    # The properties whose lemmas are inductive in the learner's model.
    proved: list[str]
    predicates: list[Term]


def with_lemmas(
    base: AbstractModel,
    concrete: Machine,
    proofs: Mapping[str, Sequence[Term]],
    settings: Settings,
    work: Work,
    given: Collection[Term] = (),
) -> LemmaModel:
    """`base` abstracts the one tell of `concrete`, with an input for all that is uncertain.

    The `given` predicates stay whole.
    """
    lemmas = list(dict.fromkeys(lemma for each in proofs.values() for lemma in each))
    additions = _Additions(base, concrete)
    whole = {each.args[0] if each.op == "not" else each for each in given}
    atoms = atoms_of([*lemmas, *given], whole.__contains__)
    told = {atom: term for atom in atoms if (term := additions.state_term(atom)) is not None}
    told |= {atom: additions.track(atom) for atom in atoms if atom in whole and atom not in told}
    marks = {atom: t.var(f"told {number}", BOOL) for number, atom in enumerate(told)}
    # Another atom stays whole, even if an `if` in it has a told one as its condition.
    marked = list(map(t.Substitution({atom: marks.get(atom, atom) for atom in atoms}), lemmas))
    grouped = dict(zip(lemmas, _grouped(marked, set(marks.values())), strict=True))
    predicates = list(dict.fromkeys(each for _, own in grouped.values() for each in own))
    tracked = {each: additions.track(each) for each in predicates}
    abstract = t.Substitution({marks[atom]: term for atom, term in told.items()} | tracked)
    learner = Learner(additions.model(settings), concrete, work, additions.meanings)
    proved = [
        name
        for name, own in proofs.items()
        if learner.make_inductive([abstract(grouped[lemma][0]) for lemma in own], name)
    ]
    return LemmaModel(learner, proved, predicates)


def _grouped(lemmas: Sequence[Term], told: Collection[Term]) -> list[tuple[Term, list[Term]]]:
    """Each lemma, and the predicates that it needs. Atoms that only one clause has are one predicate together."""
    new = [[atom for atom in atoms_of([lemma]) if atom not in told] for lemma in lemmas]
    uses = Counter(atom for atoms in new for atom in atoms)
    found = []
    for lemma, atoms in zip(lemmas, new, strict=True):
        literals = t.operands_of("or", lemma)
        own = [each for each in literals if uses[each.args[0] if each.op == "not" else each] == 1]
        if len(own) > 1 and len(atoms_of(literals)) == len(literals):
            together = t.or_(*own)
            rest = [each for each in literals if each not in own]
            found.append(
                (t.or_(*rest, together), [*(each for each in atoms_of(rest) if each in atoms), together])
            )
        else:
            found.append((lemma, atoms))
    return found


class _Additions:
    def __init__(self, base: AbstractModel, concrete: Machine) -> None:
        self._base, self._concrete = base, concrete
        self._start = t.Substitution(system_of(concrete).resets)
        self._after = t.Substitution(concrete.states)
        self._write = Raising(
            {term: x for x, term in reversed(list(concrete.definitions.items())) if term.args}
        )
        self._spell = Spelling(base.abstraction.concrete.constants)
        self._namer = Namer([*global_names(base.abstraction.concrete), *_names(base.abstraction.syntax)])
        self._inputs = {
            _normal(meaning): variable
            for variable, meaning in base.abstraction.meanings.items()
            if variable.type is BOOL and variable in base.machine.inputs
        }
        self._inputs |= {t.not_(meaning): t.not_(variable) for meaning, variable in self._inputs.items()}
        self._items: list[s.Item] = []
        self._writes: list[s.Write] = []
        self._tracked: list[s.Expr] = []
        self.meanings: dict[Term, Term] = {}

    def state_term(self, atom: Term) -> Term | None:
        """What the model's state says already."""
        states, abstraction = self._base.machine.states, self._base.abstraction
        if all(v in states and v not in abstraction.meanings and size_of(v.type) for v in t.variables(atom)):
            return atom
        term = abstraction.exact(atom)
        return term if term is not None and all(v in states for v in t.variables(term)) else None

    def track(self, predicate: Term) -> Term:
        # A bound reads best the way round in which it starts.
        if predicate.op in ("le", "lt") and self._start(predicate) is t.FALSE:
            return t.not_(self.track(t.not_(predicate)))
        states = self._concrete.states
        now = self._spell(predicate)
        later = self._spell(predicate, lambda variable: self._write(states[variable]))
        program = self._base.abstraction.concrete
        is_delayed = all(x not in program.variables for x in names_in(later)) and all(
            isinstance(self._write(states[v]), s.Name) for v in t.variables(predicate)
        )
        stem = _stem(later if is_delayed else now, _KINDS.get(predicate.op, "bound"))
        variable = t.var(self._namer.fresh(f"pre_{stem}" if is_delayed else stem), BOOL)
        first = self._start(predicate)
        self._declare(variable, predicate, now, s.Constant(first.value) if first.op == "const" else None)
        meaning = self._after(predicate)
        following = variable if meaning is predicate else self._inputs.get(_normal(meaning))
        if following is None and meaning.op != "const":
            following = t.var(self._namer.fresh(stem if is_delayed else f"next_{stem}"), BOOL)
            self._declare(following, meaning, later, None, is_input=True)
        self._writes.append(s.Write(variable.name, Raising({})(following or meaning)))
        self._tracked.append(now)
        return variable

    def model(self, settings: Settings) -> AbstractModel:
        abstraction = self._base.abstraction
        if not self._items:
            return self._base
        # A predicate that no tell wrote would keep its first value, and prove anything.
        [main] = [item for item in abstraction.syntax.items if isinstance(item, s.MainItem)]
        assert sum(map(_is_tell, subactions(main.body))) == 1
        heading = s.Comments(("", "// What the proof keeps track of."))
        added = [replace(self._items[0], comments=heading), *self._items[1:]]
        items: list[s.Item] = []
        for item in abstraction.syntax.items:
            items += (
                [*added, replace(item, body=self._writing(item.body))]
                if isinstance(item, s.MainItem)
                else [item]
            )
        summary = replace(abstraction.summary, predicates=[*abstraction.summary.predicates, *self._tracked])
        syntax = replace(abstraction.syntax, items=tuple(items))
        return model_of(replace(abstraction, syntax=syntax, summary=summary), settings)

    def _declare(
        self, variable: Term, meaning: Term, tracks: s.Expr, first: s.Expr | None, is_input: bool = False
    ) -> None:
        self.meanings[variable] = meaning
        self._items.append(
            s.VarItem(s.Declaration((variable.name,), s.TypeName("bool"), first, tracks), is_input)
        )

    def _writing(self, action: s.Action) -> s.Action:
        if isinstance(action, s.Tell):
            return replace(action, writes=(*action.writes, *self._writes))
        if isinstance(action, s.Choice) and _is_tell(action):
            return s.Tell(tuple(self._writes), label=action.label, span=action.span, comments=action.comments)
        return map_parts(action, self._writing)


def _is_tell(action: s.Action) -> bool:
    """A tell of forgotten variables alone has become `ask true -> end`."""
    is_idle = isinstance(action, s.Choice) and action.arms == (s.Arm(s.Constant(True), s.End()),)
    return is_idle or isinstance(action, s.Tell)


def _stem(condition: s.Expr, kind: str) -> str:
    name = name_for(condition, kind)
    return name if name[0].isidentifier() else "_".join([*dict.fromkeys(names_in(condition)), kind])


def _names(program: s.Program) -> Iterator[str]:
    for item in program.items:
        if isinstance(item, s.VarItem):
            yield from item.declaration.names
        elif isinstance(item, s.EnumItem):
            yield from item.values
        elif isinstance(name := getattr(item, "name", None), str) and not isinstance(item, s.Property):
            yield name
            yield from (cell.name for cell in getattr(item, "cells", ()))


def _normal(condition: Term) -> Term:
    if condition.op == "not":
        return t.not_(_normal(condition.args[0]))
    return normal_atom(condition) if is_comparison(condition) else condition
