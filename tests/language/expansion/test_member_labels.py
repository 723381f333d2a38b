import sabs

PROGRAM = """
enum Side { left, right }
input go: 0..2
proc wait(i: 0..2) { @l ask go == i -> end }
main {
  par i in 0..2 { wait(i); stuck() } || par s in Side { par b in bool { if s == left or b { @n rest() } } }
}
inline stuck() { ask false -> end }
proc rest() { end }
"""


def observed(conditions, inputs, program=PROGRAM):
    """At each instant but the last, which of the conditions hold."""
    text = program + "".join(f"var o{n}: bool = false next {c}\n" for n, c in enumerate(conditions))
    run = sabs.run(sabs.parse(text), inputs=[{"go": each} for each in inputs])
    assert run.fault is None
    return [[c for n, c in enumerate(conditions) if row[f"o{n}"]] for row in run.trace[1:]]


def test_a_label_speaks_of_any_member_and_with_an_index_of_one():
    conditions = ["at(l)", "at(l[1])", "takes(l[1])", "takes(l[2])", "at(l[go])"]
    assert observed(conditions, [0, 1, 1, 2, 0]) == [
        [],
        ["at(l)", "at(l[1])", "takes(l[1])", "at(l[go])"],
        ["at(l)"],
        ["at(l)", "takes(l[2])", "at(l[go])"],
    ]


def test_automatic_labels_are_numbered_before_the_expansion():
    """1 is the call of `wait`, 2 the `if`, and 3 the choice that never goes on."""
    assert observed(["at(1[2])", "at(2)", "at(3[0])", "at(3[1])"], [0, 0, 0, 0]) == [
        ["at(1[2])", "at(2)"],
        [],
        ["at(3[0])"],
    ]


def test_nested_families_have_an_index_each_and_a_dropped_step_is_never_taken():
    conditions = ["takes(n[right])", "takes(n[right][true])", "takes(n[right][false])"]
    assert observed(conditions, [0, 0]) == [conditions[:2]]


def test_an_index_that_no_member_has_is_a_fault():
    assert "outside 0..2" in sabs.run(sabs.parse(f"{PROGRAM} invariant q: not at(l[3])"), ticks=1).fault


def test_a_local_observer_may_name_a_member_that_comes_later():
    program = """input go: 0..1 var seen: bool[2] = false
        main { par i in 0..1 { local o: bool = false next takes(l[1 - i]) {
            loop { tell seen[i] := o } || loop { @l ask go == i -> end } } } }"""
    trace = sabs.run(sabs.parse(program), inputs=[{"go": 1}, {"go": 0}, {"go": 0}, {"go": 0}]).trace
    assert [(row["seen[0]"], row["seen[1]"]) for row in trace[2:]] == [(True, False), (False, True)]


def test_recursion_makes_finitely_many_copies():
    program = """var a: nat[2] = 0 var n: nat = 0
        proc up(i: nat) { tell a[i mod 2] := i; up(i + 1) }
        proc fork() { par i in 0..1 { if i == 0 { tell n := n + 1; fork() } } }
        main { up(0) || fork() }"""
    assert sabs.run(sabs.parse(program), ticks=6).trace[-1] == {"a[0]": 2, "a[1]": 1, "n": 3}
