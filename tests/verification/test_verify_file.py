"""`verify` against the exhaustive oracle, on random programs."""

import math

import pytest

from sabs.frontends.loading import load
from sabs.support.file_reading import source_from_text
from sabs.verification.results import PropertyResult
from sabs.verification.unbounded_control.path_search import search_paths
from sabs.verification.unbounded_control.state_search import search_states
from sabs.verification.verify_file import warm_up
from tests.helpers.demands import EXAMPLES, demanding
from tests.helpers.oracle import TooLargeError, verdicts
from tests.helpers.random_programs import random_program


@pytest.fixture(autouse=True)
def _modules_loaded_once():
    warm_up()


def expected_of(text):
    """None if the program has too many instants for the oracle."""
    try:
        found = verdicts(text, limit=300)
    except TooLargeError:
        return None
    return {name: ("holds" if each.holds else "violated", each.length) for name, each in found.items()}


def program_of(seed):
    return random_program(seed, constraints=seed % 5 == 4)


@demanding(range(EXAMPLES // 2), holds=0.2, violated=0.2)
def test_verdicts_and_lengths_are_the_oracles_and_each_table_replays(seed, sabs, tmp_path):
    path = tmp_path / "m.sabs"
    path.write_text(text := program_of(seed))
    if (expected := expected_of(text)) is None:
        return None
    done = sabs("verify", path, "--json", "--csv", tmp_path)
    assert "bug" not in done.err
    assert [each["name"] for each in done.json["properties"]] == list(expected)
    for each in done.json["properties"]:
        name = each["name"]
        verdict, length = expected[name]
        assert each["verdict"] == verdict, each
        if verdict == "holds":
            continue
        assert len(each["trace"]) == each["length"]
        replayed = sabs("run", path, "--inputs", tmp_path / f"m.{name}.csv", "--json", "--seed", seed).json
        assert replayed["trace"] == each["trace"]
        if length is None:
            assert 0 <= each["loop"] < each["length"]
            continue
        assert (each["length"], each["shortest"], each["loop"]) == (length, True, None)
        assert replayed["fault"] if name == "no_fault" else replayed["violated"][name] == length - 1
    assert done.code == any(verdict == "violated" for verdict, _ in expected.values())
    return [verdict for verdict, _ in expected.values()]


def searched(search, text, names):
    results = search(load(source_from_text(text, "m.sabs")), names, "a test", math.inf)
    return {each.name: each for each in results if isinstance(each, PropertyResult)}


@demanding(range(1000, 1000 + EXAMPLES), holds=0.2, violated=0.2)
def test_the_search_of_states_agrees_with_the_oracle(seed, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.SEARCH_STEPS", 5000)
    if (expected := expected_of(text := program_of(seed))) is None:
        return None
    results = searched(search_states, text, list(expected))
    assert results.keys() == expected.keys()
    for name, (verdict, length) in expected.items():
        result = results[name]
        if result.verdict == "unknown":
            assert "to a bound" in result.reason and result.safe_length < (length or math.inf)
        else:
            assert result.verdict == verdict
            assert length is None or result.counterexample.length == length
    return [result.verdict for result in results.values()]


@demanding(range(2000, 2000 + EXAMPLES // 3), violated=0.2)
def test_the_search_of_paths_agrees_with_the_oracle(seed, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.SEARCH_STEPS", 1500)
    if (expected := expected_of(text := random_program(seed, ltl=False))) is None:
        return None
    results = searched(search_paths, text, list(expected))
    assert results.keys() == expected.keys()
    for name, result in results.items():
        verdict, length = expected[name]
        if result.verdict == "unknown":
            assert "to a bound" in result.reason and result.safe_length < (length or math.inf)
        else:
            assert (result.verdict, result.counterexample and result.counterexample.length) == (
                verdict,
                length,
            )
    return [result.verdict for result in results.values()]


@demanding(range(3000, 3000 + 2 * (EXAMPLES // 6)), warned=0.2, silent=0.1)
def test_a_warning_of_no_infinite_run_is_never_false(seed, sabs):
    text = random_program(seed // 2, ltl=False) + "\ninput late: bool\n"
    # Each program has a twin without any run.
    text += "assume late or true\n" if seed % 2 else "assume late and not late\n"
    if (expected := expected_of(f"{text}ltl never: false")) is None:
        return None
    warnings = sabs("verify", "--json", "--property", "i0", stdin=text).json["warnings"]
    if not any(" leave no " in each for each in warnings):
        return "silent"
    assert expected["never"][0] == "holds"
    return "warned"
