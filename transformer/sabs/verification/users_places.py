"""Conditions on the counters of threads, as conditions on where in the text the threads stand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from sabs.language.checked_program import CheckedProgram
from sabs.language.types import BOOL, finite_values
from sabs.machine.flat_machine import Machine
from sabs.smt import terms as t
from sabs.smt.linear_forms import comparisons
from sabs.smt.terms import Term
from sabs.traces.places import Places


def with_places(program: CheckedProgram, machine: Machine, term: Term) -> Term:
    """Each `at` in the result speaks of one place of one thread."""
    names = _place_names(program, machine)
    counters = {place.args[0] for place in names}
    atoms: dict[Term, Term] = {}
    for atom in comparisons(term):
        if len(read := t.variables(atom)) == 1 and (counter := read[0]) in counters:
            sides: dict[Term, list[Term]] = {t.TRUE: [], t.FALSE: []}
            for value in finite_values(counter.type) or ():
                sides[t.evaluator({counter: value})(atom)].append(t.eq(counter, t.const(value)))
            # That a thread stands nowhere has no name.
            for truth in sorted(sides, key=lambda each: len(sides[each])):
                if all(place in names for place in sides[truth]):
                    anywhere = t.or_(*[t.var(f"at {names[place]}", BOOL) for place in sides[truth]])
                    atoms[atom] = t.eq(anywhere, truth)
                    break
    return t.Substitution(atoms)(term)


def _place_names(program: CheckedProgram, machine: Machine) -> dict[Term, str]:
    """As traces show them, with the column, the thread or the number of the call where that is not enough."""
    labels = {
        place: label
        for label, anywhere in machine.labels.items()
        for place in t.operands_of("or", anywhere)
        if place.op == "eq"
    }
    shown = Places(program)
    lines = Counter(shown(dict.fromkeys(labels.values())))
    names = {x: shown([label], lines[shown([label])[0]] > 1)[0] for x, label in labels.items()}
    calls: Counter[str] = Counter()

    def call(place: Term) -> str:
        calls[names[place]] += 1
        return f"call {calls[names[place]]}"

    details: tuple[Callable[[Term], str], ...] = (lambda place: place.args[0].name, call)
    for detail in details:
        uses = Counter(names.values())
        names = {x: name if uses[name] == 1 else f"{name}, {detail(x)}" for x, name in names.items()}
    return names
