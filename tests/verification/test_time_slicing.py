import time

from sabs.verification.time_slicing import Failed, Task, share


def hard(name):
    def work(deadline):
        yield name, "started"
        time.sleep(600)

    return Task(work, (name,))


def easy(name):
    return Task(lambda deadline: [(name, "done")], (name,))


def test_hard_tasks_do_not_starve_an_easy_one(monkeypatch):
    monkeypatch.setattr("sabs.verification.time_slicing.available_cores", lambda: 1)
    tasks = [*map(hard, "abcde"), easy("z")]
    assert ("z", "done") in list(share(tasks, time.monotonic() + 2, 0, ()))


def test_a_task_comes_back_with_the_time_that_others_left(monkeypatch):
    monkeypatch.setattr("sabs.verification.time_slicing.available_cores", lambda: 1)

    def slow(deadline):
        seconds = deadline - time.monotonic()
        time.sleep(seconds if seconds < 1.2 else 0)
        yield "slow", seconds >= 1.2

    tasks, settled, turns = [Task(slow, ("slow",)), *map(easy, "abcdefghijklmnopqrs")], set(), []
    for name, outcome in share(tasks, time.monotonic() + 5, 1, settled):
        turns += [outcome] * (name == "slow")
        settled.update([name] if outcome else [])
    assert turns == [False, True]


def test_a_task_stops_once_another_settles_its_names():
    settled = set()
    for name, outcome in share([hard("a"), easy("a")], time.monotonic() + 500, 0, settled):
        settled.update([name] if outcome == "done" else [])
    assert settled == {"a"}


def test_an_error_ends_only_its_own_task():
    events = list(share([Task(lambda deadline: [1 // 0], ("a",)), easy("b")], time.monotonic() + 60, 0, ()))
    assert ("b", "done") in events
    assert [type(each.error) for each in events if isinstance(each, Failed)] == [ZeroDivisionError]
