"""The choices of one tick, in the order in which a checker can make them."""

from __future__ import annotations

from collections.abc import Sequence

from sabs.language.types import IntType, Type
from sabs.machine.flat_machine import ChoiceVariable, Origin
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowered
from sabs.smt.terms import FALSE, TRUE, Term


class Choices:
    def __init__(self) -> None:
        self.made: list[ChoiceVariable] = []
        self.constraints: list[Term] = []
        # For each term, the position of the last choice that it reads.
        self._last_read: dict[Term, int] = {}

    def value(self, wish: str, type_: Type, when: Term, origin: Origin | None) -> Term:
        variable = t.var(f"{wish} {len(self.made) + 1}", type_)
        self._last_read[variable] = len(self.made)
        self.made.append(ChoiceVariable(variable, when, TRUE, origin))
        return variable

    def require(self, condition: Lowered, when: Term, first: int) -> None:
        """A `where` on the choices from position `first` on."""
        self.constraints.append(t.implies(when, condition.passes))
        if first == len(self.made):
            return
        guards: dict[int, list[Term]] = {}
        for conjunct in t.operands_of("and", condition.passes):
            for term in t.postorder((conjunct,), self._last_read):
                self._last_read[term] = max((self._last_read[arg] for arg in term.args), default=-1)
            guards.setdefault(max(first, self._last_read[conjunct]), []).append(conjunct)
        for position, conjuncts in guards.items():
            self._guard(position, t.and_(*conjuncts))

    def one_of(self, wish: str, enabled: Sequence[Term], when: Term, origin: Origin | None) -> list[Term]:
        """For each option, that it is the one taken. Picking one that is not enabled takes the first that is."""
        possible = [option for option in enabled if option is not FALSE]
        if len(possible) < 2 or (len(possible) == 2 and t.and_(*possible) is FALSE) or _are_cases(possible):
            return list(enabled)
        pick = self.value(wish, IntType(0, len(enabled) - 1), when, origin)
        picked = [t.and_(option, t.eq(pick, t.const(index))) for index, option in enumerate(enabled)]
        if all(option is TRUE for option in enabled):
            return picked
        valid = t.or_(*picked)
        self._guard(len(self.made) - 1, valid)
        taken, none_so_far = [], t.not_(valid)
        for option, is_picked in zip(enabled, picked, strict=True):
            taken.append(t.or_(is_picked, t.and_(none_so_far, option)))
            none_so_far = t.and_(none_so_far, t.not_(option))
        return taken

    def _guard(self, position: int, guard: Term) -> None:
        choice = self.made[position]
        self.made[position] = ChoiceVariable(choice.variable, choice.when, guard, choice.origin)


def _are_cases(guards: Sequence[Term]) -> bool:
    """Whether they ask the same terms for different constants, as the arms for the values of an index do."""
    asked = []
    for guard in guards:
        equations = [each.args for each in t.operands_of("and", guard) if each.op == "eq"]
        asked.append({a: b for pair in equations for a, b in (pair, pair[::-1]) if b.op == "const"})
    common = [term for term in asked[0] if all(term in each for each in asked)]
    return len({tuple([each[term] for term in common]) for each in asked}) == len(guards)
