"""Cases for the rules of docs/internals/simulation-proof.md. Each cites a rule, and the citation is checked."""

import re
from typing import NamedTuple

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.simulation.simcheck import simcheck
from tests.helpers.paths import ROOT
from tests.helpers.simulations import loaded

PAGE = ROOT / "docs/internals/simulation-proof.md"
STORE = "store constraints var x: int "
BRANCH = "@t if known({}) {{ @a ask true -> @b tell true }} else {{ @a ask true -> @c tell true }}"


class Case(NamedTuple):
    rule: str
    concrete: str
    abstract: str
    # Of the shortest mismatch, if the abstraction is wrong.
    instant: int | None = None
    kind: str | None = None

    @property
    def function(self):
        return self.rule.lower().replace(" ", "_")

    def pair(self):
        return Correspondence(loaded(self.concrete).program, loaded(self.abstract, "a.sabs").program)

    def obstacle(self):
        return prove(self.pair())

    def assert_that_runs_agree(self, ticks=5):
        """The interpreter shares no rule with the proof."""
        result = simcheck(loaded(self.concrete), loaded(self.abstract, "a.sabs"), ticks=ticks)
        if self.kind is None:
            assert result.verdict == "checked"
        else:
            assert (result.witness.mismatch.instant, result.witness.mismatch.kind) == self[3:]
            assert len(result.witness.run.rows) == self.instant + 1


def rules_of(cases):
    return {case.rule for case in cases.values()}


def documented_rules(section):
    text = PAGE.read_text(encoding="utf-8").partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    return set(re.findall(r"^### (.+)$", text, re.MULTILINE))
