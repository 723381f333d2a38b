import re

import pytest

from sabs.refinement.search.guesses import Guesses
from tests.helpers.abstract_programs import holds
from tests.helpers.paths import SAMPLES
from tests.helpers.simulations import loaded


def refined(sabs, text, *options):
    done = sabs("transform", "--refine", *options, stdin=text)
    assert done.code == 0, done.err
    return done, re.findall(r"^  ((?:abstract|predicate|ranking) .*)$", done.err, re.MULTILINE)


@pytest.mark.parametrize("sample", ["sleeper", "ticket_lock", "watchdog"])
def test_the_items_give_the_same_program_and_each_is_needed(sabs, sample):
    text = (SAMPLES / f"{sample}.sabs").read_text()
    done, items = refined(sabs, text)
    assert sabs("transform", stdin="\n".join([text, *items])).out == done.out
    for spare in (item for item in items if not item.endswith("by top")):
        others = [item for item in items if item != spare]
        assert "cannot prove" in sabs("transform", "--domain", "top", stdin="\n".join([text, *others])).err, (
            spare
        )


def test_the_items_include_what_the_options_said(sabs):
    text = (SAMPLES / "buffer.sabs").read_text()
    _, items = refined(sabs, text, "--domain", "parity", "--domain", "consumed=sign")
    assert items[:2] == ["abstract consumed by sign", "abstract produced by parity"]
    assert "proves it" in sabs("transform", stdin="\n".join([text, *items])).err


def test_a_proof_of_the_flat_program_is_brought_back_to_the_threads(sabs, monkeypatch):
    monkeypatch.setattr(Guesses, "__iter__", lambda _: iter(()))
    text = """var x, y, z: int = 0
    main { loop { tell x := x + 2 } || loop { tell y := y + 3 } || loop { tell z := z + 1 } }
    invariant p: x != 10 or y == 15"""
    done, items = refined(sabs, text)
    assert done.out.count("||") == 2 and "flatten" not in done.err
    assert holds(loaded("\n".join([text, *items])), "p")


def test_it_flattens_where_takes_cannot_tell_and_says_why(sabs):
    text = """input n: nat var done: bool = false
    main { loop { local i: nat = n { while i > 0 { tell i := i - 1, done := false } }; tell done := true } }
    ltl ends: always eventually done"""
    done, items = refined(sabs, text)
    assert "flattened, because the proof of `ends` ranks a local" in done.err and "with --flatten" in done.err
    assert holds(loaded("\n".join([text, *items])), "ends", flatten=True)


def test_a_constraint_store_stays_exact(sabs):
    done = sabs("transform", "--refine", SAMPLES / "constraints" / "footnote.sabs")
    assert sabs("verify", stdin=done.out).code == 0


@pytest.mark.parametrize("sample", ["controller", "footnote", "timeout"])
def test_auto_weakens_a_store_only_if_that_loses_no_invariant(sabs, sample):
    text = (SAMPLES / "constraints" / f"{sample}.sabs").read_text()
    done = sabs("transform", stdin=text)
    assert "the store is kept" in done.err and sabs("verify", stdin=done.out).code == 0
    assert "weaker store" in sabs("transform", "--domain", "sign", stdin=text).err
    assert "weaker store" in sabs("transform", stdin=text.partition("invariant ")[0]).err
