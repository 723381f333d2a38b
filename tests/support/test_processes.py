import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from sabs.language.types import BOOL, INT, EnumType
from sabs.smt import terms as t
from sabs.support.diagnostics import InputError, LimitError
from sabs.support.processes import Ended, Race, Sent, first_answer


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def assert_ends(*pids):
    deadline = time.monotonic() + 20
    while any(map(is_running, pids)):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def give_up():
    raise LimitError("too hard")


def test_the_first_answer_wins_over_silence_and_failure():
    jobs = {"slow": lambda: time.sleep(600), "none": lambda: None, "weak": give_up, "good": lambda: 7}
    assert first_answer(jobs) == Sent("good", 7)
    assert first_answer({"none": lambda: None, "dies": lambda: os._exit(1)}) is None


def test_other_errors_reach_the_caller():
    def refuse():
        raise InputError("no")

    with pytest.raises(InputError, match="no"):
        first_answer({"refuses": refuse})


def test_terms_come_back_as_the_same_objects():
    colour = EnumType("colour", ("red", "green"))

    def build():
        same = t.eq(t.var("c", colour), t.const("red", colour))
        return t.and_(same, t.var("raced", BOOL), t.lt(t.var("x", INT), t.const(10**30)))

    assert first_answer({"builds": build}).item is build()


def test_a_job_streams_large_items_and_then_ends():
    with Race() as race:
        race.start("job", lambda: ["x" * 3_000_000, 2])
        events = [race.receive() for _ in range(4)]
    assert events == [Sent("job", "x" * 3_000_000), Sent("job", 2), Ended("job"), None]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_time_limit_leaves_neither_the_job_nor_what_it_started():
    def job():
        yield os.getpid(), subprocess.Popen(["sleep", "600"]).pid
        time.sleep(600)

    with Race() as race:
        race.start("job", job)
        child, grandchild = race.receive().item
        assert race.receive(time.monotonic() + 0.05) is None
    assert not is_running(child)
    assert_ends(grandchild)


NESTED = """
import os, time
from sabs.support.processes import first_answer
def inner():
    print(os.getppid(), os.getpid(), flush=True)
    time.sleep(600)
first_answer({"outer": lambda: first_answer({"inner": inner})})
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nested_jobs_end_with_their_parent(number):
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler){NESTED}"
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as parent:
        pids = [int(word) for word in parent.stdout.readline().split()]
        assert len(pids) == 2 and all(map(is_running, pids))
        parent.send_signal(number)
    assert_ends(*pids)


def test_it_works_in_a_daemonic_worker():
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    worker = context.Process(target=lambda: answers.put(first_answer({"job": lambda: 7}).item), daemon=True)
    worker.start()
    assert answers.get() == 7
    worker.join()
