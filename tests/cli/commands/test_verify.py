import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sabs.engines.engine_results import Proved
from sabs.verification import by_abstraction
from tests.helpers.peers import CHECKERS, need

COUNTER = """
var n: nat = 0
input up: bool
main { loop { if up { tell n := n + 1 } } }
"""
HOLDS = COUNTER + "invariant ok: n >= 0"
VIOLATED = COUNTER + "invariant small: n < 2"
# The counterexample is beyond reach, and so is any proof.
HARD = """
var x: int = 1 var k: int = 0
main { loop { tell x := x * 48271 mod 2147483647, k := k + 1 } }
invariant hard: x != 1 or k == 0
"""
STACK = """
var n: int = 0
input step: int
proc down() { if step != 0 { tell n := n + 1; down(); tell n := n - 1 } }
main { down() }
"""


def verified(sabs, text, *options):
    done = sabs("verify", "--json", *options, stdin=text)
    return {each["name"]: each for each in done.json["properties"]}


def lustre(body, declarations="x: int;"):
    return f"node main(i: int) returns (ok: bool); var {declarations} let {body} --%PROPERTY ok;\ntel"


def test_a_violation_is_a_table_with_changes_marked(sabs):
    done = sabs(
        "verify", stdin="var n: 0..3 = 0 main { loop { @up tell n := min(n + 1, 3) } } invariant i: n < 2"
    )
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert lines[0].startswith("i: violated (") and lines[0].endswith("a shortest run, of 3 instants)")
    assert lines[1:5] == ["instant n at", "0 0 up", "1 1* up", "2 2* up"]
    assert (done.code, done.err) == (1, "")


def test_json_has_the_promised_fields(sabs):
    done = sabs("verify", "-", "--json", stdin=VIOLATED + " invariant ok: n >= 0")
    small, ok = done.json["properties"][:2]
    assert (done.json["file"], done.json["verdict"]) == ("<stdin>", "violated") and done.json["seconds"] > 0
    assert (small["name"], small["length"], small["loop"], small["shortest"]) == ("small", 3, None, True)
    assert [instant["n"] for instant in small["trace"]] == [0, 1, 2]
    assert ok.keys() == {"name", "verdict", "engine"} and ok["verdict"] == "holds"


def test_a_fault_is_shown_with_its_place(sabs):
    done = sabs("verify", stdin="var n: 0..2 = 0\nmain { loop { tell n := n + 1 } }")
    assert "no_fault: violated" in done.out
    assert "a fault at instant 2: 3 is outside 0..2, the type of `n` (<stdin>:2:25)" in done.out


def test_a_long_run_is_cut_only_in_the_table(sabs, tmp_path):
    text = "var n: int = 0 main { loop { tell n := n + 1 } } invariant i: n < 1500"
    done = sabs("verify", "--csv", tmp_path / "a.csv", "--vcd", tmp_path / "a.vcd", stdin=text)
    assert (
        len(done.out.splitlines()) < 30 and "1483 instants are left out" in done.out and "1500*" in done.out
    )
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1502
    assert "#700\n" in (tmp_path / "a.vcd").read_text()


def test_properties_can_be_chosen(sabs):
    text = VIOLATED + " invariant ok: n >= 0"
    assert list(verified(sabs, text, "--property", "ok", "--property", "ok")) == ["ok"]
    done = sabs("verify", "--property", "smal", stdin=text)
    assert done.code == 2 and "did you mean `small`?" in done.err
    faultless = verified(sabs, "input a: bool invariant i: a", "--property", "no_fault")
    assert [(name, each["verdict"]) for name, each in faultless.items()] == [("no_fault", "holds")]


@pytest.mark.parametrize("text", ["var a: bool", lustre("ok = true; x = 1;").replace("--%", "-- --%")])
def test_a_file_without_a_property_does_not_hold(sabs, text):
    done = sabs("verify", "--json", stdin=text)
    assert (done.code, done.json["verdict"], done.json["properties"]) == (2, "error", [])
    assert "has no property" in done.err


def test_unknown_says_why_and_what_to_try(sabs):
    done = sabs("verify", "--timeout", 1.5, stdin=HARD)
    assert done.code == 3 and done.out.startswith("hard: unknown (")
    assert "time limit" in done.out and "try a longer --timeout" in done.out


