"""Each abstraction here is proved by `simcheck`, and judged by the tests' oracle."""

import pytest

from tests.helpers.abstract_programs import abstract_text, holds
from tests.helpers.simulations import loaded, transformed

GAP = ["top", "x - y=range(-1, 2)"]


def program(threads, claim="x == y", declarations=""):
    return loaded(f"var x, y: int = 0 {declarations} main {{ {threads} }} invariant i: {claim}")


@pytest.mark.parametrize(
    ("concrete", "expected"),
    [
        (program("loop { tell x := x + 1 } || loop { tell y := y + 1 }"), True),
        (program("loop { tell x := x + 1 } || loop { tell y := y + 2 }"), False),
        # A race that either may win.
        (program("loop { tell x := y + 1 } || loop { tell x := y }", "x <= y + 1"), True),
        (program("loop { tell x := y + 1 } || loop { tell x := y }", "x <= y"), False),
        # Two threads at one label add 1, not 2.
        (
            program(
                "p() || p() || loop { tell y := y + 1 }",
                declarations="inline p() { loop { tell x := x + 1 } }",
            ),
            True,
        ),
        # One label on two different tells.
        (program("loop { @a tell x := x + 1; @a tell x := x - 1 } || tell y := y", "x >= y"), False),
        (program("loop { @a tell x := x + 1; @b tell x := x - 1 } || tell y := y", "x >= y"), True),
    ],
)
def test_threads_are_kept(concrete, expected):
    assert holds(concrete, "i", domains=GAP) is expected
    text = transformed(concrete, domains=GAP).source.text
    assert "||" in text and "next" in text


def test_a_relation_that_one_thread_writes_needs_no_observer():
    concrete = program("loop { tell x := x + 1; tell y := y + 1 }", "x - y <= 1")
    assert holds(concrete, "i", domains=GAP)
    assert "next" not in transformed(concrete, domains=GAP).source.text


def test_a_label_with_a_waiting_arm_is_not_trusted():
    threads = "loop { @a ask z > 5 -> @a tell x := x + 1, y := y + 1 } || loop { @b tell y := y - 1 }"
    assert holds(program(threads, "x >= y", "var z: int"), "i", domains=GAP)


def test_the_caller_tells_which_argument_a_shared_tell_writes():
    add = "var turn: bool = false inline add(var n: int) { tell n := n + 1 }"
    threads = (
        "loop { ask not turn ->* add(x) } || loop { ask turn ->* add(y) } || loop { tell turn := not turn }"
    )
    assert holds(program(threads, "x >= y", add), "i", domains=GAP)


@pytest.mark.parametrize("same_variable", [False, True])
def test_many_writers_give_a_short_table(same_variable):
    def length(count):
        names = ["x"] * count if same_variable else [f"x{n}" for n in range(count)]
        threads = " || ".join(
            f"loop {{ ask go{n} ->* tell {x} := {x} + {n % 3 + 1 if same_variable else 1} }}"
            for n, x in enumerate(names)
        )
        inputs, total = ", ".join(f"go{n}" for n in range(count)), " + ".join(dict.fromkeys(names))
        text = f"""var y, {", ".join(dict.fromkeys(names))}: int = 0 input {inputs}: bool
        main {{ {threads} || tell y := y }}"""
        concrete = loaded(f"{text} invariant i: {total} >= y")
        domains = ["top", f"{total} - y=sign"]
        assert count > 7 or holds(concrete, "i", domains=domains)
        return transformed(concrete, domains=domains).source.text.partition("\ntable")[2].count(";")

    assert 0 < length(14) <= length(7) + 2 <= 10


def test_an_observer_of_a_local_goes_into_the_inlines_of_the_encodings():
    text = """var n, z: int = 0 var fine: bool = true
    main { loop { tell n := n + 1 } || local seen: int = n { ask z * z > 3 -> tell fine := seen < n } }
    invariant i: fine"""
    options = {"domains": ["top", "seen - n=sign"]}
    assert holds(loaded(text), "i", **options)
    assert "(var seen_minus_n: Sign)" in transformed(loaded(text), **options).source.text


def test_a_rule_has_a_value_also_where_its_columns_cannot_occur():
    text = """var x: 1..3 input i: bool assume x <= 1 or not i
    inline p(y: 1..3) { tell x := 2; tell x := (x + y) mod 3 + 1 }
    main { loop { p(any) } || loop { ask i ->* tell x := 1 } }"""
    assert "next" in abstract_text(text, "x=sign", "p.y=intervals(2)", predicates=["p.y - x < 1"])


def test_a_predicate_on_one_local_divides_its_cells():
    text = abstract_text("main { local n: int { ask n > 5 -> end } }", "top", predicates=["n > 5"])
    assert "ask n == n_gt_5" in text and "wait" not in text


def test_locals_of_different_threads_take_flattening(sabs):
    text = """var n: int main { local a: int = n { tell n := a } || local b: int = n { tell n := b } }
    predicate main.a == main.b"""
    assert (
        "flattened, because no scope has all that `main.a == main.b` reads"
        in sabs("transform", stdin=text).err
    )


@pytest.mark.parametrize(
    ("first", "predicates"),
    [
        ("local k: bool = true { ask k -> tell y := 1 }", []),
        ("local k: real = 1.5 { ask k > real(y) -> tell y := 1 }", []),
        ("local k: int = -4 { ask k < x -> tell y := 1 }", ["k >= 0 and k < x"]),
    ],
)
def test_locals_of_one_name_and_several_types_are_told_apart(first, predicates):
    threads = f"{{ {first}; local k: nat = 4 {{ ask k == x -> tell y := 2 }} }} || loop {{ tell x := x + 1 }}"
    assert holds(program(threads, "x >= 0"), "i", predicates=predicates)


def test_a_local_that_cancels_out_plays_no_part():
    threads = "loop { local k: int = 1 { tell x := k; ask x > 0 -> end } } || loop { tell y := y + 1 }"
    options = {"domains": ["sign", "0 * k + x + y, k - k + x=sign"], "predicates": ["k == k and x > y"]}
    assert holds(program(threads, "x >= 0"), "i", **options)
