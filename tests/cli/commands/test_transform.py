import os
import re
import signal
import subprocess
import sys
import time

import pytest

from tests.helpers.paths import SAMPLES
from tests.helpers.peers import abc_holds, need, spin_holds

BUFFER = SAMPLES / "buffer.sabs"


def test_lustre_on_standard_input_is_proved_by_spin(sabs, tmp_path):
    need("spin")
    text = (
        "node top() returns (ok: bool); var n: int; let n = 0 -> pre n + 1; ok = n >= 0; --%PROPERTY ok;\ntel"
    )
    (tmp_path / "model.pml").write_text(sabs("transform", "--to", "promela", stdin=text).out)
    assert spin_holds(tmp_path, "-O0")


@pytest.mark.parametrize(
    ("options", "proved"),
    [([], True), (["--predicate", "x == y", "--flatten"], True), (["--domain", "sign"], False)],
)
def test_spin_proves_that_two_threads_count_alike(sabs, tmp_path, options, proved):
    need("spin")
    assert sabs("transform", SAMPLES / "counters.sabs", *options, "-o", tmp_path / "model.pml").code == 0
    assert spin_holds(tmp_path, "-O0") is proved


def test_refinement_gives_abc_a_proof_and_the_user_its_items(sabs, tmp_path):
    need("berkeley-abc")
    coarse = ["transform", BUFFER, "--domain", "sign", "-o", tmp_path / "model.aig"]
    assert sabs(*coarse).code == 0
    assert not abc_holds(tmp_path)
    refined = sabs(*coarse, "--refine")
    assert refined.code == 0
    assert abc_holds(tmp_path)
    items = re.findall(r"^  (abstract .*)$", refined.err, re.MULTILINE)
    (tmp_path / "model.aig").unlink()
    assert (
        sabs("transform", "-o", tmp_path / "model.aig", stdin="\n".join([BUFFER.read_text(), *items])).code
        == 0
    )
    assert abc_holds(tmp_path)


def test_refinement_says_when_the_program_itself_is_wrong(sabs):
    done = sabs("transform", SAMPLES / "retransmit_buggy.sabs", "--refine", "--property", "delivered")
    assert done.code == 0
    assert "delivered: violated by the program itself" in done.err


def test_the_summary_names_variables_guards_and_properties(sabs):
    done = sabs("transform", BUFFER, "--domain", "sign")
    for part in (
        "produced by sign: zero, pos",
        "line 7: consumed != produced",
        "no_underflow: this abstraction cannot prove it; try --refine",
    ):
        assert part in done.err
    assert sabs("transform", BUFFER, "--domain", "sign", "--quiet").err == ""


def test_an_option_for_a_variable_goes_before_the_item_and_that_before_the_default(sabs):
    text = "var a, b, c: int abstract a, b by parity"
    done = sabs("transform", "--domain", "sign", "--domain", "b=mod(3)", stdin=text)
    assert re.findall(r"(\w) by (\w+)", done.err) == [("a", "parity"), ("b", "mod"), ("c", "sign")]


def test_only_the_chosen_property_is_kept(sabs):
    done = sabs("transform", SAMPLES / "arbiter.sabs", "--property", "released")
    assert re.findall(r"^(?:ltl|invariant) (\w+)", done.out, re.MULTILINE) == ["released"]


@pytest.mark.parametrize(
    ("name", "start"), [("m.PML", b"/*"), ("m.aig", b"aig "), ("m.txt", b"// A producer")]
)
def test_the_ending_implies_the_format(sabs, tmp_path, name, start):
    assert sabs("transform", BUFFER, "-o", tmp_path / name).out == ""
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--domain", "none", "--to", "promela"], "`produced` has the type nat"),
        (["--property", "no_underflw"], "did you mean `no_underflow`"),
        (["--predicate", "produced + 1"], "a predicate"),
        (["--predicate", "producd > 1"], "did you mean `produced`"),
        (["--domain", "=sign"], "names no variable"),
    ],
)
def test_bad_input_leaves_the_old_output(sabs, tmp_path, arguments, message):
    out = tmp_path / "out"
    out.write_text("old")
    done = sabs("transform", BUFFER, *arguments, "-o", out)
    assert (done.code, out.read_text(), os.listdir(tmp_path)) == (2, "old", ["out"])
    assert message in done.err


def test_the_input_is_never_overwritten(sabs, tmp_path):
    (tmp_path / "a.sabs").write_text("var x: int")
    (tmp_path / "link.sabs").symlink_to("a.sabs")
    assert sabs("transform", tmp_path / "a.sabs", "-o", tmp_path / "link.sabs").code == 2
    assert (tmp_path / "a.sabs").read_text() == "var x: int"


@pytest.mark.parametrize("arguments", [["ticket_lock.sabs", "--to", "promela"], ["tank.lus"]])
def test_the_same_input_gives_the_same_bytes(arguments):
    def output(seed):
        command = [sys.executable, "-m", "sabs", "transform", *arguments]
        return subprocess.check_output(command, cwd=SAMPLES, env={**os.environ, "PYTHONHASHSEED": seed})

    assert output("1") == output("2")


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "sabs", "transform", BUFFER, "--quiet"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_ends_transform_without_waiting_for_python(name):
    script = f"""
import os, signal
from sabs.cli.main import main
from sabs.api import transform_driver

def stuck(*_):
    try:
        os.kill(os.getpid(), signal.{name})
    finally:
        os._exit(0)

signal.signal(signal.SIGINT, signal.default_int_handler)
transform_driver.transform = stuck
main()
"""
    done = subprocess.run([sys.executable, "-c", script, "transform", BUFFER], check=False)
    assert done.returncode == -getattr(signal, name)


def hang(*arguments):
    time.sleep(600)


def test_the_time_limit_of_refinement_covers_the_first_abstraction(sabs, monkeypatch, tmp_path):
    monkeypatch.setattr("sabs.refinement.refined_model.abstract_model", hang)
    monkeypatch.setattr("sabs.api.transform_driver._GRACE_SECONDS", 0)
    done = sabs("transform", BUFFER, "--refine", "--timeout", "0.1", "-o", tmp_path / "out.sabs")
    assert done.code == 3 and "time limit of 0.1 s was reached during the first abstraction" in done.err
    assert not list(tmp_path.iterdir())


def test_a_later_step_that_overruns_leaves_the_first_abstraction(sabs, monkeypatch):
    monkeypatch.setattr("sabs.refinement.refined_model.refine_threads", hang)
    first = sabs("transform", BUFFER, "--domain", "sign")
    done = sabs("transform", BUFFER, "--domain", "sign", "--refine", "--timeout", "1")
    assert (done.code, done.out) == (3, first.out) and "cut off by the time limit" in done.err


def test_the_summary_follows_the_model():
    command = [sys.executable, "-m", "sabs", "transform", BUFFER, "--domain", "sign", "--to", "smv"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True)
    assert done.stdout.index("MODULE main") < done.stdout.index("abstracted:")