def test_a_property_that_hangs_does_not_starve_the_next(sabs, monkeypatch):
    def decide(program, name, *_):
        time.sleep(600 * (name != "easy"))
        return by_abstraction.Decided(Proved("a test"))

    monkeypatch.setattr(by_abstraction, "decide_by_abstraction", decide)
    results = verified(sabs, COUNTER + "ltl stuck: always up ltl easy: true", "--timeout", 2)
    assert [each["verdict"] for each in results.values()] == ["unknown", "holds"]


@pytest.mark.parametrize(
    ("texts", "code"),
    [([HOLDS, HOLDS], 0), ([HOLDS, VIOLATED], 1), ([VIOLATED, "main {", HOLDS], 2), ([None, HOLDS], 2)],
)
def test_the_gravest_exit_code_wins(sabs, tmp_path, texts, code):
    paths = [tmp_path / f"m {number}.sabs" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        if text is not None:
            path.write_text(text)
    done = sabs("verify", *paths, "--json")
    assert done.code == code
    assert [json.loads(line)["file"] for line in done.out.splitlines()] == list(map(str, paths))


def test_a_folder_means_the_models_in_it(sabs, tmp_path):
    for name, text in {
        "b.SABS": HOLDS,
        "deep/er/a.lus": lustre("x = i; ok = x > 0;"),
        "notes.txt": "?",
        "._b.sabs": "?",
        ".git/c.sabs": "?",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    os.mkfifo(tmp_path / "pipe.sabs")
    done = sabs("verify", tmp_path)
    files = [line for line in done.out.splitlines() if not line.startswith(" ")]
    assert files == [f"{tmp_path}/b.SABS: holds", f"{tmp_path}/deep/er/a.lus: violated"]
    assert (done.code, done.err) == (1, "2 files: 1 holds, 1 violated\n")
    (tmp_path / "empty").mkdir()
    assert "there is no model in" in sabs("verify", tmp_path / "empty").err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--timeout", "0"], "more than 0 seconds"),
        (["--timeout", "nan"], "more than 0 seconds"),
        (["--jobs", "0"], "--jobs"),
        (["--checker", "z"], "--checker"),
        (["--csv", "m.sabs"], "would be overwritten"),
        (["--report", "no/r.html"], "there is no folder no"),
        (["--report", "."], "it is a folder"),
        (["--vcd", "a", "--csv", "./a"], "different files"),
        (["--predicate", "n <"], "--predicate:1:"),
    ],
)
def test_bad_options_are_refused(sabs, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    Path("m.sabs").write_text(VIOLATED)
    done = sabs("verify", "m.sabs", *options)
    assert (done.code, done.out) == (2, "") and words in done.err
    assert os.listdir() == ["m.sabs"] and Path("m.sabs").read_text() == VIOLATED


def test_a_file_gets_the_first_counterexample_and_a_folder_all(sabs, tmp_path):
    text = VIOLATED + " invariant tiny: n < 1"
    done = sabs("verify", "--csv", tmp_path / "one.csv", "--vcd", f"{tmp_path}/all/", stdin=text)
    assert len((tmp_path / "one.csv").read_text().splitlines()) == 4 and "`small`" in done.err
    assert sorted(os.listdir(tmp_path / "all")) == ["stdin.small.vcd", "stdin.tiny.vcd"]
    assert "no counterexample" in sabs("verify", "--csv", tmp_path / "none.csv", stdin=HOLDS).err
    assert not (tmp_path / "none.csv").exists()


@pytest.mark.parametrize(
    ("body", "names"),
    [
        ("x = pre x + 1; y = pre y; ok = x > 0;", ["pre x"]),
        ("x = pre x + 1; y = pre y; ok = x > y;", ["pre x", "pre y"]),
        ("x = pre x; y = 0 -> pre y + 1; ok = y < 3 or x <> 7;", ["pre x"]),
        ("x = pre x + 1; y = pre y; ok = i > 0;", []),
        ("x = pre x + 1; y = x + 1; ok = y - x <> 1;", []),
        ("x = pre x; y = 0 -> pre y + 1; ok = y < 2 or (x > 0 and x < 0);", []),
    ],
)
def test_an_unguarded_pre_is_blamed_only_if_it_decides(sabs, body, names):
    text = lustre(body, "x, y: int;")
    assert sorted(verified(sabs, text)["ok"]["unguarded_pre"]) == names
    assert ("depends on an unguarded pre" in sabs("verify", stdin=text).out) == bool(names)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HOLDS + " assume n > 0", "leave no run"),
        (HOLDS + " var m: int init m > 0 and m < 0", "leave no run"),
        (lustre("x = 0; ok = i > 0; assert x = 1;"), "leave no run"),
        (HOLDS + " assume up assume n < 100", "no infinite run: none goes beyond instant 99"),
        (
            "var n: nat = 3 main { loop { tell n := any where n' < n } } invariant i: n < 9",
            "beyond instant 3",
        ),
        ("var n: 0..2 = 0 main { loop { tell n := n + 1 } } ltl f: false", "ltl property holds vacuously"),
        (HOLDS + " assume n < 100", None),
        (HOLDS + " assume up", None),
        ("var n: nat = 3 main { loop { tell n := any where n' > n } } invariant i: n > 0", None),
    ],
)
def test_assumptions_that_end_every_run_get_a_warning(sabs, text, words):
    errors = sabs("verify", stdin=text).err
    assert words in errors if words else errors == ""


