"""Lemmas for families: which states make one, and proofs that the oracle agrees with."""

from sabs.engines import budgets
from sabs.engines.certification import SafetyProblem
from sabs.engines.families.family_lemmas import FamilyProofs
from sabs.engines.families.family_states import columns_of
from sabs.machine.flatten import flatten
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.mixed_programs import sized_program
from tests.helpers.oracle import TooLargeError, checked, verdicts_as_written

# The tickets are locals, and the properties speak of places, so only the threads' text tells the family.
LOCK = """
var dispenser, serving: nat = 0
input bus: 0..2
inline client(i: 0..2) {
  loop {
    ask bus == i ->* local ticket: nat = dispenser {
      tell dispenser := dispenser + 1;
      ask serving >= ticket - SLACK -> @inside tell serving := serving + 1
    }
  }
}
main { par i in 0..2 { client(i) } }
invariant exclusive: count(at(inside[i]) for i in 0..2) <= 1
"""


def columns(text):
    machine = flatten(checked(text))
    return [[state.name for state in column] for column in columns_of(machine, machine.states)]


def shown(text, sampling, seconds=0.5):
    """The properties that the search claims, each of which must have a certificate."""
    problem = SafetyProblem(flatten(checked(text)))
    if not (found := columns_of(problem.machine, problem.system.states)):
        return [], []
    proofs, names, known = FamilyProofs(problem.system, found, sampling), [], []
    for _ in problem.names:
        more, lemmas = proofs.advance([x for x in problem.names if x not in names], known, seconds)
        names, known = names + more, known + lemmas
        assert not more or problem.check_proof("test", names, known, 1)
    return names, known


def test_elements_and_fields_make_a_family_and_names_that_look_alike_do_not():
    text = "type P = { a: int, b: bool } var p: P[2] var odd: int[3] var x_0: int var x_1: int"
    assert columns(text) == [["p_0_a", "p_1_a"], ["p_0_b", "p_1_b"]]
    assert columns("var x_0: int var x_1: int") == []


def test_the_locals_and_places_of_alike_threads_make_a_family():
    assert [len(column) for column in columns(f"const SLACK = 0 {LOCK}")] == [3, 3]
    assert shown(f"const SLACK = 0 {LOCK}", budgets.FAMILY_SAMPLING[0] // 10, seconds=30)[0] == ["exclusive"]


def test_guesses_from_too_few_samples_prove_nothing_false():
    assert shown(f"const SLACK = 1 {LOCK}", sampling=2_000)[0] == []


@demanding(range(EXAMPLES), proved=0.1)
def test_what_it_shows_holds(seed):
    text = sized_program(seed).finite
    try:
        expected = verdicts_as_written(text, limit=40)
    except TooLargeError:
        return None
    names, _ = shown(text, sampling=3_000)
    assert all(expected[name].holds for name in names), text
    return "proved" if names else None
