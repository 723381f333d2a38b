"""The samples say what their comments claim, under every checker."""

import re
import shutil

import pytest

from sabs.abstraction.settings import Settings
from sabs.api.transform_driver import transform
from sabs.machine.flatten import flatten
from sabs.simulation.simcheck import simcheck
from tests.helpers.paths import ROOT, SAMPLES
from tests.helpers.peers import CHECKERS, all_hold, need
from tests.helpers.simulations import loaded

PROGRAMS = sorted(
    path.relative_to(SAMPLES).as_posix()
    for kind in ("sabs", "lus", "smv")
    for path in SAMPLES.rglob(f"*.{kind}")
)
LIVENESS = {
    "arbiter": ("granted", "released"),
    "level_crossing": ("reopens", "reopens"),
    "retransmit": ("delivered", "delivered"),
    "ticket_lock": ("served", "served"),
    "watchdog": ("recovers", "recovers"),
}


def verdict(sabs, file, name, checker):
    if checker != "builtin":
        need(CHECKERS[checker])
    done = sabs(
        "verify", SAMPLES / file, "--property", name, "--checker", checker, "--timeout", 240, "--json"
    )
    return done.json["properties"][0]


@pytest.mark.parametrize("file", PROGRAMS)
def test_the_abstraction_is_proved_to_simulate(sabs, file):
    assert sabs("simcheck", SAMPLES / file, "--json").json["verdict"] == "proved"


def test_the_layout_is_canonical(sabs):
    assert sabs("fmt", "--check", *SAMPLES.rglob("*.sabs")).code == 0


@pytest.mark.parametrize("checker", ["builtin", *CHECKERS])
@pytest.mark.parametrize("sample", LIVENESS)
def test_liveness_holds_and_the_twin_has_a_loop(sabs, sample, checker):
    holding, violated = LIVENESS[sample]
    assert verdict(sabs, f"{sample}.sabs", holding, checker)["verdict"] == "holds"
    found = verdict(sabs, f"{sample}_buggy.sabs", violated, checker)
    assert found["verdict"] == "violated"
    assert 0 <= found["loop"] < found["length"]


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("arbiter.sabs", "rested", "holds"),
        ("example1.sabs", "even_result", "holds"),
        ("level_crossing.sabs", "protected", "holds"),
        ("retransmit.sabs", "in_order", "holds"),
        ("tank.lus", "never_dry", "holds"),
        ("tank.lus", "no_overflow", "holds"),
        ("tank_buggy.lus", "never_dry", "violated"),
        ("ticket_lock.sabs", "exclusive", "holds"),
        ("watchdog.sabs", "justified", "holds"),
    ],
)
@pytest.mark.parametrize("checker", ["builtin", "abc"])
def test_invariants(sabs, file, name, expected, checker):
    assert verdict(sabs, file, name, checker)["verdict"] == expected


CORRECT = [
    *(name for name in PROGRAMS if "/" not in name and "buggy" not in name and "naive" not in name),
    "interleaving/swap.sabs",
]


def tokens(text):
    return len(re.findall(r"\d+\.\d+|\w+|->\*?|[:=!<>]=|\|\||\.\.|\S", re.sub(r"//.*|--(?!%).*", "", text)))


def abstraction_of(file, refine):
    concrete = loaded((SAMPLES / file).read_text(), str(file))
    text = transform(concrete, Settings(), "sabs", 120 if refine else None).content.decode()
    return concrete, loaded(text, "abstract.sabs")


@pytest.mark.parametrize("refine", [False, True], ids=["plain", "refined"])
@pytest.mark.parametrize("file", CORRECT)
def test_the_abstraction_is_short_keeps_the_threads_and_is_enough(file, refine, tmp_path):
    concrete, abstract = abstraction_of(file, refine)
    assert tokens(abstract.source.text) <= (5 if refine else 4) * tokens(concrete.source.text)
    assert abstract.source.text.count("||") == concrete.source.text.count("||")
    assert simcheck(concrete, abstract).verdict == "proved"
    if file == "debounce.lus" and not refine:
        return  # Only refinement looks for the ranks of a Lustre node.
    for tool in ("berkeley-abc", *(["spin"] if refine else ["NuSMV"] * bool(shutil.which("NuSMV")))):
        assert all_hold(flatten(abstract.program), tool, tmp_path)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "benchmarks" / "protocols").glob("*")), ids=lambda path: path.stem
)
def test_the_plain_abstraction_of_a_protocol_is_short_and_enough(path, tmp_path):
    concrete, abstract = abstraction_of(path, refine=False)
    assert tokens(abstract.source.text) <= 8 * tokens(concrete.source.text)
    assert simcheck(concrete, abstract).verdict == "proved"
    assert all_hold(flatten(abstract.program), "berkeley-abc", tmp_path)


def test_many_neighbouring_values_are_printed_as_a_range():
    text = abstraction_of("thermostat.lus", False)[1].source.text
    assert "target >= 206" in text and "target == 207" not in text