def test_unbounded_control_is_searched_to_a_bound(sabs, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.SEARCH_STEPS", 3000)
    results = verified(sabs, STACK + "invariant rare: n < 3 or 7 * step != 86415 invariant true_: n >= 0")
    assert (results["rare"]["length"], results["rare"]["trace"][-1]["step"]) == (7, 12345)
    assert results["true_"]["verdict"] == "unknown" and results["true_"]["safe_length"] > 7
    assert "down" in results["true_"]["reason"]


def test_a_search_that_meets_every_state_decides(sabs):
    text = """
    var n: 0..3 = 0
    proc down() { if n < 3 { tell n := n + 1; down(); tell n := n - 1 } }
    main { loop { down() } }
    invariant i: n <= 3  ltl back: always eventually n == 0  ltl rests: eventually always n == 0
    """
    results = verified(sabs, text)
    assert [each["verdict"] for each in results.values()] == ["holds", "holds", "violated", "holds"]
    assert results["rests"]["exact_loop"]


def test_a_store_with_ever_new_variables_is_searched_to_a_bound(sabs, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.SEARCH_STEPS", 2000)
    text = """store constraints var x, y: int
    proc chain(var low: int) { local z: int { tell z > low and y >= z; chain(z) } }
    main { tell x > 0 || chain(x) }
    invariant near: not known(y > 3)  invariant open: not known(x > 5)
    """
    results = verified(sabs, text)
    assert (results["near"]["length"], results["open"]["verdict"]) == (7, "unknown")
    assert "each round makes a new `z`" in results["open"]["reason"]


def test_an_external_checker_refuses_unbounded_control(sabs):
    done = sabs("verify", "--checker", "spin", stdin=STACK + "invariant i: n >= 0")
    assert done.code == 2 and "call cycle" in done.err and "down" in done.err


def test_a_missing_checker_exits_with_4(sabs, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = sabs("verify", "--checker", "spin", "--json", stdin=HOLDS)
    assert (done.code, done.json["verdict"]) == (4, "error") and "install" in done.err


@pytest.mark.parametrize("checker", ["builtin", *CHECKERS])
def test_each_checker_decides_invariants_and_formulas(sabs, checker):
    if checker != "builtin":
        need(CHECKERS[checker])
    text = VIOLATED + " ltl keeps: always (n > 0 implies next n > 0) ltl grows: eventually n > 0"
    results = verified(sabs, text, "--checker", checker, "--timeout", 300)
    assert [each["verdict"] for each in results.values()][:3] == ["violated", "holds", "violated"]
    assert results["small"]["trace"][-1]["n"] == 2
    assert results["grows"]["loop"] is not None and {each["n"] for each in results["grows"]["trace"]} == {0}


def test_the_plain_path_imports_little(tmp_path):
    (path := tmp_path / "m.lus").write_text(lustre("x = 0 -> pre x + 1; ok = x >= 0;"))
    command = [sys.executable, "-X", "importtime", "-m", "sabs", "verify", "--json", path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "sabs.frontends.lustre.parser" in imported
    assert not imported & {
        "rich",
        "jinja2",
        "pygments",
        "distributed",
        "sabs.abstraction",
    }


@pytest.mark.skipif("SABS_CORPUS" not in os.environ, reason="needs SABS_CORPUS")
def test_the_lustre_traps(sabs):
    folder = Path(os.environ["SABS_CORPUS"], "lustre-traps")
    rows = csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    found = {}
    for result in map(json.loads, sabs("verify", folder, "--json").out.splitlines()):
        lengths = [each["length"] for each in result["properties"] if "length" in each]
        found[Path(result["file"]).name] = result["verdict"], str(min(lengths, default=""))
    assert found == {row["file"]: (row["verdict"], row["length"]) for row in rows}
