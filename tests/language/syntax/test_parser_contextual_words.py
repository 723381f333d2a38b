"""The words that are keywords only where a name could not stand."""

import re
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import CONTEXTUAL, FUNCTIONS, RESERVED
from sabs.support.lalr_tables import load_tables
from tests.helpers.random_programs import random_program
from tests.helpers.texts import EVERYTHING, OBSERVED, formatted, parsed

WORD = re.compile(r"[A-Za-z_]\w*")


def test_no_state_of_the_parser_has_to_choose_between_a_name_and_a_keyword():
    tables = load_tables("sabs.lark", ["program", "expression", "domain"])
    for word in CONTEXTUAL:
        for actions in tables["actions"]:
            assert len({actions.get("NAME"), actions.get(tables["terminals"][word])} - {None}) <= 1, word


@given(st.integers(0, 2**32))
def test_any_name_may_be_one_of_the_words(seed):
    random = Random(seed)
    text = random.choice(
        [EVERYTHING, OBSERVED, random_program(seed, unbounded_data=True, unbounded_control=True)]
    )
    names = sorted(
        set(WORD.findall(text)) - RESERVED - CONTEXTUAL - FUNCTIONS - {"_", "False", "True", "None"}
    )
    new = dict(zip(random.sample(names, len(names)), sorted(CONTEXTUAL), strict=False))

    def renamed(text):
        return WORD.sub(lambda word: new.get(word[0], word[0]), text)

    in_strings = re.sub(r"'[^']*'", lambda string: renamed(string[0]), repr(parsed(text)))
    assert repr(parsed(renamed(text))) == in_strings


def test_a_word_next_to_itself():
    fair, in_, when = s.Name("fair"), s.Name("in"), s.Name("when")
    assert parsed("def d = fair fair fair when when fair (in) in in..in ranking -fair").items == (
        s.DefItem("d", fair),
        s.FairItem(fair, when),
        s.FairItem(s.Member(in_, s.ValueRange(in_, in_))),
        s.RankingItem(s.Unary("-", fair)),
    )


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("main { ask a → takes(1) }", "main { ask a -> takes(1) }"),
        ("main { ask a → table(b → c); _() }", "main { ask a -> table(b implies c); _() }"),
        ("main { ask a → Level(x) ≤ low → end }", "main { ask a implies Level(x) <= low -> end }"),
        ("main { ask a → max(x, 1) ∈ {1} → end }", "main { ask a implies max(x, 1) in {1} -> end }"),
        (
            "table f(a: bool): bool { {a → b}, (a → b) → a → b; _ → {a} } init a → b",
            "table f(a: bool): bool { {a implies b}, a implies b -> a implies b; _ -> {a} } init a implies b",
        ),
    ],
)
def test_a_pasted_arrow(pasted, plain):
    assert formatted(pasted) == formatted(plain)
