"""Every file under `holds/`, `violated/` and `error/` is a test, and its folder is the verdict of `sabs verify`.

A line comment in the file can ask for more:

    // options: --property small --checker spin
    // expect says: TEXT              a part of what is printed, such as an error's place, message or hint
    // expect warning: TEXT           a part of a warning in the JSON
    // expect no warning
    // expect length: 3               the instants of the first counterexample
    // expect holds: NAME, NAME       the verdicts of single properties; also `violated`

In Lustre such a comment starts with `--`.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent
EXITS = {"holds": 0, "violated": 1, "error": 2}
TOOLS = {"spin": ["spin"], "abc": ["berkeley-abc", "abc"], "nusmv": ["NuSMV"]}
_PIN = re.compile(r"^[ \t]*(?://|--)[ \t]*(options(?=:)|expect\b[^:\n]*):?(.*)$", re.MULTILINE)

FILES = sorted(
    path
    for path in HERE.rglob("*")
    if path.is_file() and path != Path(__file__) and "__pycache__" not in path.parts
)


def check(sabs, path, verdict):
    assert verdict in EXITS, f"put the file in one of {', '.join(EXITS)}"
    assert path.suffix in (".sabs", ".lus"), "only .sabs and .lus files can be tests"
    text = path.read_text(encoding="utf-8", errors="replace")
    pins = [(kind.strip(), value.strip()) for kind, value in _PIN.findall(text)]
    options = [word for kind, value in pins if kind == "options" for word in shlex.split(value)]
    _need_checker(options)

    done = sabs("verify", path, "--json", *options)
    result = done.json
    assert (result["verdict"], done.code) == (verdict, EXITS[verdict]), done.out + done.err
    assert "a bug in sabs" not in done.out + done.err
    if verdict == "error":
        assert re.match(rf"{re.escape(str(path))}:\d+:\d+: \S", result["error"]), "the error has no place"

    properties = {each["name"]: each for each in result["properties"]}
    for kind, value in pins:
        assert value or kind == "expect no warning", f"`{kind}` needs a value"
        match kind:
            case "options":
                pass
            case "expect says":
                assert value in done.err + done.out
            case "expect warning":
                assert any(value in warning for warning in result["warnings"]), result["warnings"]
            case "expect no warning":
                assert result["warnings"] == []
            case "expect length":
                lengths = [each["length"] for each in properties.values() if "length" in each]
                assert lengths[:1] == [int(value)]
            case "expect holds" | "expect violated":
                for name in value.split(","):
                    assert properties[name.strip()]["verdict"] == kind.split()[1], name
            case _:
                raise AssertionError(f"`{kind}` is nothing that a file can expect")


def _need_checker(options):
    """CI installs Spin and ABC, so only NuSMV may be missing there."""
    for checker, names in TOOLS.items():
        asked = checker in options or f"--checker={checker}" in options
        if asked and not any(map(shutil.which, names)) and (checker == "nusmv" or not os.environ.get("CI")):
            pytest.skip(f"{names[0]} is not installed")


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(HERE)))
def test_file(sabs, path):
    check(sabs, path, path.relative_to(HERE).parts[0])


COUNTER = "var n: 0..3 = 0 main { loop { tell n := (n + 1) mod 4 } } invariant small: n < 2\n"


@pytest.mark.parametrize(
    ("name", "verdict", "text"),
    [
        ("a.sabs", "holds", COUNTER),
        ("a.sabs", "error", COUNTER),
        ("a.sabs", "violates", COUNTER),
        ("a.txt", "violated", COUNTER),
        ("a.sabs", "violated", COUNTER + "// expect length: 2"),
        ("a.sabs", "violated", COUNTER + "// expect lenght: 3"),
        ("a.sabs", "violated", COUNTER + "// expect holds: small"),
        ("a.sabs", "violated", COUNTER + "// expect warning: vacuous"),
        ("a.sabs", "violated", COUNTER + "// expect says: vacuous"),
        ("a.sabs", "violated", COUNTER + "// expect says:"),
        ("a.lus", "violated", "node n(x: bool) returns (); let check pre x; tel\n-- expect no warning"),
        ("a.sabs", "error", COUNTER + "// options: --property large"),
    ],
)
def test_a_file_that_expects_the_wrong_thing_fails(sabs, tmp_path, name, verdict, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(AssertionError):
        check(sabs, tmp_path / name, verdict)
