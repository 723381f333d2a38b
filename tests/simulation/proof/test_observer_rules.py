"""What each rule for observers proves, and wrong abstractions that it refuses."""

import pytest

from sabs.simulation.proof.inference_rules import InferenceRules
from sabs.simulation.proof.local_observers import LocalObservers
from sabs.simulation.proof.observer_rules import ObserverRules
from tests.helpers.proof_rules import Case, documented_rules, rules_of

SKIP = "ask true -> end"
RACE = "var x: int = 0 main { @a tell x := x + 1 || @b tell x := x + 2 }"
RACED = f"var odd: bool = false tracks x mod 2 == 1 next {{}} main {{{{ @a {SKIP} || @b {SKIP} }}}}"
SHARED = "var x, y: int = 0 input go: bool main { @s tell x := x + 1 || @t if go { @s tell y := y + 1 } }"
SHARING = (
    "var same: bool = true tracks x == y next {} input go: bool "
    f"main {{{{ @s {SKIP} || @t if go {{{{ @s {SKIP} }}}} }}}}"
)
WAITS = "var x: int = 0 input i: int main { @w ask i > 5 ->* @t tell x := 1 }"
WAITING = (
    "var set: bool = false tracks x == 1 next {} main {{ w() }} "
    f"inline w() {{{{ @w choice {{{{ ask true ->* @t {SKIP} ask true -> w() }}}} }}}}"
)
UNBOUNDED = "proc p() { @a tell x := not x || @b p() || @c p() } main { @d p() } var x: bool = false "
# `serving` passes the ticket in the second tick, while the ticket is still needed.
SERVED = (
    "var serving: int = 0 var seen: bool = false main { loop { @s tell serving := serving + 1 } || BODY } "
)
SERVING = f"var seen: bool = false main {{ loop {{ @s {SKIP} }} || BODY }} "
TICKET = f"local t: int = serving + 2 {{ @a {SKIP}; @b {SKIP}; @c tell seen := t == serving }}"
AHEAD = "local g: 0..3 = {} tracks max(0, min(3, t - serving + 1)) next {} {{ {} }}"
DOWN = "any where if not takes(s) then g' == g else g' == max(0, g - 1) or g == 3 and g' == 3"
USES = f"@a {SKIP}; @b {SKIP}; @c tell seen := g == 1"
SAME = "local g: bool = true tracks t == x next {} {{ {} }}"
TWO = "var x: int = 0 var seen: bool = true inline p() { BODY } main { p() || @a ask true -> p() } "
COUNTS = "local n: 0..2 = 0 next {} {{ {} }}"
THREE = f"@a {SKIP}; @b {SKIP}; @c {SKIP}"
CALLED = f"inline q() {{ {THREE} }} proc z() {{ end }}"


def served(rule, concrete, abstract, *wrong, items=("", "")):
    pairs = zip((SERVED, SERVING), (concrete, abstract), items, strict=True)
    return Case(rule, *[text.replace("BODY", body) + more for text, body, more in pairs], *wrong)


def two_instances(rule, *wrong):
    """The second instance is made in the tick in which the first writes `x`."""
    concrete = f"local t: int = x {{ @m {SKIP}; @w tell x := x + 1, seen := t == x }}"
    abstract = SAME.format(rule, f"@m {SKIP}; @w tell seen := g")
    texts = TWO.replace("BODY", concrete), TWO.replace("var x: int = 0", "").replace("BODY", abstract)
    return Case("Follow local", *texts, *wrong)


def kept(rule, text):
    return Case(rule, text, text)


