"""The rules taken together: no damaged abstraction that an exhaustive search shows to be unsound is proved."""

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from tests.helpers.mutants import carried_over, judged, small_programs
from tests.helpers.simulations import loaded, related, transformed

# Small, yet some damage of each kind makes its abstraction unsound.
FINITE = """
var x: 0..5 = 2
var y: 0..3 = 0
input go: bool
assume go or x != 3
proc add(var v: 0..5, n: 0..2) { tell v := v + n }
main {
  loop {
    local u: 0..2 = 1 { if x == 2 and go { add(x, u) } else { tell x := (x + 3) mod 6 } };
    ask x > 3 or y == 1 -> add(x, 1)
  }
  || while y < 3 { if go { tell y := min(y + 1, 3) } }
}
abstract x by intervals(3)
abstract y by sign
invariant low: x < 4 or y == 0
ltl rises: always (x < 3 implies eventually x > 3)
"""
KINDS = {
    "waiting arm dropped", "fail arm dropped", "arm dropped", "cell dropped", "arrow swapped", "guard strengthened",
    "guard weakened", "label moved", "property weakened", "write dropped", "write changed", "tracks changed",
    "assume strengthened", "start changed", "local changed", "argument changed", "threads reordered",
    "steps reordered",
}  # fmt: skip


def test_there_are_unsound_mutants_of_each_kind_and_none_is_proved():
    concrete = loaded(FINITE)
    abstract = transformed(concrete)
    assert prove(Correspondence(concrete.program, abstract.program)) is None
    unsound = set()
    for kind, _, _, mismatch in judged(concrete, abstract, 0, 100, done=unsound):
        if mismatch:
            unsound.add(kind)
    assert unsound >= KINDS


OBSERVED = """
var drawn, served: 0..3 = 0
var inside: bool = false
input go: bool
main {
  loop { ask go and drawn < 3 ->* local t: 0..3 = drawn {
    @draw tell drawn := min(drawn + 1, 3); @wait ask true -> @enter tell inside := t < served } }
  || loop { ask go and served < drawn ->* @serve tell served := min(served + 1, 3) }
}
"""
OBSERVING = """
domain Gap(x: int) { neg: x < 0, zero: x == 0, pos }
var drawn: 0..3 = 0
var gap: Gap = zero tracks Gap(drawn - served) next any in after(gap, takes(draw), takes(serve))
var inside: bool = false
input go: bool
main {
  loop { ask go and drawn < 3 ->* local ahead: Gap = gap tracks Gap(t - served)
      next any in after(ahead, false, takes(serve)) {
    @draw tell drawn := min(drawn + 1, 3); @wait ask true -> @enter tell inside := ahead == neg } }
  || loop { ask go and gap == pos ->* @serve ask true -> end }
}
table after(gap: Gap, up: bool, down: bool): Gap {
  neg, true, false -> neg..zero;
  _, true, false -> pos;
  pos, false, true -> zero..pos;
  _, false, true -> neg;
  _, _, _ -> gap;
}
fair false when takes(serve) tracks 3 - served
"""
OBSERVER_KINDS = {
    "row dropped", "row changed", "pattern changed", "rule changed", "local rule changed", "start changed",
    "local changed", "rank changed", "fair item changed", "fair item added",
}  # fmt: skip


def test_there_are_unsound_mutants_of_observers_and_fair_items_and_none_is_proved():
    concrete, abstract = loaded(OBSERVED), loaded(OBSERVING)
    assert prove(Correspondence(concrete.program, abstract.program)) is None
    done = KINDS - OBSERVER_KINDS
    for kind, _, _, wrong in judged(concrete, abstract, 0, 100, done):
        if wrong:
            done.add(kind)
    assert done >= OBSERVER_KINDS


def test_no_unsound_mutant_of_a_program_with_observers_is_proved():
    programs = small_programs(3, related, depth=1, observers=True, fairness=True)
    found = [each for seed, *pair in programs for each in judged(*pair, seed, 1, KINDS - OBSERVER_KINDS)]
    assert any(wrong for *_, wrong in found)
    assert None not in [carried_over(pair) for _, pair, _, _ in found if prove(pair) is None]


def test_what_holds_of_a_proved_mutant_holds_of_the_program():
    carried = [
        carried_over(pair)
        for seed, concrete, abstract in small_programs(2, depth=1)
        for _, pair, _, _ in judged(concrete, abstract, seed, 1)
        if prove(pair) is None
    ]
    assert None not in carried
    assert sum(carried)


def test_no_unsound_mutant_of_a_constraint_program_is_proved():
    programs = small_programs(3, constraints=True)
    assert sum(bool(found[-1]) for seed, ours, theirs in programs for found in judged(ours, theirs, seed, 1))
