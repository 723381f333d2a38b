"""Suites: one file's trouble is its own, and no process stays."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from sabs.engines.engine_results import Proved
from sabs.support.spans import Source
from sabs.verification import verify_file
from sabs.verification.suite.file_jobs import verify_all
from sabs.verification.verify_request import VerifyRequest

HOLDS = "var n: int = 0 main { loop { tell n := n + 1 } } invariant ok: n >= 0"
VIOLATED = HOLDS.replace(">= 0", "< 2")
# No engine gives up on it, and none gets to its counterexample.
ENDLESS = """var x: int = 1 var n: int = 0
main { loop { tell x := x * 48271 mod 2147483647, n := n + 1 } } invariant ok: x != 1 or n == 0"""


@pytest.fixture(autouse=True)
def warmed_up():
    """Else the first test that replaces `load` would see it called in its own process."""
    verify_file.warm_up()


def suite(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.sabs").write_text(text)
    return folder


def by_file(out):
    return {Path(each["file"]).stem: each for each in map(json.loads, out.splitlines())}


def raise_(error):
    raise error


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize(
    ("trouble", "verdict", "words", "code"),
    [
        (lambda: 1 // 0, "error", "a bug in sabs: ZeroDivisionError", 70),
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "unknown", "died", 3),
        (lambda: raise_(MemoryError()), "unknown", "out of memory", 3),
    ],
)
def test_a_crash_does_not_stop_the_rest(sabs, tmp_path, monkeypatch, jobs, trouble, verdict, words, code):
    load = verify_file.load_analyses
    monkeypatch.setattr(
        verify_file, "load_analyses", lambda s, *rest: trouble() if "bad" in s.text else load(s, *rest)
    )
    done = sabs("verify", suite(tmp_path, a=HOLDS, b="// bad", c=HOLDS), "--json", "--jobs", jobs)
    results = by_file(done.out)
    assert {name: each["verdict"] for name, each in results.items()} == {
        "a": "holds",
        "b": verdict,
        "c": "holds",
    }
    assert words in results["b"]["error"] and done.code == code


@pytest.mark.parametrize("stage", ["load_analyses", "outcomes_in_batches"])
def test_the_time_limit_ends_a_hang(sabs, tmp_path, monkeypatch, stage):
    monkeypatch.setattr(verify_file, stage, lambda *_, **__: time.sleep(600))
    done = sabs("verify", suite(tmp_path, a=HOLDS, b=HOLDS), "--json", "--timeout", 0.3)
    assert [each["verdict"] for each in by_file(done.out).values()] == ["unknown"] * 2
    assert done.out.count("time limit of 0.3 s") == 2 and done.code == 3


def test_results_come_as_they_finish(sabs, tmp_path, monkeypatch):
    load, second_is_done = verify_file.load_analyses, tmp_path / "done"

    def load_in_turn(source, *rest):
        while source.text == HOLDS and not second_is_done.exists():
            time.sleep(0.01)
        return load(source, *rest)

    monkeypatch.setattr(verify_file, "load_analyses", load_in_turn)
    monkeypatch.setattr(
        "sabs.cli.output.say_json", lambda fields: (print(fields["verdict"]), second_is_done.touch())
    )
    assert sabs("verify", suite(tmp_path, a=HOLDS, b=VIOLATED), "--json", "-j", 2).out == "violated\nholds\n"


def test_a_slow_reader_costs_no_verdict(monkeypatch):
    monkeypatch.setattr(verify_file, "outcomes_in_batches", lambda *_, **__: [{"ok": Proved("a test")}])
    results = verify_all([Source("a.sabs", HOLDS), Source("b.sabs", HOLDS)], VerifyRequest(seconds=2), jobs=2)
    first = next(results)
    time.sleep(2.7)
    assert [result.verdict for _, result in (first, *results)] == ["holds", "holds"]


def members(session):
    """The live processes of a session."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, its_session = path.read_text().rpartition(")")[2].split()[:4]
        except OSError:
            continue
        found += [path] * (int(its_session) == session and state != "Z")
    return found


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process(tmp_path, number):
    command = [sys.executable, "-m", "sabs", "verify", suite(tmp_path, a=ENDLESS, b=ENDLESS), "-j", "2"]
    with subprocess.Popen(
        [*command, "--timeout", "500"],
        start_new_session=True,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: len(members(process.pid)) >= 5)
            process.send_signal(number)
            assert process.wait(60) == (-number if number == signal.SIGKILL else 130)
        finally:
            process.kill()
        wait_until(lambda: not members(process.pid))
        assert process.stderr.read().strip() == b""