RIGHT = {
    "either writer of a race may win": Case(
        "Follow", RACE, RACED.format("any where takes(a) or odd' == odd")
    ),
    "one label is taken by one thread or by two": Case(
        "Follow", SHARED, SHARING.format("any where takes(s) or same' == same")
    ),
    "a guard that was passed in the tick is known": Case(
        "Follow",
        "var x: int = 0 input i: int main { loop { @a if i > 0 { @b tell x := i } } }",
        "var p: bool = false tracks x > 0 next p or takes(b) "
        f"main {{ loop {{ @a choice {{ ask true ->* @b {SKIP} ask true ->* end }} }} }}",
    ),
    "an observer reads the old value of another": Case(
        "Follow",
        "var x, y: int = 0 main { loop { @a tell x := x + 1, y := x } }",
        "var p: bool = false tracks x mod 2 == 1 next not p var q: bool = false tracks y mod 2 == 1 next p "
        f"main {{ loop {{ @a {SKIP} }} }}",
    ),
    "a rule reads where the threads stand": Case(
        "Follow",
        "var x: int = 0 main { loop { @a tell x := 1; @b tell x := 0 } }",
        f"var p: bool = false tracks x == 1 next at(a) main {{ loop {{ @a {SKIP}; @b {SKIP} }} }}",
    ),
    "the names of one declaration are picked together": kept(
        "Follow", f"var a, b: 0..2 = 0 next any where a' != b' main {{ @a {SKIP} }}"
    ),
    "the next input meets the assumptions": Case(
        "Follow", "input i: int assume i > 0", "var p: bool = true tracks i > 0 next true"
    ),
    "an observer in cells, under unbounded control": Case(
        "Follow",
        UNBOUNDED + "var n: nat = 0 next if takes(a) then n + 1 else n",
        UNBOUNDED + "var some: bool = false tracks n > 0 next some or takes(a)",
    ),
    "a waiting arm takes its label too": Case(
        "Matched", WAITS, WAITING.format("any where (takes(w) or set' == set) and (set' or not takes(t))")
    ),
    "the abstract choice follows the concrete label": Case(
        "Matched",
        "var x: int = 0 input i: int main { @c if i > 0 { @a tell x := 1 } else { @b tell x := 0 } }",
        "var p: bool = false tracks x == 1 next takes(a) or p and not takes(b) "
        f"main {{ @c choice {{ ask true ->* @b {SKIP} ask true ->* @a {SKIP} }} }}",
    ),
    "calls, tests and exact choices take their labels": kept(
        "Matched",
        "var n: 0..4 = 0 next if takes(p) then 1 else if takes(w) then 2 else if takes(c) then 3 else 0 "
        "input go: bool proc p(k: bool) { @w while go { @c ask not go -> end } } main { @p p(go) }",
    ),
    "the distance to a forgotten local": served("Follow local", TICKET, AHEAD.format(3, DOWN, USES)),
    "two instances live at once": two_instances("any where takes(w) or g' == g"),
    "a local that tells write": Case(
        "Follow local",
        "var seen: bool = true main { local t: int = 0 { @a tell t := t + 1; @b tell seen := t > 0 } }",
        "var seen: bool = true main { local g: bool = false tracks t > 0 next any where "
        f"takes(a) and not g or g' == g {{ @a {SKIP}; @b tell seen := g }} }}",
    ),
    "a parameter that the first step does not name": served(
        "Follow local",
        "@p p(serving + 3)",
        "@p p()",
        items=(
            f"proc p(t: int) {{ @a {SKIP}; @b {SKIP}; @c tell seen := t == serving }}",
            f"proc p() {{ {AHEAD.format('any', DOWN, USES)} }}",
        ),
    ),
    "a local observer reads a kept local": Case(
        "Follow local",
        "var x: int = 0 var seen: bool = true input i: 0..1 "
        "main { local k: 0..1 = i { @a tell x := 1; @b tell seen := x == k } }",
        "var seen: bool = true input i: 0..1 main { local k: 0..1 = i { local g: bool = any tracks x == k "
        f"next any where takes(a) implies g' == (k == 1) {{ @a {SKIP}; @b tell seen := g }} }} }}",
    ),
    "observers of the source read each other": kept(
        "Follow local",
        "var seen: bool = true inline p() { local a: bool = true next not a { local b: bool = true next a "
        f"{{ @a {SKIP}; @b tell seen := b }} }} }} main {{ p() || @c ask true -> p() }}",
    ),
    "a local observer of the source, under unbounded control": kept(
        "Follow local",
        f"var x: bool = false proc p() {{ local a: bool = x next takes(b) {{ @a {SKIP}; @b tell x := a }}; "
        "{ @c p() || @c p() } } main { @c p() }",
    ),
    "an observer goes on through a tail call": served(
        "Lifetime",
        "local t: int = serving + 2 { @w ask t == serving ->* @c tell seen := true }",
        AHEAD.format(3, DOWN, "w(g)"),
        items=(
            "",
            "inline w(var g: 0..3) { @w choice { ask g == 1 ->* @c tell seen := true ask g != 1 -> w(g) } }",
        ),
    ),
    "an observer outlives its local unread": served(
        "Lifetime", f"{TICKET}; @d {SKIP}", AHEAD.format(3, DOWN, f"{USES}; @d {SKIP}")
    ),
    "an observer of a parameter that nothing reads": served(
        "Lifetime",
        "@p p(1)",
        "@p p()",
        items=(f"proc p(t: int) {{ {THREE} }}", f"proc p() {{ {AHEAD.format(0, DOWN, THREE)} }}"),
    ),
    "a rule without a value ends the concrete run as well": kept(
        "Total", f"main {{ {COUNTS.format('any where n' + chr(39) + ' > n', THREE)} }}"
    ),
    "a rule has a value only as long as it is right": Case(
        "Total",
        "var x: int = 0 var seen: bool = true "
        "main { local t: int = x { @a tell seen := t == x; @b tell seen := t == x } }",
        "var seen: bool = true main { local g: bool = true tracks t == t next any where g and g' "
        "{ @a tell seen := any; @b tell seen := any } }",
    ),
    "a dead parameter has the name of a global": Case(
        "Lifetime",
        "var x: int = 0 proc p(x: int) { @a ask true -> end } main { @p p(1) || loop { @b tell x := x + 1 } }",
        "proc p() { local g: bool = any tracks x > 1 next false { @a ask true -> end } } "
        "main { @p p() || loop { @b ask true -> end } }",
    ),
    "a global rule faults in both programs": kept(
        "Rule fault",
        "var n: 0..1 = 0 next if takes(a) then n + 1 else n main { loop { @a ask true -> end } }",
    ),
    "a local rule faults in both programs": kept("Rule fault", f"main {{ {COUNTS.format('n + 1', THREE)} }}"),
    "a rule faults beside a tell without a value": kept(
        "Rule fault",
        "var x: bool = false var n: 0..0 = 0 next if takes(a) then 1 else 0 main { @a tell x := any where false }",
    ),
    "a guard keeps a rule from faulting": Case(
        "Rule fault",
        "input i: 0..2 var n: int = 0 next if takes(b) then 1 div i else 0 "
        f"main {{ @a if i > 0 {{ @b {SKIP} }} }}",
        f"main {{ @a {SKIP} }}",
    ),
}
WRONG = {
    "only one winner of a race is allowed": Case(
        "Follow", RACE, RACED.format("odd xor takes(a)"), 1, "variable"
    ),
    "a label is taken to mean both of its tells": Case(
        "Follow", SHARED, SHARING.format("same"), 1, "variable"
    ),
    "a label is taken to mean one of its tells": Case(
        "Follow", SHARED, SHARING.format("same and not takes(s)"), 1, "variable"
    ),
    "an observer is taken to read the new value of another": Case(
        "Follow",
        "var x, y: int = 0 main { loop { @a tell x := x + 1, y := x + 1 } }",
        "var p: bool = false tracks x mod 2 == 1 next not p var q: bool = false tracks y mod 2 == 1 next p "
        f"main {{ loop {{ @a {SKIP} }} }}",
        1,
        "variable",
    ),
    "the rule forgets idle ticks": Case(
        "Follow",
        "var x: int = 0 main { @a tell x := 1 }",
        f"var p: bool = false tracks x == 1 next takes(a) main {{ @a {SKIP} }}",
        2,
        "variable",
    ),
    "the abstract rule faults": Case(
        "Follow",
        "var x: bool = true input i: 0..1",
        "var x: bool = true next 1 div i < 5 input i: 0..1",
        1,
        "step",
    ),
    "the next input is taken for the present one": Case(
        "Follow", "input i: bool", "var p: bool tracks i next p", 1, "variable"
    ),
    "tells go unnoticed under unbounded control": Case(
        "Follow", UNBOUNDED, UNBOUNDED + "var y: bool = false tracks x next y", 2, "variable"
    ),
    "a waiting arm is taken for a step": Case(
        "Matched", WAITS, WAITING.format("set or takes(w)"), 1, "variable"
    ),
    "the label stands on another step": Case(
        "Matched",
        "var x: int = 0 input i: bool main { @c if i { @a tell x := 1 } else { @b tell x := x } }",
        "var p: bool = false tracks x == 1 next p or takes(a) input i: bool "
        f"main {{ @c if i {{ @b {SKIP} }} else {{ @a {SKIP} }} }}",
        1,
        "variable",
    ),
    "the abstract thread leaves out the label": Case(
        "Matched",
        "var x: int = 0 main { @c if true { @a tell x := 1 }; @z ask false -> @a tell x := 1 }",
        f"var p: bool = false tracks x == 1 next any where takes(a) == (p' and not p) or p "
        f"main {{ @c {SKIP}; @z ask false -> @a {SKIP} }}",
        1,
        "variable",
    ),
    "the distance never changes": served("Follow local", TICKET, AHEAD.format(3, "g", USES), 3, "variable"),
    "the rule waits a tick before it runs": served(
        "Follow local", TICKET, AHEAD.format(3, "if takes(a) then g else max(0, g - 1)", USES), 3, "variable"
    ),
    "another instance takes the label": two_instances("takes(m) or g and not takes(w)", 3, "variable"),
    "a write to the local is overlooked": Case(
        "Follow local",
        "var seen: bool = true main { local t: int = 0 { @a tell t := t + 1; @b tell seen := t > 0 } }",
        "var seen: bool = true "
        f"main {{ local g: bool = false tracks t > 0 next g {{ @a {SKIP}; @b tell seen := g }} }}",
        2,
        "variable",
    ),
    "a rule reads an observer whose local is dead": Case(
        "Follow local",
        "var seen: bool = true main { local u: bool = true { local t: bool = true { "
        f"@a tell seen := u; @b {SKIP}; @c tell seen := t }} }} }}",
        "var seen: bool = true main { local h: bool = true tracks u or true next not takes(a) { "
        f"local g: bool = true tracks t next g and h {{ @a tell seen := h; @b {SKIP}; @c tell seen := g }} }} }}",
        3,
        "variable",
    ),
    "the observer is read after its local has died": Case(
        "Lifetime",
        "var seen: bool = true main { local t: bool = true { @a tell seen := t; @b tell seen := true } }",
        "var seen: bool = true main { local g: bool = true tracks t or true next not takes(a) "
        "{ @a tell seen := g; @b tell seen := g } }",
        2,
        "variable",
    ),
    "the local is named only behind a loop": Case(
        "Lifetime",
        "var seen: bool = true proc p() { @b tell seen := true; @p p() } "
        "main { local t: bool = true { @a p(); @c tell seen := t } }",
        "var seen: bool = true proc p(var g: bool) { @b tell seen := g; @p p(g) } "
        "main { local g: bool = true tracks t or true next false { @a p(g); @c tell seen := g } }",
        2,
        "variable",
    ),
    "only a copy of the parameter lives on": Case(
        "Lifetime",
        "var seen: bool = true proc q(t: bool) { @b tell seen := t or true } proc p(t: bool) { @q q(t) } "
        "main { @p p(true) }",
        "var seen: bool = true proc q(var g: bool) { @b tell seen := g } main { @p p() } "
        "proc p() { local g: bool = true tracks t or true next not takes(q) { @q q(g) } }",
        3,
        "variable",
    ),
    "a tail call ends the abstract rule before it faults": Case(
        "Lifetime",
        f"main {{ {COUNTS.format('n + 1', THREE)} }}",
        f"inline rest() {{ @b {SKIP}; @c {SKIP} }} main {{ {COUNTS.format('n + 1', f'@a {SKIP}; rest()')} }}",
        2,
        "fault",
    ),
    "a tail call ends only the concrete rule": Case(
        "Lifetime",
        f"inline rest() {{ @b {SKIP}; @c {SKIP} }} main {{ {COUNTS.format('n + 1', f'@a {SKIP}; rest()')} }}",
        f"main {{ {COUNTS.format('n + 1', THREE)} }}",
        3,
        "step",
    ),
    "the concrete rule runs on until the last call": Case(
        "Lifetime",
        f"{CALLED} proc p() {{ q() }} main {{ {COUNTS.format('n + 1', '@p p(); @z z()')} }}",
        f"{CALLED} proc p(var n: 0..2) {{ q() }} main {{ {COUNTS.format('n + 1', '@p p(n)')}; @z z() }}",
        2,
        "fault",
    ),
    "the abstract rule runs on until the last call": Case(
        "Lifetime",
        f"{CALLED} proc p(var n: 0..2) {{ q() }} main {{ {COUNTS.format('n + 1', '@p p(n)')}; @z z() }}",
        f"{CALLED} proc p() {{ q() }} main {{ {COUNTS.format('n + 1', '@p p(); @z z()')} }}",
        3,
        "step",
    ),
    "the concrete rule runs on beside two threads": Case(
        "Lifetime",
        f"{CALLED} proc p() {{ q() }} main {{ {COUNTS.format('n + 1', '{ @p p() || @p p() }; @z z()')} }}",
        f"{CALLED} proc p() {{ q() }} main {{ {COUNTS.format('n + 1', '@p p() || @p p()')}; @z z() }}",
        2,
        "fault",
    ),
    "the abstract rule runs on around a loop": Case(
        "Lifetime",
        f"inline rest() {{ loop {{ @b {SKIP} }} }} main {{ {COUNTS.format('n + 1', f'@a {SKIP}; rest()')} }}",
        f"inline rest() {{ loop {{ @b {SKIP} }} }} "
        f"main {{ {COUNTS.format('n + 1', f'@a {SKIP}; rest(); @c {SKIP}')} }}",
        3,
        "step",
    ),
    "the rule has no value in the local's last tick": served(
        "Total",
        TICKET,
        AHEAD.format(3, f"{DOWN.replace('where', 'where not takes(c) and (')})", USES),
        3,
        "step",
    ),
    "an observer that tracks nothing faults": Case(
        "Total", f"main {{ {THREE} }}", f"main {{ {COUNTS.format('n + 1', THREE)} }}", 3, "step"
    ),
    "a global rule that faults is forgotten": Case(
        "Rule fault", f"var n: 0..1 = 0 next n + 1 main {{ {THREE} }}", f"main {{ {THREE} }}", 1, "fault"
    ),
    "a local rule that faults in its only tick is forgotten": Case(
        "Rule fault", f"main {{ {COUNTS.format('3', f'@a {SKIP}')} }}", f"main {{ @a {SKIP} }}", 0, "fault"
    ),
    "a rule faults although an inner local gets no value": Case(
        "Rule fault",
        f"main {{ {COUNTS.format('3', f'local u: bool = any where false {{ @a {SKIP} }}')} }}",
        f"main {{ @a {SKIP} }}",
        0,
        "fault",
    ),
    "the label of a tell without a value is not taken": Case(
        "Rule fault",
        "var x: bool = false var n: 0..0 = 0 next if takes(a) then 1 else 0 "
        "main { @c if true { @a tell x := any where false } }",
        f"var n: 0..0 = 0 next if takes(a) then 1 else 0 main {{ @c if false {{ @a {SKIP} }} }}",
        0,
        "fault",
    ),
    "a rule that reads `takes` is not evaluated if a local gets no value": Case(
        "Rule fault",
        f"var n: 0..0 = 0 next 1 main {{ local u: bool = any where false {{ @a {SKIP} }} }}",
        "var n: 0..0 = 0 next if takes(a) then 1 else 2 "
        f"main {{ local u: bool = any where false {{ @a {SKIP} }} }}",
        0,
        "fault",
    ),
    "a `fair` item that faults is forgotten": Case(
        "Rule fault",
        f"input i: 0..1 fair takes(a) and 1 div i > 0 main {{ @a {SKIP} }}",
        f"main {{ @a {SKIP} }}",
        0,
        "fault",
    ),
}
LAX = {
    "Follow": (ObserverRules, "follow", lambda *_: True),
    "Follow local": (ObserverRules, "follow_local", lambda *_: True),
    "Total": (ObserverRules, "total", lambda *_: True),
    "Rule fault": (ObserverRules, "rule_fault", lambda *_: True),
    "Matched": (InferenceRules, "matched", lambda *_: True),
    "Lifetime": (LocalObservers, "lifetime", lambda _, __, abstract, by_head=True: abstract),
}


