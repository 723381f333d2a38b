"""Which abstract instants follow a concrete run."""

from tests.helpers.simulations import simchecked


def test_an_abstract_program_may_pick_from_infinitely_many_values():
    text = "var y: int = 0 main {{ local u: int = any where u' > 7 {{ @a ask true -> @b tell y := {} }} }}"
    assert simchecked(text.format("u"), text.format("u"), ticks=4).verdict == "checked"
    # Another value of `u` might have followed, so a mismatch with the one that was tried shows nothing.
    assert simchecked(text.format("u + 1"), text.format("u"), ticks=4).verdict == "unknown"


def test_a_store_need_not_become_inconsistent_but_must_fail():
    store = "store constraints var x: int main {{ @a tell x > 5; @b {} }}"
    assert simchecked(store.format("tell x < 0"), store.format("tell true"), ticks=3).verdict == "checked"
    assert (
        simchecked(store.format("fail"), store.format("tell true"), ticks=3).witness.mismatch.kind == "fault"
    )


def test_an_abstract_start_that_faults_follows_a_fault_and_no_step():
    abstract = "var n: 0..1 init 1 div n != 7 main { @a if n == 1 { fail } }"
    assert simchecked("var n: 0..1 main { @a fail }", abstract, ticks=2).verdict == "checked"
    mismatch = simchecked("var n: 0..1 = 0 main { @a ask true -> end }", abstract, ticks=2).witness.mismatch
    assert (mismatch.instant, mismatch.kind) == (1, "step")
