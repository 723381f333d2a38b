"""Taking away from a plan what the proof does not need."""

from collections.abc import Callable, Collection, Iterator, Sequence

from sabs.refinement.search.plans import CutOf, Part, Plan, Remainders
from sabs.refinement.search.trials import Trial
from sabs.smt.terms import Term


def minimised(
    plan: Plan,
    trial_of: Callable[[Plan], Trial],
    names: Sequence[str],
    spared: Collection[Part],
    may_go_on: Callable[[], bool],
) -> Plan:
    """A part stays if a property is lost without it, or the program grows, as when a guard becomes uncertain."""
    best, is_changed = trial_of(plan), True
    while is_changed:
        is_changed, pending = False, list(_groups([part for part in plan if part not in spared]))
        # Whole sums go first, since each makes the others' tables longer.
        while pending and may_go_on():
            group = pending.pop(0)
            smaller = tuple(part for part in plan if part not in group)
            trial = trial_of(smaller)
            if trial.length <= best.length and trial.proves(names):
                plan, best, is_changed = smaller, trial, True
            elif len(group) > 1:
                pending += [group[: len(group) // 2], group[len(group) // 2 :]]
    return plan


def _groups(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """All that is about one number, from the lowest cut up; the latest guess first."""
    groups: dict[Term | Part, list[Part]] = {}
    for part in parts:
        groups.setdefault(part.number if isinstance(part, CutOf | Remainders) else part, []).append(part)
    for group in reversed(groups.values()):
        yield sorted(group, key=lambda part: part.cut if isinstance(part, CutOf) else ())
