import pickle

import pytest

import sabs
from sabs.support.spans import Source
from sabs.verification.suite.file_jobs import verify_one
from sabs.verification.verify_request import VerifyRequest

SABS = "var n: 0..3 = 0 input go: bool main { loop { ask go ->* @step tell n := (n + 1) mod 4 } }"
LUSTRE = """const TOP = 3; type mode = enum { end, busy };
node top(go: bool) returns (n: int); var at: int[1]; always: bool; late: int; m: mode;
let n = 0 -> if pre go then (pre n + 1) mod 4 else pre n; at = [n]; always = true; late = pre n; m = end;
%s
tel"""
SMV = """MODULE main VAR c : Counter; m : {end, 1}; IVAR go : boolean; DEFINE TOP := 3; pushed := go;
TRANS next(c.n-of[0]) = (c.n-of[0] + toint(go)) mod 4 & (c.n-of[0] = 2 -> go) INVAR m = 1 -> c.n-of[0] = 1
MODULE Counter VAR n-of : array 0..0 of 0..3; INIT n-of[0] = 0"""


def verdicts(text, **options):
    return {name: each.verdict for name, each in sabs.verify(sabs.parse(text), **options).properties.items()}


@pytest.mark.parametrize(
    ("text", "n", "top"), [(SABS, "n", "3"), (LUSTRE % "", "at[0]", "TOP"), (SMV, "c.n-of[0]", "TOP")]
)
def test_each_language_takes_all_three_in_its_own_names(text, n, top):
    added = {"invariants": [f"low: {n} <= {top}", f"a.b: {n}-1 < 2"], "ltl": f"full: eventually {n} == {top}"}
    assert verdicts(text, **added).items() >= {"low": "holds", "a.b": "violated", "full": "violated"}.items()
    assert verdicts(text, **added, fair="go", properties="full") == {"full": "holds"}


def test_strong_fairness_and_labels():
    formula = "moves: (always eventually at(step)) implies eventually n == 1"
    assert verdicts(SABS, ltl=formula, fair="takes(step) when at(step)") == {"moves": "holds"}


def test_a_first_value_that_only_an_addition_sees_is_arbitrary():
    found = verdicts(LUSTRE % "", invariants=["small: late >= 0", "words: always_ and m = end => n <> 4"])
    assert found == {"small": "violated", "words": "holds"}


def test_an_invariant_of_an_smv_input_speaks_of_transitions():
    added = ["pushed: c.n-of[0] == 2 implies pushed == TRUE", "mixed: m == 1 or m == end", "idle: not go"]
    assert verdicts(SMV, invariants=added) == {"pushed": "holds", "mixed": "holds", "idle": "violated"}


def test_a_fault_in_an_addition_counts():
    assert verdicts(LUSTRE % "", ltl="q: always 6 div n > 0")["no_fault"] == "violated"


@pytest.mark.parametrize(
    "comments",
    [
        "--%LTL full: eventually n = TOP;\n--%FAIR go; -- it is pushed",
        '(*%LTL "full"\n eventually n = TOP *) --!FAIR go',
    ],
)
def test_lustre_holds_them_in_comments(comments):
    assert verdicts(LUSTRE % comments) == {"full": "holds"}
    assert verdicts(LUSTRE % comments.replace("FAIR go", "FAIR true")) == {"full": "violated"}


def test_a_comment_of_another_node_is_skipped_with_a_warning():
    program = sabs.parse("node f(x: bool) returns (); let\n--%FAIR x;\ntel " + LUSTRE % "")
    assert "it stands in `f`" in program.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SABS, ["--ltl", "eventually go"], "--ltl:1:1: error: <stdin>: a property is `NAME: formula`"),
        (SABS, ["--invariant", "p: always go"], "stands only in an `ltl`"),
        (SABS, ["--invariant", "p: go", "--ltl", "p: go"], "already a property `p`"),
        (SABS, ["--fair", "n"], "must be bool"),
        (SMV, ["--ltl", "p: G (go -> F go)"], "written as in sabs"),
        (SMV, ["--ltl", "p: c.n_of[0] > 0"], "did you mean `c.n-of[0]`"),
        (LUSTRE % "", ["--invariant", "p: first"], "unknown name `first`"),
        (LUSTRE % "--%LTL p: eventually ;", [], "<stdin>:4:22: error: expected an expression"),
        (LUSTRE % "--%FAIR go; --%FAIR not go;", [], "holds one annotation"),
    ],
)
def test_errors(sabs, text, options, message):
    done = sabs("verify", *options, stdin=text)
    assert done.code == 2
    assert message in done.err


def test_transform_and_simcheck(sabs, tmp_path):
    (model := tmp_path / "model.smv").write_text(SMV.replace("of 0..3", "of integer"))
    added = ["--ltl", "full: always eventually once(c.n-of[0] == 3)", "--fair", "go"]
    assert sabs("transform", model, *added, "--refine", "-o", tmp_path / "a.sabs").code == 0
    assert sabs("verify", tmp_path / "a.sabs").code == 0
    assert sabs("simcheck", model, tmp_path / "a.sabs", *added, "--json").json["verdict"] == "proved"
    assert (
        sabs("simcheck", model, *added, "--predicate", "c.n-of[0] > 1", "--json").json["verdict"] == "proved"
    )


def test_the_api_passes_them_on():
    program, added = sabs.parse(SABS), {"ltl": "full: eventually n == 3", "fair": "go"}
    abstract = sabs.parse(sabs.transform(program, **added).content.decode())
    assert abstract.properties == ("full",)
    assert sabs.simcheck(program, abstract, **added).verdict == "proved"
    assert sabs.simcheck(program, abstract).verdict != "proved"


def test_they_travel_in_the_request_of_a_job():
    request = pickle.loads(pickle.dumps(VerifyRequest(ltl=("full: eventually n == 3",), fair=("go",))))
    assert verify_one(Source("job.sabs", SABS), request).verdict == "holds"
