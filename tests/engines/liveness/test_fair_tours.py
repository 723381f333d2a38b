import time

import pytest

import sabs
from sabs.engines.liveness.fair_tours import TourSearch
from sabs.engines.liveness.step_graph import control_variables, tick_of
from sabs.frontends.loading import load
from sabs.machine.flatten import flatten
from sabs.machine.ltl_monitors import monitor
from sabs.smt import terms as t
from sabs.support.spans import Source


def clients(count, formula):
    """Serving a client shuts a door, which a later tick must open again."""
    return f"""input turn: 0..{count} var served: int = 0 var shut: bool = false
    main {{ loop {{ tell served := served + 1, shut := turn > 0 }} }} assume shut implies turn == 0
    {" ".join(f"fair turn == {number}" for number in range(1, count + 1))} ltl p: {formula}"""


def test_a_tour_is_a_fair_run_that_leads_back():
    fair = monitor(flatten(load(Source("t.sabs", clients(12, "eventually served < 0"))).program), "p")
    control = control_variables(fair.machine)
    run, loop = next(TourSearch(fair, control, [], time.monotonic() + 300).stretches())
    ticks = list(map(t.evaluator, run[:-1]))
    assert all(now(tick_of(fair.machine)) is t.TRUE for now in ticks)
    assert all(any(now(each) is t.TRUE for now in ticks[loop:]) for each in fair.fairness)
    assert [run[-1][each] for each in control] == [run[loop][each] for each in control]


@pytest.mark.parametrize(("formula", "verdict"), [("served < 0", "violated"), ("served > 99", "holds")])
def test_verdicts_with_many_fairness_conditions(formula, verdict):
    count = 16 if verdict == "violated" else 5
    assert sabs.verify(sabs.parse(clients(count, f"eventually {formula}"))).verdict == verdict
