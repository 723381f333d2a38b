"""Which abstract `fair` items are discharged. The oracle judges by a formula that holds only if they do."""

from typing import NamedTuple

import pytest

from sabs.support.diagnostics import InputError
from tests.helpers.oracle import verdicts
from tests.helpers.proof_rules import STORE, Case, documented_rules, rules_of
from tests.helpers.simulations import simchecked

SKIP = "ask true -> end"


class Item(NamedTuple):
    """The abstract program is the concrete one with another `fair` item, unless it is given."""

    rule: str
    program: str
    item: str
    own: str = ""
    abstract: str | None = None
    # For a wrong one: part of the obstacle, and a formula that holds only of the abstract program.
    why: str = ""
    formula: str | None = None

    @property
    def texts(self):
        formula = f" ltl f: {self.formula}" if self.formula else ""
        return f"{self.program} {self.own}{formula}", f"{self.abstract or self.program} {self.item}{formula}"

    def obstacle(self):
        return Case(self.rule, *self.texts).obstacle()


FREE = "input a, b: bool main { loop { @w ask a ->* @t ask true -> end } }"
WAITING = """input a, b: bool main { loop { w() } }
    inline w() { @w choice { ask a ->* @t ask true -> end ask not a -> w() } }"""
COUNTDOWN = """var n: 0..3 = 0 var busy: bool = false input go: bool main { loop {
    @w ask go ->* @up tell n := 3, busy := true; @l while n > 0 { @down tell n := n - 1 }; @e tell busy := false } }"""
LOCAL = "inline p() { local k: 0..2 = 2 { @l while k > 0 { @down tell k := k - 1 } } } "
PHASES = "main { loop { @a ask true -> @b ask true -> @c ask true -> end } }"
WRAPS = "var n: -1..2 = 0 main { loop { @down tell n := if n < 0 then 2 else n - 1 } }"
ENDS = "eventually always not at(down)"

RIGHT = {
    "the same item": Item("Inherited", FREE, "fair a when b", "fair a when b"),
    "a weaker condition and a stronger `when`": Item("Inherited", FREE, "fair a or b when a == b", "fair a"),
    "one of several": Item("Inherited", FREE, "fair takes(t)", "fair b fair a"),
    "a valid item": Item("Inherited", FREE, "fair a when takes(t)"),
    "a concrete item needs no counterpart": Item("Inherited", FREE, "", "fair a"),
    "a waiting arm takes the label more often": Item(
        "Inherited", FREE, "fair takes(w)", "fair takes(w)", WAITING
    ),
    "in a constraint store": Item(
        "Inherited",
        STORE + "main { @a tell x > 5; loop { @b tell true } }",
        "fair takes(b) or x > 0",
        "fair takes(b)",
    ),
    "a countdown": Item("Rank", COUNTDOWN, "fair takes(up) when takes(down) tracks n"),
    "the conditions read variables": Item("Rank", COUNTDOWN, "fair at(w) when at(l) and n > 0 tracks n"),
    "a real rank": Item("Rank", COUNTDOWN, "fair takes(up) when takes(down) tracks real(n) * 1.5"),
    "a rank of control": Item(
        "Rank", PHASES, "fair at(c) tracks if at(a) then 1 else if at(b) then 0 else -1"
    ),
    "a local counts as 0 while it is dead": Item(
        "Rank",
        f"main {{ loop {{ local k: 1..2 = 1 {{ @up {SKIP}; @down ask k > 0 -> end }}; @s {SKIP} }} }}",
        "fair takes(up) when takes(down) tracks main.k",
    ),
    "a parameter": Item(
        "Rank",
        "proc p(k: 0..3) { @t if k > 0 { @down p(k - 1) } } main { loop { @up p(3) } }",
        "fair takes(up) when takes(down) tracks p.k",
    ),
    "raw division": Item("Rank", COUNTDOWN, "fair takes(up) when takes(down) tracks n + n div 0"),
    "an observer, under unbounded control": Item(
        "Rank",
        "var n: 0..2 = 2 next if takes(a) and n > 0 then n - 1 else n proc p() { @a p() || @a p() } main { @a p() }",
        "fair false when takes(a) and n > 0 tracks n",
    ),
}
WRONG = {
    "an added item": Item("Inherited", FREE, "fair a", why="no concrete", formula="always eventually a"),
    "a stronger condition": Item(
        "Inherited", FREE, "fair a and b", "fair a", why="no concrete", formula="always eventually b"
    ),
    "a weaker `when`": Item(
        "Inherited", FREE, "fair a", "fair a when b", why="no concrete", formula="always eventually a"
    ),
    "the parts of two items": Item(
        "Inherited",
        FREE,
        "fair a",
        "fair a when false fair true",
        why="no concrete",
        formula="always eventually a",
    ),
    "waiting is taken for the step of `when`": Item(
        "Inherited",
        FREE,
        "fair b when takes(w)",
        "fair b when takes(w)",
        WAITING,
        "no concrete",
        "always eventually b",
    ),
    "the rank rises in another tick": Item(
        "Rank",
        COUNTDOWN,
        "fair false when takes(down) tracks n",
        why="may rise",
        formula="eventually always not busy",
    ),
    "the rank stays": Item(
        "Rank", PHASES, "fair false when takes(a) tracks 5", why="not fall", formula="false"
    ),
    "the rank falls by too little": Item(
        "Rank", COUNTDOWN, "fair takes(up) when takes(down) tracks real(n) / 2.0", why="not fall"
    ),
    "the rank is negative": Item(
        "Rank", COUNTDOWN, "fair takes(up) when takes(down) tracks n - 2", why="below 0"
    ),
    "the rank wraps round": Item(
        "Rank", WRAPS, "fair false when n >= 0 tracks n", why="may rise", formula=ENDS
    ),
    "the next input may be larger": Item(
        "Rank", "input i: 0..1", "fair i == 0 tracks i", why="not fall", formula="always eventually i == 0"
    ),
    "a new instance starts higher": Item(
        "Rank",
        LOCAL + "main { loop { p() } }",
        "fair false when takes(down) tracks p.k",
        why="its rank may",
        formula="false",
    ),
    "two instances live at once": Item(
        "Rank", LOCAL + "main { p() || p() }", "fair true tracks p.k", why="several instances"
    ),
    "a waiting arm does not lower the rank": Item(
        "Rank",
        "var n: 0..1 = 1 input a: bool main { @w ask a and n > 0 ->* @t tell n := n - 1 }",
        "fair false when takes(w) tracks n",
        abstract=f"input a: bool inline w() {{ @w choice {{ ask a ->* @t {SKIP} ask true -> w() }} }} main {{ w() }}",
        why="its rank may",
        formula="eventually a",
    ),
}


