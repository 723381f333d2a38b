import pytest

from sabs.support import limits

TWO = """node careful(x: int) returns (); con assume false; noc let check "p" x > 0; tel
node rash(x: int) returns (); let check "p" x > 0; tel"""
FUNCTION = """function imported f(x: int) returns (y: int);
node top(x: int) returns (y: int); var t, first: int; let
  t = 0 -> pre t + 1; y = f(x); first = x -> pre first;
  check "same" t = 2 and x = (0 -> pre first) => y = (0 -> pre (0 -> pre y));
  check "differs" t < 2 or y = (0 -> pre y);
tel"""
REACH = """node top(up: bool) returns (n: int); let n = 0 -> if up then pre n + 1 else 0;
  check reachable "two" n = 2 from 3; check reachable "soon" n = 2 within 1; check "p" n > 1 provided n = 2;
tel"""


def verify(sabs, text, *options):
    done = sabs("verify", "--from", "kind2", "--json", *options, stdin=text)
    return done, {each["name"]: each for each in done.json["properties"]}


def test_no_analysis_restricts_another(sabs):
    done, found = verify(sabs, TWO)
    assert {name: each["verdict"] for name, each in found.items()} == {
        "careful.p": "holds",
        "rash.p": "violated",
    }
    assert (found["rash.p"]["node"], found["rash.p"]["place"], done.code) == ("rash", "<stdin>:2:35", 1)
    assert "in `careful`: the assumptions and initial conditions leave no run" in done.err


def test_options_go_to_the_analysis_that_they_name(sabs):
    assert list(verify(sabs, TWO, "--property", "rash.p")[1]) == ["rash.p"]
    assert "did you mean `rash.p`" in verify(sabs, TWO, "--property", "rash.q")[0].err
    assert "pick one with --main" in verify(sabs, TWO, "--domain", "x=sign")[0].err
    done, found = verify(sabs, TWO, "--invariant", "q: x > 1")
    assert (found["q"]["node"], found["q"]["verdict"]) == (
        "rash",
        "violated",
    ) and "speaks of `rash`" in done.err


def test_a_counterexample_gives_a_function_one_result_for_each_argument(sabs):
    _, found = verify(sabs, FUNCTION)
    assert (found["same"]["verdict"], found["differs"]["verdict"]) == ("holds", "violated")
    trace = found["differs"]["trace"]
    assert len({(row["x"], row["y"]) for row in trace}) == len({row["x"] for row in trace})


def test_a_proof_is_explained_by_the_program_that_gave_it(sabs):
    done, found = verify(sabs, FUNCTION, "--property", "same", "--explain")
    assert "induction" in found["same"] and "explanation" not in done.err


def test_an_inconsistent_run_is_no_counterexample(sabs, monkeypatch):
    monkeypatch.setattr(limits, "LUSTRE_CONGRUENCES", 0)
    _, found = verify(sabs, FUNCTION, "--property", "same")
    assert found["same"]["verdict"] == "unknown" and "`f` has two results" in found["same"]["reason"]


def test_a_run_is_consistent_too(sabs):
    text = FUNCTION.replace("top(x: int)", "top(x: subrange [0, 1] of int)")
    trace = sabs("run", "--from", "kind2", "--json", stdin=text).json["trace"]
    assert len({(row["x"], row["y"]) for row in trace}) == len({row["x"] for row in trace})


def test_a_reachability_check_holds_by_a_run(sabs):
    done, found = verify(sabs, REACH)
    verdicts = {name: (each["verdict"], each.get("length")) for name, each in found.items()}
    assert verdicts == {
        "two": ("holds", 4),
        "soon": ("violated", None),
        "p": ("holds", None),
        "p.provided": ("holds", 3),
    }
    assert found["two"]["reachability"] and found["two"]["trace"][-1]["n"] == 2 and done.code == 1


def test_its_run_is_shown_and_can_be_replayed(sabs, tmp_path):
    csv, page = tmp_path / "run.csv", tmp_path / "page.html"
    done = sabs("verify", "--property", "two", "--csv", csv, "--report", page, stdin=REACH)
    assert "two: holds (reachable: " in done.out and "instant  up" in done.out and done.code == 0
    assert "A run that reaches two" in page.read_text()
    replayed = sabs("run", "--inputs", csv, "--json", stdin=REACH).json
    assert replayed["trace"][-1]["n"] == 2 and not replayed["violated"]


@pytest.mark.parametrize("options", [(), ("--compositional",)])
def test_transform_leaves_reachability_out(sabs, options):
    done = sabs("transform", "--domain", "none", *options, stdin=REACH)
    assert done.out.count("invariant") == 1 and "left out" in done.err and "two, soon, p.provided" in done.err


def test_a_run_of_an_abstraction_is_said_to_be_one(sabs):
    text = """node one() returns (y: int); con guarantee y > 0; noc let y = 1; tel
        node top() returns (); let check reachable "two" one() = 2; tel"""
    done, found = verify(sabs, text, "--compositional")
    assert found["two"]["verdict"] == "holds" and "spurious, as may the run by which" in done.err


def test_the_denial_of_a_goal_is_no_lemma(sabs):
    _, found = verify(sabs, REACH, "--ltl", "never: eventually always n != 2")
    assert found["never"]["verdict"] == "violated"


def test_each_of_many_properties_gets_its_verdict(sabs):
    checks = "".join(f'check "p{k}" n <> {k};' for k in range(-10, 10))
    _, found = verify(sabs, f"node top() returns (n: int); let n = 0 -> pre n + 1; {checks} tel")
    assert [each.get("length") for each in found.values()] == [None] * 10 + list(range(1, 11))
    assert [each["verdict"] for each in found.values()] == ["holds"] * 10 + ["violated"] * 10
