"""Abstractions that are wrong in ways that a proof might overlook. Runs refute each, and none is proved."""

import pytest

from sabs.simulation.correspondence import Correspondence
from sabs.simulation.proof.obligations import prove
from sabs.simulation.simcheck import simcheck
from tests.support.simulations import loaded

STORE = "store constraints var x: int "
BRANCH = "@t if known({}) {{ @a ask true -> @b tell true }} else {{ @a ask true -> @c tell true }}"

# The concrete program, the abstract one, and the instant and kind of the mismatch.
PAIRS = {
    "a local of one thread tracks a local that another writes": (
        "var y: bool = false main { local u: bool = false { @a tell u := true || @b ask true -> @c tell y := u } }",
        "var y: bool = false main { @a ask true -> end || local u: bool = false { @b ask true -> @c tell y := u } }",
        2,
        "variable",
    ),
    "a copy tracks a local that another thread writes later": (
        """var y: bool = false main { local u: bool = false {
             { @a ask true -> @a tell u := true }
             || { @b ask true -> { @c ask true -> @d tell y := u || @e ask true -> end } } } }""",
        """var y: bool = false main { local u: bool = false {
             { @a ask true -> @a tell u := true }
             || { @b ask true -> local v: bool = u tracks u { @c ask true -> @d tell y := v || @e ask true -> end } }
           } }""",
        3,
        "variable",
    ),
    "a parameter tracks a local that changes": (
        "var y: bool = false main { local u: bool = false { @a tell u := true; @b tell y := u } }",
        """var y: bool = false inline p(u: bool) { @a ask true -> end; @b tell y := u } main { p(false) }""",
        2,
        "variable",
    ),
    "a local shadows the global that is tracked": (
        "var x: 0..3 = 0 main { @a tell x := 1 }",
        "var x: 0..3 = 0 main { local x: 0..3 = 0 { @a tell x := 1 } }",
        1,
        "variable",
    ),
    "a concrete local shadows the global that is tracked": (
        "var x: 0..3 = 0 main { local x: 0..3 = 0 { @a tell x := 1 } }",
        "var x: 0..3 = 0 main { @a tell x := 1 }",
        1,
        "variable",
    ),
    "an inner local is taken for the outer one": (
        "var y: 0..3 = 0 main { local u: 0..3 = 1 { local u: 0..3 = 2 { @a tell y := u }; @b tell y := u } }",
        "var y: 0..3 = 0 main { local u: 0..3 = 2 { @a tell y := u; @b tell y := u } }",
        2,
        "variable",
    ),
    "aliased parameters race": (
        "var x: 0..3 = 0 inline p(var a: 0..3, var b: 0..3) { @t tell a := 1, b := 2 } main { p(x, x) }",
        "var x: 0..3 = 0 main { @t tell x := 2 }",
        1,
        "variable",
    ),
    "a predicate ignores another thread's write": (
        "var x, y: int = 0 main { @a tell x := 1 || @b tell y := 1 }",
        "var same: bool = true tracks x == y main { @a tell same := false || @b tell same := false }",
        1,
        "variable",
    ),
    "a predicate ignores a write through a parameter": (
        "var x, y: int = 0 inline set(var a: int) { @b tell a := 1 } main { @a tell x := 1 || set(y) }",
        "var same: bool = true tracks x == y main { @a tell same := false || @b tell same := false }",
        1,
        "variable",
    ),
    "a write of the same cell is left out of a race": (
        "var x: int = 0 main { @a tell x := 2 || @b tell x := 1 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a ask true -> end || @b tell odd := true }",
        1,
        "variable",
    ),
    "a local outlives its call": (
        """var y: bool = false proc p(var a: bool) { @w tell a := true }
           main { local u: bool = false { @c p(u); @r tell y := u } }""",
        """var y: bool = false proc p() { local a: bool = false { @w tell a := true } }
           main { local u: bool = false { @c p(); @r tell y := u } }""",
        3,
        "variable",
    ),
    "a procedure returns to another place": (
        "proc p() { @w ask true -> end } main { @c p(); @c p(); @d ask true -> end }",
        "proc p() { @w ask true -> end } main { @c p(); @d ask true -> end }",
        2,
        "label",
    ),
    "a fault lies behind an argument that has no value": (
        "main { @a fail }",
        "proc p(a: bool, b: 0..1) { end } main { @a p(any where false, any where 1 div b' == 1) }",
        0,
        "fault",
    ),
    "a fault comes a tick late": (
        "main { @a fail }",
        "main { @a ask true -> @a fail }",
        0,
        "fault",
    ),
    "the abstract program can only fault": (
        "var x: int = 0 main { @a tell x := 1 }",
        "main { @a fail }",
        1,
        "step",
    ),
    "a start that faults is not followed": (
        "var n: int var x: 0..3 = n",
        "var big: bool tracks x > 1",
        0,
        "fault",
    ),
    "an assumption that faults is not followed": (
        "input i: int assume 6 div i != 1",
        "input zero: bool tracks i == 0",
        0,
        "fault",
    ),
    "an abstract tell is a dead end": (
        "var x: int = 0 main { @a tell x := 1 }",
        "var p: bool = false tracks x > 0 main { @a tell p := any where p' and p }",
        1,
        "step",
    ),
    "an abstract assumption rules out an input": (
        "input i: int assume i != 5",
        "input p: bool tracks i > 4 assume not p",
        0,
        "variable",
    ),
    "what is tracked leaves the type": (
        "var x: int = 0 main { loop { @a tell x := x + 1 } }",
        "var x: 0..3 = 0 main { loop { @a tell x := any } }",
        4,
        "variable",
    ),
    "a variable tracks an input": (
        "input i: bool",
        "var p: bool tracks i",
        1,
        "variable",
    ),
    "a property speaks of another label": (
        "main { @a ask true -> @b ask true -> end } invariant safe: not at(b)",
        "main { @a ask true -> @b ask true -> end } invariant safe: not (at(a) and at(b))",
        1,
        "property",
    ),
    "a flattened program's own label is taken for the concrete one": (
        "main { @a ask true -> @b ask false -> end } invariant safe: at(a)",
        "var there: bool = false tracks at(b) main { loop { @a tell there := true } } invariant safe: at(a)",
        1,
        "property",
    ),
    "a premise is made certain where it should be possible": (
        "input i: int ltl f: always (i > 5 implies next i > 0)",
        "input big: bool tracks i > 6 input p: bool tracks i > 0 ltl f: always (big implies next p)",
        0,
        "property",
    ),
    "a formula is replaced by true": (
        "input i: int ltl f: always i != 9",
        "ltl f: true",
        0,
        "property",
    ),
    "an abstract store knows more": (
        STORE + "main { @a tell x > 0 }",
        STORE + "main { @a tell x > 1 }",
        1,
        "store",
    ),
    "an abstract store can only become inconsistent": (
        STORE + "main { @a tell x > 0 }",
        STORE + "main { @a tell x > 0 and x < 0 }",
        1,
        "step",
    ),
    "an abstract logic variable has a narrower type": (
        STORE,
        "store constraints var x: nat",
        0,
        "store",
    ),
    "an abstract store knows more through a local": (
        STORE + "main { local u: int { @a tell x == u } }",
        STORE + "main { local u: int { @a tell x == 2 * u } }",
        1,
        "store",
    ),
    "a weaker store takes the other branch": (
        STORE + f"main {{ @s tell x > 5; {BRANCH.format('x > 3')} }}",
        STORE + f"main {{ @s tell x > 0; {BRANCH.format('x > 3')} }}",
        2,
        "label",
    ),
    "a logic local loses its value": (
        STORE + f"main {{ local u: int = 3 {{ {BRANCH.format('u == 3')} }} }}",
        STORE + f"main {{ local u: int {{ {BRANCH.format('u == 3')} }} }}",
        1,
        "label",
    ),
    "a logic local loses its bounds": (
        STORE + f"main {{ local u: 0..2 {{ {BRANCH.format('u <= 2')} }} }}",
        STORE + f"main {{ local u: int {{ {BRANCH.format('u <= 2')} }} }}",
        1,
        "label",
    ),
    "the bounds that a logic local tells are lost": (
        STORE + f"main {{ local u: 0..2 = x {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        STORE + f"main {{ @s tell true; {BRANCH.format('x <= 2')} }}",
        2,
        "label",
    ),
    "a logic local has the same value, but tells no bounds": (
        STORE + f"main {{ local u: 0..2 = x {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        STORE + f"main {{ local u: 0..2 = x mod 3 {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        2,
        "label",
    ),
    "a fault needs a value that a logic local does not have": (
        STORE + "main { @a fail }",
        STORE + "main { local u: 0..2 { @a if known(u == 1) { fail } } }",
        0,
        "fault",
    ),
    "two logic locals track one": (
        STORE + f"main {{ local u: int {{ {BRANCH.format('u == u')} }} }}",
        STORE + f"main {{ local v, w: int tracks u {{ {BRANCH.format('v == w')} }} }}",
        1,
        "label",
    ),
    "a logic local tracks a constant": (
        STORE + f"main {{ {BRANCH.format('true')} }}",
        STORE + f"main {{ local v: int tracks 3 {{ {BRANCH.format('v == 3')} }} }}",
        1,
        "label",
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_it_is_refuted_and_not_proved(name):
    concrete, abstract, instant, kind = PAIRS[name]
    concrete, abstract = loaded(concrete), loaded(abstract, "abstract.sabs")
    witness = simcheck(concrete, abstract, ticks=6).witness
    assert (witness.mismatch.instant, witness.mismatch.kind) == (instant, kind)
    assert len(witness.run.rows) == instant + 1
    assert prove(Correspondence(concrete.program, abstract.program)) is not None
