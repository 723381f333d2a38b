from pathlib import Path

import pytest

from sabs.explore.threads.path_enumeration import PathSearch
from tests.helpers.oracle import checked
from tests.helpers.paths import SAMPLES


@pytest.fixture
def explore(sabs):
    def invoke(program, *options):
        if isinstance(program, Path):
            return sabs("explore", program, "--json", *options)
        return sabs("explore", "--json", *options, stdin=program)

    return invoke


def totals(done):
    return done.json["paths"], done.json["failures"], done.json["complete"], done.code


@pytest.mark.parametrize(
    ("sample", "options", "expected"),
    [
        ("three_threads", "--interleave --no-por", (20, 0, True, 0)),
        ("three_threads", "--interleave", (6, 0, True, 0)),
        ("three_threads", "--interleave --ticks 4", (6, 0, True, 0)),
        ("lost_update", "--interleave", (4, 2, True, 1)),
        ("swap", "", (1, 0, True, 0)),
        ("swap", "--interleave", (4, 2, True, 1)),
    ],
)
def test_samples(explore, sample, options, expected):
    assert totals(explore(SAMPLES / "interleaving" / f"{sample}.sabs", *options.split())) == expected


def test_petersons_lock_holds_and_its_twin_does_not(explore):
    right = explore(SAMPLES / "interleaving" / "peterson.sabs", "--interleave", "--ticks", 9)
    wrong = explore(SAMPLES / "interleaving" / "peterson_swapped.sabs", "--interleave", "--ticks", 7)
    assert totals(right)[1:] == (0, False, 0)
    assert wrong.code == 1
    assert wrong.json["cases"][0]["violated"] == {"exclusive": 6}


def independent(threads, after=""):
    tells = [f"tell x{n} := 1; tell x{n} := x{n} + 1; tell x{n} := 2 * x{n}" for n in range(threads)]
    names = ", ".join(f"x{n}" for n in range(threads))
    return f"var {names}: int main {{ {{ {' || '.join(tells)} }}; {after or 'end'} }}"


@pytest.mark.parametrize(("after", "ticks"), [("", 36), ("tell x0 := x5 + x11", 37)])
def test_independent_threads_are_walked_once(after, ticks):
    search = PathSearch(checked(independent(12, after)), None, interleave=True, reduce=True, seconds=600)
    assert [path.ending for path in search.paths()] == ["ends"]
    assert search.visited == ticks + 1


def test_no_branch_is_wasted_on_readers_of_one_variable():
    readers = " || ".join(f"tell r{n} := own; tell r{n} := x" for n in range(5))
    text = f"var x, own, r0, r1, r2, r3, r4: int main {{ tell x := 1 || {readers} }}"
    search = PathSearch(checked(text), None, interleave=True, reduce=True, seconds=600)
    paths = list(search.paths())
    assert len(paths) == 2**5
    assert search.visited == len({id(step) for path in paths for step in path.steps})


def test_a_thread_that_runs_for_ever_does_not_hide_another(explore):
    text = "var x, y: int = 0 main { loop { tell x := x + 1 } || tell y := 1 } invariant i: y == 0"
    assert explore(text, "--interleave", "--ticks", 3).json["cases"][0]["violated"].keys() == {"i"}


def test_a_fault_does_not_hide_another_threads_violation(explore):
    text = "var x, y: int = 0 main { fail || tell x := 1; tell y := 1 } invariant i: y == 0"
    assert any(case["violated"] for case in explore(text, "--interleave").json["cases"])


def test_whichever_branch_ends_last_enters_the_label_after_it(explore):
    text = """var x, y, z: int = 0
    main { { tell x := 1 || tell y := 1 }; @after tell x := 2 || tell z := 1; tell z := 0 }
    invariant i: not (at(after) and z == 1)"""
    assert explore(text, "--interleave").json["failures"] > 0


def test_a_case_has_its_trace_condition_and_substitution(explore):
    found = explore("var x: int input i: int main { if x > i { tell x := x - i } else { fail } }").json
    failing, passing = found["cases"]
    assert (failing["outcome"], failing["condition"]) == ("fault", ["i@0 >= x"])
    assert passing["trace"] == ["[x > i], x := x - i"]
    assert passing["substitution"] == {"x": "x - i@0"}


def test_deadlocks_come_first_and_waiting_for_an_input_is_none(explore):
    locks = """var a, b: bool = false
    inline take(var lock: bool) { ask not lock ->* tell lock := true }
    main { take(a); take(b); tell a := false, b := false || take(b); take(a); tell a := false, b := false }"""
    outcomes = [case["outcome"] for case in explore(locks, "--interleave").json["cases"]]
    assert outcomes == ["deadlock", "ends", "ends"]
    assert totals(explore("input i: bool main { ask i -> end }", "--ticks", 2)) == (3, 0, False, 0)
    assert totals(explore("input i: bool var x: int = 0 main { ask i and x > 0 -> end }")) == (1, 1, True, 1)


def test_a_violation_counts_even_if_no_instant_follows(explore):
    text = (
        "var x: nat = 0 assume x < 2 main { loop { tell x := x + 1 } } invariant i: x == 0 invariant j: true"
    )
    (case,) = explore(text).json["cases"]
    assert (case["outcome"], case["violated"]) == ("dead end", {"i": 1})


def test_no_path_at_all_is_not_a_success(explore):
    done = explore("var x: int init x < x")
    assert (done.code, done.json["paths"]) == (3, 0)


def test_a_failure_that_needs_an_irrational_number_is_unknown(explore):
    assert totals(explore("var x: real main { if x * x == 2.0 { fail } }")) == (1, 0, False, 3)


def test_a_time_limit_makes_the_search_incomplete(explore):
    done = explore(independent(6), "--interleave", "--no-por", "--timeout", 0.05)
    assert totals(done)[1:] == (0, False, 3)


COUNTER = """node main(up: bool) returns (n: int; ok: bool);
let n = (0 -> pre n) + (if up then 2 else 1); ok = n <> 5; --%PROPERTY ok;
tel"""


@pytest.mark.parametrize(
    ("program", "options"),
    [
        (COUNTER, ["--ticks", 3]),
        ((SAMPLES / "interleaving" / "lost_update.sabs").read_text("utf-8"), ["--interleave"]),
        ((SAMPLES / "constraints" / "timeout.sabs").read_text("utf-8"), []),
        ("var x: 0..3 var y: int main { tell x := any where x' != x || tell x := y; tell y := 6 div x }", []),
    ],
    ids=["lustre", "interleaved", "constraints", "faults"],
)
def test_run_replays_each_witness(sabs, explore, tmp_path, program, options):
    cases = explore(program, "--witnesses", tmp_path / "out", *options).json["cases"]
    assert len(cases) > 1
    for case in cases:
        replayed = sabs(
            "run", "--json", "--inputs", tmp_path / "out" / f"path{case['case']}.csv", stdin=program
        )
        assert replayed.json["trace"] == case["run"]
        assert replayed.json["violated"] == case["violated"]
        assert replayed.code == (case["outcome"] == "fault")


def test_shared_terms_keep_the_text_short(sabs):
    done = sabs("explore", "--ticks", 40, stdin="var x: int main { loop { tell x := max(x, 0 - x) + x } }")
    assert done.code == 0
    assert len(done.out) < 10_000
