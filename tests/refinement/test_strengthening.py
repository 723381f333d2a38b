"""Lemmas for programs that are one tell, without and with `--refine`. The oracle judges the abstract programs."""

import math
import subprocess
import sys
import time
from dataclasses import replace
from random import Random

import pytest

from sabs.abstraction.settings import settings_for
from sabs.abstraction.text.presentation import presented
from sabs.engines import budgets
from sabs.engines.bdd.fair_reachability import check_with_diagrams
from sabs.engines.engine_results import Proved, Refuted
from sabs.language.printing.printer import print_program
from sabs.language.syntax import tree as s
from sabs.language.types import size_of
from sabs.machine.cone_of_influence import property_names
from sabs.machine.flatten import flatten
from sabs.refinement.one_tell_refinement import refine_one_tell
from sabs.refinement.strengthening import strengthened
from sabs.simulation.simcheck import simcheck
from tests.helpers.machines import judged_program
from tests.helpers.oracle import verdicts
from tests.helpers.random_programs import ADDITIONS
from tests.helpers.simulations import SCALE, loaded, range_locals, transformed

TOKENS = """node top(take, give: bool; start: int) returns (ok: bool);
var idle, busy, done, total: int; sane: bool;
let
  sane = start >= 0 and (true -> pre sane);
  total = start -> pre total;
  idle = start -> if take and pre idle > 0 then pre idle - 1 else pre idle;
  busy = 0 -> pre busy + (if take and pre idle > 0 then 1 else 0) - (if give and pre busy > 0 then 1 else 0);
  done = 0 -> if give and pre busy > 0 then pre done + 1 else pre done;
  ok = sane => done <= total;
  check ok;
tel"""
# What it needs is a disjunction, which no template has.
EXCLUSION = """var readers, writers: int = 0 input move: 0..3
main { loop { tell
  readers := if move == 0 and writers == 0 then readers + 2
    else if move == 1 and readers > 0 then readers - 2 else readers,
  writers := if move == 2 and readers + writers == 0 then 7 else if move == 3 then 0 else writers } }
invariant apart: readers < 4 or writers < 5"""
THIRDS = """var x, y: int = 0 input go: bool
main { loop { tell x := if go then x + 1 else x, y := if go then y + 3 else y } }
invariant thirds: x != 5 or y == 15"""
PROGRAMS = {"tokens.lus": TOKENS, "exclusion.sabs": EXCLUSION, "thirds.sabs": THIRDS}


def text_of(model):
    return presented(model.abstraction.syntax)


def all_hold(program, names=None):
    """The oracle tries all inputs at each instant, so where they are many, decision diagrams stand in."""
    machine = flatten(program)
    names = [name for name in property_names(machine) if names is None or name in names]
    if math.prod(size_of(each.type) for each in machine.inputs) > 64:
        return all(isinstance(check_with_diagrams(machine, name, math.inf), Proved) for name in names)
    judged = verdicts(program)
    return all(judged[name].holds for name in names)


def refined(concrete, **options):
    return refine_one_tell(concrete.program, settings_for(concrete, **options), time.monotonic() + 120)


def assert_proves(concrete, model, names):
    text = text_of(model)
    assert simcheck(concrete, loaded(text, "abstract.sabs")).verdict == "proved"
    assert all_hold(loaded(text).program, names)


def pasted(concrete, requests):
    return loaded(
        print_program(replace(concrete.program.syntax, items=(*concrete.program.syntax.items, *requests)))
    )


@pytest.mark.parametrize("name", ["tokens.lus", "thirds.sabs"])
def test_plain_transform_finds_the_lemmas(name, monkeypatch):
    concrete = loaded(PROGRAMS[name], name)
    abstract = transformed(concrete)
    assert simcheck(concrete, abstract).verdict == "proved"
    assert all_hold(abstract.program)
    monkeypatch.setattr(budgets, "STRENGTHENING_STEPS", 1)
    assert not all_hold(transformed(concrete).program)


def test_a_predicate_may_have_a_cell_as_the_condition_of_an_if():
    concrete = loaded(
        """node top(x: bool) returns (ok: bool);
        var count: int;
        let
          count = 0 -> if pre count = 5 then 1 else pre count + 2;
          ok = count <> 5;
          --%PROPERTY ok;
        tel""",
        "evens.lus",
    )
    abstract = transformed(concrete)
    assert simcheck(concrete, abstract).verdict == "proved"
    assert all_hold(abstract.program)


@pytest.mark.parametrize(
    "options", [{"domains": ["sign"]}, {"domains": ["x=top"]}, {"domains": ["x,y=sign"]}]
)
def test_domains_that_the_user_chose_get_no_predicates(options):
    assert "bool tracks y == 3" not in print_program(transformed(loaded(THIRDS), **options).program.syntax)
    assert not all_hold(transformed(loaded(THIRDS), **options).program)


@pytest.mark.parametrize(
    "text",
    [
        THIRDS.replace("15", "16"),
        THIRDS.replace("x != 5 or y == 15", "x != 500 or y == 15"),
        THIRDS.replace("x != 5 or y == 15", "true"),
    ],
)
def test_nothing_is_added_for_a_property_that_is_false_or_needs_nothing(text):
    concrete = loaded(text)
    assert strengthened(concrete.program, settings_for(concrete)) is None