def test_each_rule_of_the_manual_has_cases_of_both_kinds():
    assert rules_of(RIGHT) == rules_of(WRONG) == set(LAX) == documented_rules("Rules for observers")


@pytest.mark.parametrize("name", RIGHT | WRONG)
def test_runs_agree(name):
    (RIGHT | WRONG)[name].assert_that_runs_agree(ticks=4)


@pytest.mark.parametrize("name", RIGHT)
def test_the_rule_proves_it(name):
    assert RIGHT[name].obstacle() is None


@pytest.mark.parametrize("name", WRONG)
def test_the_rule_refuses_it(name):
    assert WRONG[name].obstacle() is not None


@pytest.mark.parametrize("rule", LAX)
def test_a_wrong_one_is_proved_if_the_rule_accepts_everything(rule, monkeypatch):
    monkeypatch.setattr(*LAX[rule])
    cases = [case for case in WRONG.values() if case.rule == rule]
    proved = [case.obstacle() is None for case in cases]
    assert any(proved) if rule == "Rule fault" else all(proved)


@pytest.mark.parametrize(
    ("name", "message", "place", "hint"),
    [
        (
            "a waiting arm is taken for a step",
            "rule of `set` may not allow",
            "set or takes(w)",
            "`takes(w)` may differ",
        ),
        ("the distance never changes", "rule of `g` may not allow", "g", ""),
        ("an observer that tracks nothing faults", "rule of `n` may have no value, or fault", "n + 1", ""),
        ("a global rule that faults is forgotten", "this may fault", "n + 1", ""),
        ("a local rule that faults in its only tick is forgotten", "rule of `n` may fault", "3", ""),
        ("tells go unnoticed under unbounded control", "rule of `y`", "y", "cannot be flattened"),
    ],
)
def test_the_obstacle_names_the_observer(name, message, place, hint):
    obstacle = WRONG[name].obstacle()
    assert message in obstacle.message
    assert obstacle.span.text == place
    assert hint in obstacle.hint if hint else obstacle.hint is None
