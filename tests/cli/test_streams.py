"""Standard streams that are full, closed, broken or empty."""

import os
import subprocess
import sys

import pytest

from tests.helpers.paths import SAMPLES

COMMANDS = [
    "verify tank.lus",
    "transform buffer.sabs --to aiger -q",
    "run tank.lus --ticks 300",
    "simcheck buffer.sabs --json",
    "explore buffer.sabs --ticks 1",
    "equiv equiv/rotation.gkat",
    "fmt < buffer.sabs",
    "--help",
]
WARNS = "run tank.lus --ticks 1 --inputs - <<END\ndraw\n1\nEND"
needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def shell(redirections, command, **streams):
    line = f'exec "$0" -m sabs {redirections} {command}'
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(["sh", "-c", line, sys.executable], cwd=SAMPLES, text=True, check=False, **streams)


@needs_full
@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_is_no_verdict(command):
    assert shell(">/dev/full 2>&1", command).returncode == 2


@needs_full
@pytest.mark.parametrize(
    ("redirection", "cause"), [(">/dev/full", "No space left on device"), (">&-", "it is closed")]
)
@pytest.mark.parametrize("command", ["verify tank.lus", "run tank.lus --csv /dev/stdout", "--version"])
def test_lost_results_are_named(redirection, cause, command):
    done = shell(redirection, command)
    assert (done.returncode, done.stderr) == (2, f"sabs: error: cannot write to standard output: {cause}\n")


@pytest.mark.parametrize("command", ["verify tank.lus", "run tank.lus --ticks 300", "--help"])
def test_a_broken_pipe_ends_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    done = shell("", command, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_closed_streams_that_are_not_needed_do_no_harm(tmp_path):
    assert shell("<&- >&- 2>&-", f"transform buffer.sabs -o {tmp_path}/out.sabs").returncode == 0
    assert (tmp_path / "out.sabs").read_text() == shell("2>&-", "transform buffer.sabs").stdout


@needs_full
def test_a_lost_warning_costs_the_exit_code_and_not_the_result():
    done, whole = shell("2>/dev/full", WARNS), shell("", WARNS)
    assert (done.returncode, whole.returncode, done.stdout) == (2, 0, whole.stdout)


def test_an_output_named_as_the_stream_joins_it(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    assert shell(f">> {log}", "run tank.lus --ticks 0 --csv /dev/stdout").returncode == 0
    assert [line.split()[0].split(",")[0] for line in log.read_text().splitlines()] == [
        "earlier", "instant", "0", "(instant)", "0"
    ]  # fmt: skip


@pytest.mark.parametrize("text", ["", "\ufeff \r\n\t\n", "// nothing\n/* at all */"])
@pytest.mark.parametrize(
    "command",
    [
        "transform --to promela",
        "transform --refine",
        "verify --property no_fault",
        "run",
        "explore",
        "simcheck -",
    ],
)
def test_empty_input_is_no_success(sabs, command, text):
    done = sabs(*command.split(), stdin=text)
    assert done.code == 2 and "<stdin> is empty" in done.err
    assert not done.out


@pytest.mark.parametrize(
    ("ending", "comment"), [("sabs", "//"), ("py", "#"), ("c", "//"), ("gkat", ";"), ("lus", "--")]
)
def test_empty_files_are_not_equivalent_and_have_no_model(sabs, tmp_path, ending, comment):
    (first := tmp_path / f"a.{ending}").write_text("")
    (second := tmp_path / f"b.{ending}").write_text(f"{comment} nothing\n")
    assert sabs("equiv", first, second).code == 2
    assert sabs("transform", first).code == 2


def test_a_stored_file_of_comments_still_opens_and_fmt_refuses_only_an_empty_pipe(sabs, tmp_path):
    (comments := tmp_path / "a.sabs").write_text("// To be written.\n")
    (blank := tmp_path / "b.sabs").write_text("")
    assert sabs("transform", comments).code == sabs("fmt", "--check", comments, blank).code == 0
    assert sabs("fmt", stdin="// To be written.\n").out == "// To be written.\n"
    assert sabs("fmt", stdin="").code == sabs("fmt", "--check", stdin=" \n").code == 2


def test_shell_completion_succeeds():
    asked = {"_SABS_COMPLETE": "bash_complete", "COMP_WORDS": "sabs ver", "COMP_CWORD": "1"}
    done = shell("", "", env=os.environ | asked)
    assert (done.returncode, done.stdout) == (0, "plain,verify\n")
