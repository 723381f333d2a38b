"""No path sees what another did to the globals."""

from tests.helpers.heaps import confirmed, write_module


def test_every_path_starts_from_the_same_globals(tmp_path):
    code = """
    calls = 0
    SEEN = {"log": []}
    class Tally:
        count = 0
    def f(x: int):
        global calls
        calls += 1
        Tally.count += 1
        SEEN["log"].append(x)
        return x > 0, calls, Tally.count, len(SEEN["log"]), remembered(x)
    def remembered(x, earlier=[]):
        earlier.append(x)
        return len(earlier)
    """
    exploration = confirmed(write_module(tmp_path, code))
    assert [[item.code for item in case.outcome.items[1:]] for case in exploration.cases] == [["1"] * 4] * 2
