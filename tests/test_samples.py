"""The samples say what their comments claim, under every checker."""

import pytest

from tests.helpers.paths import SAMPLES
from tests.helpers.peers import CHECKERS, need

PROGRAMS = sorted(
    path.relative_to(SAMPLES).as_posix() for kind in ("sabs", "lus") for path in SAMPLES.rglob(f"*.{kind}")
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
