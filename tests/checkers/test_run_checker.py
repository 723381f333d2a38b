"""Tools that are missing, fail, give up or hang. Scripts stand in for them."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest

from sabs.checkers import spin
from sabs.checkers.run_checker import run_checker
from sabs.engines.engine_results import Refuted, Unknown
from sabs.support.diagnostics import CheckerError
from sabs.verification.verify_request import EXTERNAL
from tests.helpers import peers
from tests.helpers.machines import assert_counterexample, machine_of

TEXT = "var n: 0..500 = 0\nmain { loop { tell n := min(n + 1, 500) } }\ninvariant p: n < 500"
# Notes its own child and its folder, and waits.
HANGS = 'sleep 60 & echo $! $$ "$PWD" > "$0.part"; mv "$0.part" "$0.notes"; wait'


@pytest.fixture
def impostor(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def install(command, script):
        path = tmp_path / command
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path.with_suffix(".notes")

    return install


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def assert_nothing_left(notes):
    child, shell, folder = notes.read_text().rstrip("\n").split(" ", 2)
    wait_until(lambda: not (is_running(child) or is_running(shell) or os.path.exists(folder)))


@pytest.mark.parametrize("checker", EXTERNAL)
def test_a_missing_tool_comes_with_how_to_get_it(checker, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CheckerError, match=r"is not on the PATH\n  hint: .*https://"):
        run_checker(checker, machine_of(TEXT), "p")


@pytest.mark.parametrize("checker", EXTERNAL)
@pytest.mark.parametrize("script", ["echo broken; exit 1", "echo something else"])
def test_an_answer_that_is_not_understood_is_an_error(checker, script, impostor):
    impostor(peers.CHECKERS[checker], script)
    with pytest.raises(CheckerError, match="It said"):
        run_checker(checker, machine_of(TEXT), "p")


@pytest.mark.parametrize(
    "report", ["pan: out of memory", "pan: reached -DMEMLIM bound", "error: max search depth too small"]
)
def test_a_search_that_is_cut_short_is_unknown(report, impostor):
    impostor("spin", "")
    impostor("gcc", f"printf '#!/bin/sh\\necho {report}; echo errors: 0' > pan; chmod +x pan")
    assert isinstance(run_checker("spin", machine_of(TEXT), "p"), Unknown)


def test_spin_searches_deeper_when_it_must(monkeypatch):
    peers.need("spin")
    monkeypatch.setattr(spin, "_FIRST_DEPTH", 10)
    outcome = run_checker("spin", machine := machine_of(TEXT), "p")
    assert isinstance(outcome, Refuted)
    assert_counterexample(machine, "p", outcome.trace)


def test_the_time_limit_leaves_nothing_behind(impostor):
    notes = impostor("NuSMV", HANGS)
    outcome = run_checker("nusmv", machine_of(TEXT), "p", time.monotonic() + 1.5)
    assert outcome == Unknown("NuSMV reached the time limit")
    assert_nothing_left(notes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_nothing_behind(number, impostor, pytestconfig):
    notes = impostor("NuSMV", HANGS)
    code = f"""if True:
        import signal
        from sabs.checkers.run_checker import run_checker
        from tests.helpers.machines import machine_of
        signal.signal(signal.SIGINT, signal.default_int_handler)
        run_checker("nusmv", machine_of({TEXT!r}), "p")
    """
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=pytestconfig.rootpath, stderr=subprocess.DEVNULL
    ) as run:
        wait_until(notes.exists)
        run.send_signal(number)
    assert_nothing_left(notes)


@pytest.mark.parametrize(
    ("script", "cause"),
    [("exit 3", "failed with exit code 3"), ("kill -s ABRT $$", "ended by a signal"), ("", "cannot read")],
)
def test_a_tool_that_fails_is_not_said_to_be_missing(script, cause, impostor):
    impostor("NuSMV", script)
    with pytest.raises(CheckerError, match=cause) as raised:
        run_checker("nusmv", machine_of(TEXT), "p")
    assert "https://" not in str(raised.value)


def test_spin_takes_cc_where_there_is_no_gcc(tmp_path, monkeypatch):
    peers.need("spin")
    folder = tmp_path / "the tools"
    folder.mkdir()
    (folder / "spin").symlink_to(shutil.which("spin"))
    compiler = shutil.which("cc")
    (folder / "cc").write_text(f'#!/bin/sh\nPATH={shlex.quote(os.environ["PATH"])} exec {compiler} "$@"\n')
    (folder / "cc").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    assert len(run_checker("spin", machine_of(TEXT), "p").trace) == 501
    (folder / "cc").write_text("#!/bin/sh\necho no headers >&2; exit 1")
    with pytest.raises(CheckerError, match="no headers"):
        run_checker("spin", machine_of(TEXT), "p")


def test_spin_takes_many_long_names():
    peers.need("spin")
    names = [f"{'v' * 130}{number}" for number in range(20)]
    shifts = ", ".join(
        f"{later} := {earlier}" for earlier, later in zip(["true", *names], names, strict=False)
    )
    declarations = "".join(f"var {name}: bool = false\n" for name in names)
    machine = machine_of(f"{declarations}main {{ loop {{ tell {shifts} }} }}\ninvariant p: not {names[-1]}")
    outcome = run_checker("spin", machine, "p")
    assert len(outcome.trace) == 21
    assert_counterexample(machine, "p", outcome.trace)