def test_the_bytes_do_not_depend_on_what_the_process_did_before(tmp_path):
    (path := tmp_path / "tokens.lus").write_text(TOKENS)
    command = [sys.executable, "-m", "sabs", "transform", path, "-q"]
    fresh = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    refined(loaded(EXCLUSION))
    for _ in range(2):
        assert transformed(loaded(TOKENS, "tokens.lus")).source.text == fresh


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_requests_of_refinement_prove_the_same_and_none_is_idle(name):
    concrete = loaded(PROGRAMS[name], name)
    found = refined(concrete)
    assert all(isinstance(each, Proved) for each in found.outcomes.values())
    assert_proves(concrete, found.model, found.outcomes)
    assert all_hold(transformed(pasted(concrete, found.requests)).program)
    predicates = [item for item in found.requests if isinstance(item, s.ConditionItem)]
    assert predicates
    for item in predicates:
        assert not all_hold(
            transformed(pasted(concrete, [each for each in found.requests if each is not item])).program
        )


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_refined_model_has_no_idle_fact(name):
    syntax = refined(loaded(PROGRAMS[name], name)).model.abstraction.syntax
    facts = [item for item in syntax.items if isinstance(item, s.ConditionItem) and item.kind == "assume"]
    assert facts
    for fact in facts:
        fewer = replace(syntax, items=tuple(each for each in syntax.items if each is not fact))
        assert not all_hold(loaded(print_program(fewer)).program)


def test_requests_are_in_the_names_of_the_lustre_source():
    found = refined(loaded(TOKENS, "tokens.lus"))
    predicates = [item for item in found.requests if isinstance(item, s.ConditionItem)]
    assert predicates and "pre_" not in print_program(s.Program(tuple(predicates)))


def random_node(seed):
    """Counters that pass units among themselves, at times with a fault, an assertion or an unguarded `pre`."""
    random = Random(seed)
    one = random.choice(["1", "1", "1.0"])
    zero, type_ = one.replace("1", "0"), "int" if one == "1" else "real"
    step = random.choice([one, f"{one} + {one}", "n"])
    start = random.choice([zero, one, "n", "pre a"])
    guard = random.choice([f"pre a > {zero}", "true", "pre a > pre b", "not pre g"])
    extra = random.choice(["", "", f"assert n >= {zero};", f"assert b <= {one} + {one};"])
    share = random.choice(["a", "a", "a div 2", "7 div (if b > 9 then b - 10 else 1)"]) if one == "1" else "a"
    claim = random.choice(
        [f"b >= {zero}", "b <= t", "a <= t", f"a <> {zero} or b = t", f"g => b > {zero}", "q <= t"]
    )
    return f"""node top(g: bool; n: {type_}) returns (ok: bool); var a, b, t, q: {type_}; let
      a = {start} -> if g and {guard} then pre a - ({step}) else pre a;
      b = {zero} -> if g and {guard} then pre b + ({step}) else pre b;
      t = a -> pre t; q = {share}; ok = {claim}; {extra} check ok; tel"""


@pytest.mark.parametrize("seed", range(round(16 * SCALE)))
def test_random_nodes_get_models_that_simulate_and_prove_what_is_claimed(seed):
    concrete = loaded(random_node(seed), "node.lus")
    found, plain = refined(concrete), strengthened(concrete.program, settings_for(concrete))
    proved = [name for name, each in found.outcomes.items() if isinstance(each, Proved)]
    assert all(isinstance(each, Proved | Refuted) for each in found.outcomes.values())
    assert_proves(concrete, found.model, proved)
    if plain is not None:
        assert set(plain.proved) <= set(proved)
        assert_proves(concrete, plain.model, plain.proved)


@pytest.mark.parametrize("seed", range(round(6 * SCALE)))
def test_flattened_programs_with_forgotten_data_end_at_the_oracles_verdicts(seed):
    text, _, expected = judged_program(seed, depth=1, **(ADDITIONS if seed % 2 else {}))
    concrete = loaded(text)
    ranges = [name for name, each in concrete.program.variables.items() if ".." in str(each.type)]
    options = {"domains": [f"{x}=top" for x in (*ranges, *range_locals(concrete.program))], "flatten": True}
    found = refined(concrete, **options)
    for name, outcome in found.outcomes.items():
        assert isinstance(outcome, Proved if expected[name].holds else Refuted), name
    assert_proves(concrete, found.model, [name for name in found.outcomes if expected[name].holds])
    if plain := strengthened(concrete.program, settings_for(concrete, **options)):
        assert all(expected[name].holds for name in plain.proved)
        assert_proves(concrete, plain.model, plain.proved)


COUNTDOWNS = {
    "up": "const N = 900 var n: int = 0 main { while n < N { tell n := n + 1 }; @done ask false -> end }",
    "real": "var r: real main { while r > 0.0 { tell r := r - 0.25 }; @done ask false -> end }",
    "nested": """var i, j: nat input k: nat
      main { while i > 0 { tell j := k; while j > 0 { tell j := j - 1 };
        tell i := max(0, i - 1) }; @done ask false -> end }""",
}


@pytest.mark.parametrize("name", COUNTDOWNS)
def test_ranks_travel_with_the_model_and_with_the_requests(name):
    concrete = loaded(f"{COUNTDOWNS[name]} ltl ends: eventually at(done)")
    found = refined(concrete)
    assert isinstance(found.outcomes["ends"], Proved)
    assert_proves(concrete, found.model, ["ends"])
    ranks = [item for item in found.requests if isinstance(item, s.RankingItem)]
    assert len(ranks) == (2 if name == "nested" else 1)
    assert all_hold(transformed(pasted(concrete, found.requests), flatten=True).program, ["ends"])
    without = [item for item in found.requests if item is not ranks[0]]
    assert not all_hold(transformed(pasted(concrete, without), flatten=True).program, ["ends"])
