import re

import cvc5
import pytest

from tests.helpers.machines import judged_program
from tests.helpers.oracle import verdicts
from tests.helpers.paths import SAMPLES
from tests.helpers.random_programs import ADDITIONS

COUNTERS = """var a, b: int = 0 var noise: int = 5 input go: bool
main { loop { ask go ->* tell a := a + b, b := b + 1, noise := noise + 1 } }
invariant grows: a >= 0"""


def answer(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "obligation")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


def scripts(folder):
    return {path.name: path.read_text() for path in folder.glob("*.smt2")}


def redefined(script, function, body):
    changed = re.sub(rf"(?s)(\(define-fun {function} [^\n]*\n).*?\n\n", rf"\1  {body})\n\n", script, count=1)
    assert changed != script
    return changed


@pytest.mark.parametrize("sample", ["tank.lus", "ticket_lock.sabs", "queue.smv", "constraints/timeout.sabs"])
def test_other_tools_confirm_each_proof_of_a_sample(sabs, tmp_path, sample):
    done = sabs("verify", SAMPLES / sample, "--certificate", tmp_path, "--json")
    assert done.code == 0 and "no certificate" not in done.err
    programs = list(tmp_path.glob("*.sabs"))
    assert len(scripts(tmp_path)) / 2 + len(programs) == len(done.json["properties"])
    assert set(map(answer, scripts(tmp_path).values())) == {"unsat"}
    for program in programs:
        assert sabs("simcheck", SAMPLES / sample, program).code == 0
        assert verdicts(program.read_text())[program.name.split(".")[1]].holds


@pytest.mark.parametrize("switches", [{}, ADDITIONS, {"constraints": True}], ids=["old", "added", "store"])
def test_random_programs(sabs, tmp_path, switches):
    checked = 0
    for seed in range(8):
        text, _, expected = judged_program(seed, ltl=False, **switches)
        found = sabs("verify", "--certificate", tmp_path / str(seed), "--json", stdin=text).json
        held = [each["name"] for each in found["properties"] if expected[each["name"]].holds]
        assert [*map(answer, scripts(tmp_path / str(seed)).values())] == ["unsat"] * 2 * len(held), text
        checked += len(held)
    assert checked > 3


@pytest.mark.parametrize(
    ("case", "function", "body"),
    [
        ("step", "lemmas", "true"),
        ("step", "tick", "true"),
        ("step", "property", "(<= |a@now| 5)"),
        ("base", "initial", "true"),
        ("base", "lemmas", "(>= |b@now| 1)"),
    ],
)
def test_a_damaged_obligation_fails(sabs, tmp_path, case, function, body):
    sabs("verify", "--certificate", tmp_path, stdin=COUNTERS)
    script = scripts(tmp_path)[f"stdin.grows.{case}.smt2"]
    assert (answer(script), answer(redefined(script, function, body))) == ("unsat", "sat")


def test_the_base_case_covers_a_run_that_ends_early(sabs, tmp_path):
    text = """var a, b, c: int = 0 main { loop { tell a := b, b := c, c := a } } invariant zero: a == 0"""
    assert sabs("verify", "--certificate", tmp_path, "--json", stdin=text).code == 0
    script = scripts(tmp_path)["stdin.zero.base.smt2"]
    assert answer(redefined(redefined(script, "tick", "false"), "initial", "true")) == "sat"


@pytest.mark.parametrize(
    "claim", ["x == 0 or x * (y div x) + y mod x == y", "y mod -3 >= 0 and floor(r) <= floor(r + 0.5)"]
)
def test_arithmetic_and_odd_names(sabs, tmp_path, claim):
    text = (
        f"input x: -2..2 input y, α, alpha, ite, t1: int input r: real main {{ end }} invariant ok: {claim}"
    )
    text += " invariant named: α > alpha or alpha >= α or ite == t1"
    assert sabs("verify", "--certificate", tmp_path, stdin=text).code == 0
    assert len(scripts(tmp_path)) >= 4 and set(map(answer, scripts(tmp_path).values())) == {"unsat"}


def test_only_the_lemmas_that_are_needed_are_shown(sabs):
    found = sabs("verify", "--explain", "--json", stdin=COUNTERS).json["properties"][0]["induction"]
    assert found["k"] == 1 and len(found["lemmas"]) == 1 and "noise" not in found["lemmas"][0]
    assert sabs("verify", "--invariant", f"lemma: {found['lemmas'][0]}", stdin=COUNTERS).code == 0
    assert f"    {found['lemmas'][0]}\n" in sabs("verify", "--explain", stdin=COUNTERS).out
    assert "lemma" not in sabs("verify", stdin=COUNTERS).out


def test_what_has_no_certificate_is_named_and_keeps_its_verdict(sabs, tmp_path):
    done = sabs("verify", SAMPLES / "constraints" / "controller.sabs", "--certificate", tmp_path)
    assert done.code == 0 and "`never_denied` holds, but has no certificate: unbounded control" in done.err
    assert not list(tmp_path.iterdir())


def test_a_certificate_from_before_a_change_is_pointed_out(sabs, tmp_path):
    sabs("verify", "--certificate", tmp_path, stdin=COUNTERS)
    done = sabs("verify", "--certificate", tmp_path, stdin=COUNTERS.replace("b + 1", "b - 1"))
    assert done.code == 1 and "stdin.grows.step.smt2 is left from an earlier run" in done.err


@pytest.mark.parametrize("folder", ["", "file", "missing/inner"])
def test_a_folder_that_cannot_be_written_is_refused_first(sabs, tmp_path, folder):
    (tmp_path / "file").touch()
    done = sabs("verify", "--certificate", folder and tmp_path / folder, stdin=COUNTERS)
    assert (done.code, done.out) == (2, "")


def test_each_node_of_a_kind2_file_and_each_member_of_a_family_is_named(sabs, tmp_path):
    node = 'node {}() returns (a: int); (*@contract guarantee "up" a >= 0; *) var b: int;'
    node += " let a = 0 -> pre a + pre b; b = 0 -> pre b + 1; check reachable a > 2; tel\n"
    done = sabs("verify", "--explain", "--certificate", tmp_path, stdin=node.format("f") + node.format("g"))
    assert done.code == 0 and done.out.count("pre b >=") == 2 and "no certificate" not in done.err
    assert [*map(answer, scripts(tmp_path).values())] == ["unsat"] * 4
    family = """var a, b: int[2] = 0 main { par i in 0..1 { loop { tell a[i] := a[i] + b[i], b[i] := b[i] + 1 } } }
    invariant grows: a[1] >= 0"""
    assert "    b[1] >= 0\n" in sabs("verify", "--explain", stdin=family).out
