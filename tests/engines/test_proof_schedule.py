import pytest

from sabs.engines import budgets
from sabs.engines.budgets import Guess, Turn
from sabs.engines.proof_schedule import Prover
from sabs.engines.proof_steps import ProofSteps
from tests.helpers.safety_problems import problem_of

TWICE = "var x, y: int = 0  main { loop { tell x := x + 1, y := y + 2 } }  invariant p: x != 3 or y == 6"


@pytest.mark.parametrize(
    ("stages", "engines"),
    [
        ([], []),
        ([Guess("plain")], ["k-induction with invariants"]),
        ([Turn("no", seed=0, spacer=600, induction=0), Guess("plain")], ["spacer"]),
    ],
)
def test_the_table_says_what_is_tried_first(monkeypatch, stages, engines):
    monkeypatch.setattr(budgets, "PROOF_STAGES", stages)
    monkeypatch.setattr(budgets, "HOUDINI_SECONDS", 600)
    monkeypatch.setattr(budgets, "SHALLOW_SECONDS", 600)
    assert [found["p"].engine for found in Prover(problem_of(TWICE)).run()] == engines


def test_each_row_is_run_until_a_turn_is_futile(monkeypatch):
    seen = []
    monkeypatch.setattr(
        ProofSteps, "spacer", lambda _, goal, seed, seconds: seen.append((seed, seconds)) or {}
    )
    monkeypatch.setattr(ProofSteps, "induct", lambda *_: ())
    monkeypatch.setattr("time.process_time", lambda: 0)
    assert list(Prover(problem_of(TWICE)).run()) == []
    turns = [stage for stage in budgets.PROOF_STAGES if isinstance(stage, Turn)]
    last = next(index for index, turn in enumerate(turns) if turn.futile)
    assert seen == [(turn.seed, turn.spacer) for turn in turns[: last + 1]]
