import pytest

from tests.helpers.abstract_programs import abstract_text, holds
from tests.helpers.simulations import loaded

ENDS = "var done: bool = false ltl ends: eventually done"
NESTED = """var a, b: nat
    main { while a > 0 { tell a := a - 1, b := any; while b > 0 { tell b := b - 1 } }; tell done := true }"""


@pytest.mark.parametrize("flatten", [False, True])
@pytest.mark.parametrize(
    ("text", "ranks"),
    [
        ("var n: int main { while n > 0 { tell n := n - 1 }; tell done := true }", ["n"]),
        ("var r: real main { while r > 0.0 { tell r := r - 0.25 }; tell done := true }", ["4.0 * r"]),
        ("proc p(k: nat) { if k > 0 { p(k - 1) } else { tell done := true } } main { p(any) }", ["k"]),
        (NESTED, ["a", "b"]),
    ],
)
def test_each_rank_is_needed_and_they_are_enough(text, ranks, flatten):
    concrete, options = loaded(f"{text} {ENDS}"), {"domains": ["sign"], "flatten": flatten}
    assert holds(concrete, "ends", rankings=ranks, **options)
    assert not holds(concrete, "ends", rankings=ranks[1:], **options)


@pytest.mark.parametrize(
    "body", ["while true { tell n := n - 1 }", "while n > 0 { tell n := n - 1; tell n := n + 1 }"]
)
def test_a_loop_that_never_ends_stays(body):
    concrete = loaded(f"var n: int main {{ {body}; tell done := true }} {ENDS}")
    assert not holds(concrete, "ends", domains=["sign"], rankings=["n", "-n"])


def test_a_rank_that_never_falls_is_left_out_with_a_note(sabs):
    done = sabs("transform", "--ranking", "n", stdin="var n: int main { loop { tell n := n + 1 } }")
    assert (
        "fair" not in done.out
        and "the rank `n` is left out, because no step is known to lower it" in done.err
    )


def test_a_dead_local_counts_as_0_also_outside_its_range():
    text = "var n: int main { loop { local k: 3..9 = 3 { tell n := n - 4; tell n := n - k }; tell n := 9 } }"
    assert "tracks n + main.k" in abstract_text(text, rankings=["n + k"])


def test_a_procedure_beside_one_tell_does_not_count():
    text = "var n: int def done = n <= 0 proc unused() { tell n := 1 } main { loop { tell n := n - 1 } }"
    assert holds(loaded(f"{text} ltl ends: eventually done"), "ends", domains=["sign"], rankings=["n"])


def test_a_flattened_program_may_have_no_tell(sabs):
    done = sabs("transform", "--flatten", "--ranking", "n", stdin="input n: int main { end }")
    assert "the rank `n` is left out" in done.err