def test_each_rule_of_the_manual_has_cases_of_both_kinds():
    assert rules_of(RIGHT) == rules_of(WRONG) == documented_rules("Rules for fairness")


@pytest.mark.parametrize("name", RIGHT)
def test_the_rule_proves_it(name):
    assert RIGHT[name].obstacle() is None


@pytest.mark.parametrize("name", WRONG)
def test_no_method_proves_it(name):
    case = WRONG[name]
    result = simchecked(*case.texts)
    assert result.verdict == "unknown"
    assert case.why in result.obstacle.message
    assert result.obstacle.span.text == case.item
    if case.formula:
        assert [verdicts(text)["f"].holds for text in case.texts] == [False, True]


def test_an_item_must_not_fault():
    case = Item("Inherited", FREE + " input i: 0..1", "fair takes(t) or 1 div i > 0 or true")
    assert "may fault" in case.obstacle().message


def test_a_flattened_abstraction_has_ranks_over_locals_and_labels():
    concrete = "proc p(k: 0..3) { @t if k > 0 { @down p(k - 1) } } main { loop { @up p(3) } }"
    abstract = "input start: bool tracks at(up) input more: bool tracks p_k > 0 and at(t) "
    abstract += "main {{ loop {{ ask true -> end }} }} fair {} tracks {}"
    assert Case("Rank", concrete, abstract.format("start when more", "p.k")).obstacle() is None
    assert (
        Case("Rank", concrete, abstract.format("start when more", "if at(t) then p_k else 0")).obstacle()
        is None
    )
    assert Case("Rank", concrete, abstract.format("false when more", "p.k")).obstacle() is not None


def test_at_in_a_rank_leaves_the_labels_compared():
    case = Case(
        "Rank", PHASES, "main { loop { @z ask true -> end } } fair true tracks if at(a) then 1 else 0"
    )
    assert "same labels" in case.obstacle().message


@pytest.mark.parametrize(
    ("rank", "message"),
    [
        ("m", "unknown name `m`"),
        ("p.j", "no local or plain parameter `p.j`"),
        ("p.k > 0", "must be a number"),
        ("if at(nowhere) then 1 else 0", "no label `nowhere`"),
    ],
)
def test_a_rank_that_means_nothing_is_an_error(rank, message):
    with pytest.raises(InputError, match=message):
        Item("Rank", LOCAL + "main { p() }", f"fair true tracks {rank}").obstacle()
