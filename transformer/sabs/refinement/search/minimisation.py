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
    allowed_length: int = 0,
) -> Plan:
    """A part stays if a property is lost without it, or the program grows beyond `allowed_length`.

    While a number has cuts, it also keeps those that decide a guard, so that the threads read as they did.
    """
    best, is_changed = trial_of(plan), True
    while is_changed:
        # Whole numbers go first, since each makes the others' tables longer.
        is_changed, pending = (
            False,
            [(group, True) for group in _groups([x for x in plan if x not in spared])],
        )
        while pending and may_go_on():
            group, is_whole = pending.pop(0)
            smaller = tuple(part for part in plan if part not in group)
            trial = trial_of(smaller)
            is_readable = is_whole or _uncertain_guards(trial) <= _uncertain_guards(best)
            if (
                is_readable
                and trial.length <= max(best.length, allowed_length * is_whole)
                and trial.proves(names)
            ):
                plan, best, is_changed = smaller, trial, True
            elif len(group) > 1:
                pending += [(group[: len(group) // 2], False), (group[len(group) // 2 :], False)]
    return plan


def _uncertain_guards(trial: Trial) -> int:
    return len(trial.abstraction.summary.uncertain_guards)


def _groups(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """All that is about one number, from the lowest cut up; the latest guess first."""
    groups: dict[Term | Part, list[Part]] = {}
    for part in parts:
        groups.setdefault(part.number if isinstance(part, CutOf | Remainders) else part, []).append(part)
    for group in reversed(groups.values()):
        yield sorted(group, key=lambda part: part.cut if isinstance(part, CutOf) else ())