def test_a_terminal_gets_a_progress_bar_and_a_pipe_only_results(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "sabs", "verify", suite(tmp_path, a=HOLDS, b=VIOLATED), "--json"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}, check=False
    )
    os.write(theirs, b"the end")
    shown = b""
    while b"the end" not in shown:
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"1/2" in shown and b"2 files: 1 holds, 1 violated" in shown
    assert list(by_file(done.stdout)) == ["a", "b"]


def test_a_cluster_finishes_although_a_worker_is_killed(sabs, tmp_path):
    distributed = pytest.importorskip("distributed")
    texts = {f"m{number}": VIOLATED if number % 2 else HOLDS for number in range(6)}
    suite(tmp_path, **texts, broken="main {")
    killed = []
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        processes = client.run(os.getpid)

        def kill_a_busy_worker():
            wait_until(lambda: any(client.processing().values()))
            busy = next(worker for worker, jobs in client.processing().items() if jobs)
            os.kill(processes[busy], signal.SIGKILL)
            killed.append(busy)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        done = sabs("verify", tmp_path, "--json", "--scheduler", cluster.scheduler_address)
        killer.join()
    results = by_file(done.out)
    assert killed and len(done.out.splitlines()) == 7 and done.code == 2
    assert results.pop("broken")["verdict"] == "error"
    lengths = {name: each["properties"][0].get("length") for name, each in results.items()}
    assert lengths == {name: 3 if text == VIOLATED else None for name, text in texts.items()}
    assert {each["verdict"] for each in results.values()} == {"holds", "violated"}


def test_a_scheduler_that_does_not_answer_is_named(sabs, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("sabs.verification.suite.dask_cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = sabs("verify", "--scheduler", address, stdin=HOLDS)
    assert done.code == 2 and f"cannot reach the scheduler at {address}" in done.err


def test_a_missing_dask_is_explained(sabs, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = sabs("verify", "--scheduler", "unused", stdin=HOLDS)
    assert done.code == 2 and "[cluster]" in done.err


SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as s:
        print(s.address, flush=True)
        while len(s.tasks) < 2:
            await asyncio.sleep(0.01)
        import os; os._exit(1)
asyncio.run(main())
"""


def test_a_scheduler_that_dies_is_named_without_a_traceback(tmp_path):
    pytest.importorskip("distributed")
    suite(tmp_path, a=HOLDS, b=HOLDS)
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            command = [sys.executable, "-m", "sabs", "verify", tmp_path, "--json", "--scheduler", address]
            done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        finally:
            scheduler.kill()
    errors = [each["error"] for each in by_file(done.stdout).values()]
    assert done.returncode == 3 and errors == [f"the scheduler at {address} has gone"] * 2
    assert "Traceback" not in done.stderr and "ERROR" not in done.stderr and "version" not in done.stderr


@pytest.mark.parametrize(
    "command", [["verify"], ["transform", "--refine"], ["simcheck", "samples/buffer.sabs"]]
)
def test_a_system_without_fork_is_named(sabs, monkeypatch, pytestconfig, command):
    monkeypatch.chdir(pytestconfig.rootpath)
    for module, name in ((os, "fork"), (os, "killpg"), (signal, "pthread_sigmask")):
        monkeypatch.delattr(module, name)
    done = sabs(*command, "samples/buffer.sabs")
    assert (done.code, done.out) == (2, "") and "needs `fork`" in done.err
