"""What release def1ee4 read and wrote keeps its meaning. Additions and other wording are allowed.

`pin.py` recorded `release.jsonl` and `stored/written/`. If a test here fails, mend the product, not the record.
"""

import dataclasses
import json
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import sabs as api
from tests.compatibility import interface

HERE = Path(__file__).parent
STORED = HERE / "stored"
PINNED = [json.loads(line) for line in (HERE / "release.jsonl").read_text(encoding="utf-8").splitlines()]


def pinned(kind):
    entries = [entry for entry in PINNED if kind in entry]
    return pytest.mark.parametrize("entry", entries, ids=[entry[kind] for entry in entries])


def assert_keeps(old, new, place=""):
    """`new` may have more fields than `old`, and a `Literal` more values at its end. Nothing else may differ."""
    if isinstance(old, str) and old.startswith("Literal["):
        assert new == old or new.startswith(old.removesuffix("]") + ", "), place
    elif isinstance(old, dict) and "$type" in old:
        assert type(new).__name__ == old["$type"], place
    elif isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{place}/{key} is gone"
            assert_keeps(value, new[key], f"{place}/{key}")
        assert old or not new, f"{place} was empty"
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for number, (before, after) in enumerate(zip(old, new, strict=True)):
            assert_keeps(before, after, f"{place}/{number}")
    else:
        assert (new, isinstance(new, bool)) == (old, isinstance(old, bool)), place


@pinned("command")
def test_a_command_gives_the_same_exit_code_and_json(sabs, monkeypatch, entry):
    monkeypatch.chdir(STORED)
    done = sabs(*shlex.split(entry["command"]))
    assert done.code == entry["exit"], done.err
    if "json" in entry:
        assert_keeps(entry["json"], done.json)


@pinned("options of")
def test_a_command_keeps_its_options(entry):
    now = interface.commands()[entry["options of"]]
    for name, old in entry["are"].items():
        assert name in now
        new = now[name]
        assert new.get("flag") == old.get("flag"), name
        assert new["many"] >= old["many"], name
        assert not new.get("choices") or set() < set(old["choices"]) <= set(new["choices"]), name
        assert old.get("default") in (None, new.get("default")), name
    assert all(entry["are"].get(name, {}).get("required") for name in now if now[name]["required"])


@pinned("api")
def test_the_api_keeps_its_names_signatures_and_fields(entry):
    old, new = entry["is"], interface.api()[entry["api"]]
    if "bases" in old:
        assert set(old["bases"]) <= set(new["bases"])
        return
    assert_keeps(old, new)
    for name, parameter in new.get("parameters", {}).items():
        assert name in old["parameters"] or parameter["default"] != "required"
    if "fields" in old:  # A script may build one, say as a stand-in.
        made = getattr(api, entry["api"])(**dict.fromkeys(old["fields"]))
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(made, next(iter(old["fields"])), 1)


def test_a_script_on_the_api_gives_the_same_values():
    program = api.load(STORED / "data.sabs")
    assert (program.language, program.properties) == ("sabs", ("filled", "settles", "no_fault"))
    ran = api.run(program, inputs=[{"flow": Fraction(1, 4)}, {"flow": 0.5}])
    assert [instant["level"] for instant in ran.trace] == [Fraction(1, 2), Fraction(5, 12)]

    found = api.verify(program, properties=["no_fault"]).properties["no_fault"].counterexample
    assert (len(found.trace), found.loop, found.shortest) == (7, None, True)
    assert api.run(program, inputs=found.csv).fault is not None

    buffer = api.load(STORED / "buffer.sabs")
    abstract = api.parse(api.transform(buffer, domains=["sign"]).content.decode())
    assert api.simcheck(buffer, abstract).verdict == "proved"
    with pytest.raises(api.InputError):
        api.load(STORED / "wrong.sabs")


@pytest.mark.parametrize(
    "path", sorted(set(STORED.rglob("*.sabs")) - {STORED / "unparsed.sabs"}), ids=lambda path: path.name
)
def test_formatting_a_stored_program_keeps_it_readable(sabs, path):
    once = sabs("fmt", stdin=path.read_bytes())
    assert once.code == 0, once.err
    before, after = (
        sabs("run", "--json", "--ticks", 3, stdin=text) for text in (path.read_bytes(), once.out)
    )
    assert (after.code, after.out) == (before.code, before.out)


@pytest.mark.parametrize(
    "new", [{}, {"a": [1]}, {"a": [True, "x"]}, {"a": [2, "x"]}, {"a": [1, None]}, {"a": [1, "x", 3]}]
)
def test_a_change_is_noticed(new):
    old = {"a": [1, {"$type": "str"}]}
    assert_keeps(old, {"a": [1, "other wording"], "added": 0})
    with pytest.raises(AssertionError):
        assert_keeps(old, new)
