"""What each rule for threads proves, and wrong abstractions that its side conditions refuse."""

import pytest

from sabs.simulation.proof.continuations import Position
from sabs.simulation.proof.goals import Goal, ThreadPair
from sabs.simulation.proof.inference_rules import InferenceRules
from sabs.simulation.proof.theory import Theory
from sabs.smt.terms import TRUE, postorder
from tests.helpers.proof_rules import BRANCH, STORE, Case, documented_rules, rules_of

NESTED = "input i: int var y: bool main {{ if {} {{ if {} {{ if {} {{ tell y := true }} }} }} }}"
FORK = "@a if {} {{ @a ask true -> @l ask false -> end }} else {{ @a ask true -> @r ask false -> end }}"
LATE_WRITE = "var y: bool = false main {{ local u: bool = false {{ {} {{ @b {}; @c tell y := u }} }} }}"

RIGHT = {
    "a forgotten local hides two threads": Case(
        "Parallel",
        "var x: int = 0 main { @a tell x := 0 || local u: int = 1 { @b tell x := u || @c tell x := -u } }",
        "var x: int = 0 main { @a tell x := 0 || @b tell x := 1 || @c tell x := -1 }",
    ),
    "an abstract local hides two threads": Case(
        "Parallel",
        "var x: int = 0 main { @a tell x := 1 || @b tell x := 2 || @c tell x := 0 }",
        "var x: int = 0 main { local u: int = 1 { @a tell x := u || @b tell x := u + u } || @c tell x := 0 }",
    ),
    "a loop is related to its unrolling": Case(
        "Pair",
        "main { loop { @a ask true -> end } }",
        "main { loop { @a ask true -> end; @a ask true -> end } }",
    ),
    "a flattened program has labels of its own": Case(
        "Pair",
        "main { loop { @a ask true -> @c ask true -> end } }",
        "var there: bool = true tracks at(a) main { loop { @b tell there := any } }",
    ),
    "a recursion whose stack grows": Case(
        "Sequence",
        "proc p() { @a p(); @b ask true -> end } main { @m p() }",
        "proc q() { @a q(); @b ask true -> end } main { @m q() }",
    ),
    "a tick that reads an input": Case(
        "Step",
        "input i: int var x: int = 0 main { @a tell x := i * 2 }",
        "var odd: bool = false tracks x mod 2 == 1 main { @a tell odd := false }",
    ),
    "one live branch is no fork": Case(
        "Step", "main { end || @a ask true -> end }", "main { @a ask true -> end }"
    ),
    "nested conditionals": Case(
        "Hypothesis", NESTED.format("i > 0", "i > 1", "i > 2"), NESTED.format("i >= 1", "i >= 2", "i >= 3")
    ),
    "an overflow is matched by an arm that fails": Case(
        "Fault",
        "var x: 0..3 = 0 main { @a tell x := x + 1 }",
        "var top: bool = false tracks x == 3 main { @a if top { @a fail } else { @a tell top := any } }",
    ),
    "the abstract program may fault in a guard": Case(
        "Fault",
        "input i: int main { @a if 1 div i == 1 { end } }",
        "input i: int main { @a if 2 div i == 1 { end } }",
    ),
    "the abstract program may fault in a where": Case(
        "Fault", "var x: 0..1 main { @a fail }", "var x: 0..1 main { @a tell x := any where 1 div x' == 1 }"
    ),
    "the abstract program may fault by a guess, in any thread": Case(
        "Fault",
        "var y: 0..1 = 0 main { @a fail || @b ask false -> end }",
        "var y: 0..1 = 0 main { local u: 0..3 = any where u' > 1 { @a tell y := u } || @b ask false -> end }",
    ),
    "one of two abstract threads can fault": Case(
        "Fault", "main { @a fail }", "main { @a if true { @a ask false -> end || @a fail } }"
    ),
    "a fault in the scope of a logic local": Case(
        "Fault", STORE + "main { @a fail }", STORE + "main { local u: 0..2 { @a if known(u <= 2) { fail } } }"
    ),
    "both arms and waiting are followed": Case(
        "Concrete branch",
        "input i: int main { @a choice { ask i > 0 -> @b ask false -> end ask i > 5 -> end } }",
        "input p: bool tracks i > 0 main { @a choice { ask p -> @b ask false -> end ask p -> end } }",
    ),
    "a while is left in a tick of its own": Case(
        "Concrete branch",
        "input go: bool main { @w while go { @b ask true -> end }; @c ask false -> end }",
        """input go: bool inline w() { @w choice { ask go -> w() ask not go -> end } } main { w();
           @c ask false -> end }""",
    ),
    "the choice depends on a value that it cannot see": Case(
        "Abstract branch",
        "input i: int main { @a if i == 4 { ask true -> @p ask false -> end } }",
        "main { @a choice { ask true -> @p ask false -> end ask true -> end } }",
    ),
    "only values that meet the where count": Case(
        "Concrete binder",
        "var y: int = 0 main { local u: int = any where u' > 0 { @a tell y := u } }",
        "var p: bool = false tracks y > 0 main { @a tell p := true }",
    ),
    "a local tracks a fresh one as it changes": Case(
        "Abstract binder",
        "var y: int = 1 main { local u: int = 1 { @a tell u := -u; @b tell y := u } }",
        """var p: bool = true tracks y != 0 main { local v: bool = true tracks u != 0 { @a tell v := v;
           @b tell p := v } }""",
    ),
    "a pick is what the local tracks": Case(
        "Abstract binder",
        "var y: int = 1 proc p(n: int) { @b tell y := n } main { @a p(any) }",
        "var q: bool = true tracks y > 0 proc p(m: bool tracks n > 0) { @b tell q := m } main { @a p(any) }",
    ),
    "a local that tracks nothing is guessed": Case(
        "Abstract binder",
        "input i: int var y: bool = false main { @a tell y := i > 0 }",
        "var y: bool = false main { local g: bool { @a tell y := g } }",
    ),
    "numbers and enum values are guessed too": Case(
        "Abstract binder",
        "enum E { on, off } var y: int = 0 var m: E = on main { @a tell y := 1, m := off }",
        "enum E { on, off } var y: int = 0 var m: E = on "
        "main { local g: int { local e: E { @a tell y := g, m := e } } }",
    ),
    "a local tracks a fresh one and an older parameter": Case(
        "Abstract binder",
        "var y: int = 1 proc p(n: int) { local u: int { @c tell y := u - n } } main { @a p(any) }",
        """var q: bool = true tracks y > 0 proc p() { local m: bool tracks u > n { @c tell q := m } }
           main { @a p() }""",
    ),
    "equal stores take the same branch": Case(
        "Logic binder",
        STORE + f"main {{ local u: 0..2 = x {{ {BRANCH.format('u < 2')} }} }}",
        STORE + f"main {{ local u: 0..2 = 2 * x - x {{ {BRANCH.format('u < 2')} }} }}",
    ),
    "a weaker store drops a local": Case(
        "Logic binder",
        STORE + "main { local u: 0..2 = x { @a tell x > 0 and u > 0 } }",
        STORE + "main { @a tell x > 0 }",
    ),
    "a recursion whose threads multiply": Case(
        "Parallel",
        "proc p() { @a p() || @b ask false -> end } main { @m p() }",
        "proc q() { @a q() || @b ask false -> end } main { @m q() }",
    ),
    "threads are grouped in another way": Case(
        "Parallel",
        "main { { @a ask true -> end || @b ask true -> end } || @c ask true -> end }",
        "main { @a ask true -> end || { @b ask true -> end || end || @c ask true -> end } }",
    ),
    "only picks that meet the where count": Case(
        "Concrete tell",
        "var x: int = 1 main { @a tell x := any where x' > 0 }",
        "var p: bool = true tracks x > 0 main { @a tell p := true }",
    ),
    "a tell of what is not tracked is followed by a bare tick": Case(
        "Finish", "var x: int = 1 main { @a tell x := 2 }", "main { @a ask true -> end }"
    ),
    "a bare tick is followed by a tell that changes nothing": Case(
        "Finish",
        "var x: bool = true main { @a ask true -> end }",
        "var x: bool = true main { @a tell x := x }",
    ),
}
WRONG = {
    "one of the threads below a forgotten local is wrong": Case(
        "Parallel",
        "var x: int = 0 main { @a tell x := 0 || local u: int = 1 { @b tell x := u || @c tell x := -u } }",
        "var x: int = 0 main { @a tell x := 0 || @b tell x := 1 || @c tell x := 1 }",
        1,
        "variable",
    ),
    "a local that only tells write tracks an observer": Case(
        "Abstract binder",
        "var x: bool = false main { local u: bool = false next true { @a tell x := u; @b tell x := u } }",
        "var x: bool = false main { local u: bool = false { @a tell x := u; @b tell x := u } }",
        2,
        "variable",
    ),
    "the abstract thread ends early": Case(
        "Pair", "main { @a ask true -> @b ask false -> end }", "main { @a ask true -> end }", 1, "label"
    ),
    "the abstract thread goes on": Case(
        "Pair", "main { @a ask true -> end }", "main { @a ask true -> @b ask false -> end }", 1, "label"
    ),
    "a flattened program ends early": Case(
        "Pair",
        "main { @a ask true -> @b ask true -> @a ask false -> end }",
        "var there: bool = true tracks at(a) main { tell there := any }",
        2,
        "variable",
    ),
    "the threads start at other labels": Case(
        "Pair", "main { @a ask true -> end }", "main { @b ask true -> end }", 0, "label"
    ),
    "a procedure returns to another place": Case(
        "Pair",
        "proc p() { @w ask true -> end } main { @c p(); @c p(); @d ask true -> end }",
        "proc p() { @w ask true -> end } main { @c p(); @d ask true -> end }",
        2,
        "label",
    ),
    "a loop is followed for one round only": Case(
        "Pair",
        "main { loop { @a ask true -> end } }",
        "main { @a ask true -> end; loop { @b ask true -> end } }",
        1,
        "label",
    ),
    "two loops differ in their bodies": Case(
        "Pair", "main { loop { @a ask true -> end } }", "main { loop { @a ask true -> @b fail } }", 1, "label"
    ),
    "the heads are related, the rests are not": Case(
        "Sequence",
        "main { @a ask true -> end; @b ask true -> end }",
        "main { @a ask true -> end; @c ask true -> end }",
        1,
        "label",
    ),
    "the rests are related, the heads are not": Case(
        "Sequence",
        "main { @a ask true -> end; @b ask true -> end }",
        "main { @a ask false -> end; @b ask true -> end }",
        1,
        "label",
    ),
    "a tracker is forgotten in the rests": Case(
        "Sequence",
        LATE_WRITE.format("@a ask true -> end;", "tell u := true"),
        LATE_WRITE.format("@a ask true -> end;", "ask true -> end"),
        3,
        "variable",
    ),
    "one of several conditions fails in one state": Case(
        "Step",
        "input i: int main { @a if i > 0 { ask true -> @b ask false -> end } }",
        "input i: int main { @a if i > 0 and i != 7 { ask true -> @b ask false -> end } }",
        1,
        "label",
    ),
    "the one live branch of a fork loses its locals": Case(
        "Step",
        "var x, y: int = 0 main { local x: int = 1 { end || @a tell y := x } }",
        "var x, y: int = 0 main { @a tell y := x }",
        1,
        "variable",
    ),
    "something comes after a fork with one live branch": Case(
        "Step",
        "main { { end || @a ask true -> end }; @b ask false -> end }",
        "main { @a ask true -> end }",
        1,
        "label",
    ),
    "a pair would justify itself": Case(
        "Hypothesis",
        "var x: bool = false main { @a tell x := true }",
        "var x: bool = false main { @a tell x := false }",
        1,
        "variable",
    ),
    "an overflow is not matched": Case(
        "Fault", "var x: 0..1 = 1 main { @a tell x := x + 1 }", "main { @a ask true -> end }", 0, "fault"
    ),
    "a fault in a guard is not matched": Case(
        "Fault",
        "input i: int main { @a choice { ask 1 div i == 1 -> end ask true -> end } }",
        "main { @a ask true -> end }",
        0,
        "fault",
    ),
    "a fault in a where is not matched": Case(
        "Fault",
        "var x: 0..1 main { @a tell x := any where 1 div x' == 1 }",
        "var x: 0..1 main { @a tell x := any }",
        0,
        "fault",
    ),
    "a fault in an argument is not matched": Case(
        "Fault", "proc p(n: 0..1) { end } main { @a p(2) }", "main { @a ask true -> end }", 0, "fault"
    ),
    "a fault lies behind a closed guard": Case(
        "Fault", "main { @a fail }", "main { @a ask false ->* fail }", 0, "fault"
    ),
    "a fault lies behind a local that has no such value": Case(
        "Fault",
        "main { @a fail }",
        "main { local u: 0..1 = any where u' == 0 { @a if u == 1 { fail } } }",
        0,
        "fault",
    ),
    "a fault lies behind an argument that has no value": Case(
        "Fault",
        "main { @a fail }",
        "proc p(a: bool, b: 0..1) { end } main { @a p(any where false, any where 1 div b' == 1) }",
        0,
        "fault",
    ),
    "a fault comes a tick late": Case(
        "Fault", "main { @a fail }", "main { @a ask true -> @a fail }", 0, "fault"
    ),
    "a fault comes after a tell": Case(
        "Fault", "var x: bool main { @a fail }", "var x: bool main { @a tell x := true; @a fail }", 0, "fault"
    ),
    "a parameter that is passed on does not fit": Case(
        "Fault",
        "inline q(m: 0..1) { @b ask true -> end } proc p(n: 0..3) { q(n) } main { @a p(3) }",
        "main { @a ask true -> @b ask true -> end }",
        1,
        "fault",
    ),
    "a fault needs a value that a logic local does not have": Case(
        "Fault",
        STORE + "main { @a fail }",
        STORE + "main { local u: 0..2 { @a if known(u == 1) { fail } } }",
        0,
        "fault",
    ),
    "waiting is not followed": Case(
        "Concrete branch",
        "input i: int main { @a ask i > 0 -> end }",
        "main { @a ask true -> end }",
        1,
        "label",
    ),
    "the threads come to wait at other labels": Case(
        "Concrete branch",
        "main { @t if true { @a ask false -> end } }",
        "main { @t if true { @b ask false -> end } }",
        1,
        "label",
    ),
    "one of two open arms is not followed": Case(
        "Concrete branch",
        "main { @a choice { ask true -> end ask true -> @b ask false -> end } }",
        "main { @a ask true -> end }",
        1,
        "label",
    ),
    "a while is taken for an if": Case(
        "Concrete branch",
        "input go: bool main { @w while go { ask true -> end } }",
        "input go: bool main { @w if go { ask true -> end } }",
        1,
        "label",
    ),
    "the arm that would follow is closed": Case(
        "Abstract branch",
        "input i: int main { @a ask true -> end }",
        "input p: bool tracks i > 0 main { @a ask p -> end }",
        1,
        "label",
    ),
    "an abstract choice cannot wait while an arm is open": Case(
        "Abstract branch", "main { @a ask false -> end }", "main { @a ask true -> end }", 1, "label"
    ),
    "the abstract guard faults": Case(
        "Abstract branch",
        "input i: int main { @a ask true -> end }",
        "input i: int main { @a if 1 div i == 1 { end } }",
        1,
        "step",
    ),
    "one value of a local is not followed": Case(
        "Concrete binder",
        "var y: int = 0 main { local u: 0..3 { @a tell y := u } }",
        "var p: bool = false tracks y > 2 main { @a tell p := false }",
        1,
        "variable",
    ),
    "a new local is taken for an older one": Case(
        "Concrete binder",
        "var y: 0..3 = 0 main { local u: 0..3 = 1 { @a ask true -> local w: 0..3 = 2 { @b tell y := u } } }",
        "var y: 0..3 = 0 main { @a ask true -> @b tell y := 2 }",
        2,
        "variable",
    ),
    "a plain parameter is taken for the local that was passed": Case(
        "Concrete binder",
        """var y: bool = false inline p(var a: bool, b: bool) { @a tell a := true; @b tell y := b }
           main { local u: bool = false { p(u, u) } }""",
        "var y: bool = false main { local u: bool = false { @a tell u := true; @b tell y := u } }",
        2,
        "variable",
    ),
    "a parameter that is passed on is taken for a global": Case(
        "Concrete binder",
        "var n, y: int = 0 inline q(n: int) { @b tell y := n } proc p(k: int) { q(k) } main { @a p(1) }",
        "var n, y: int = 0 main { @a ask true -> @b tell y := n }",
        2,
        "variable",
    ),
    "a local starts as something else than it tracks": Case(
        "Abstract binder",
        "var y: bool = false main { local u: bool = true { @a tell y := u } }",
        "var y: bool = false main { local u: bool = false { @a tell y := u } }",
        1,
        "variable",
    ),
    "the where rules out what a local tracks": Case(
        "Abstract binder",
        "var y: bool = false main { local u: bool { @a tell y := u } }",
        "var y: bool = false main { local u: bool = any where not u' { @a tell y := u } }",
        1,
        "variable",
    ),
    "the abstract local faults": Case(
        "Abstract binder",
        "input i: int main { @a ask true -> end }",
        "input i: int main { local g: 0..1 = i { @a ask true -> end } }",
        1,
        "step",
    ),
    "a local tracks a global": Case(
        "Abstract binder",
        "var x, y: bool = false main { @a tell x := true; @b tell y := x }",
        """var y: bool = false main { local v: bool = false tracks x and not x or x { @a ask true -> end;
           @b tell y := v } }""",
        2,
        "variable",
    ),
    "what a local tracks leaves its type": Case(
        "Abstract binder",
        "var y: int = 0 main { local u: int = 5 { @a tell y := u } }",
        "var y: int = 0 main { local u: 0..1 = any { @a tell y := u } }",
        1,
        "variable",
    ),
    "a local tracks two that two threads write": Case(
        "Abstract binder",
        """var y: bool = false main { local u, w: bool = false { { @a tell u := true || @b tell w := true };
           @c tell y := u and w } }""",
        """var y: bool = false main { local u, w: bool = false { local v: bool = false tracks u and w {
             { @a tell u := true, v := w || @b tell w := true, v := u }; @c tell y := v } } }""",
        2,
        "variable",
    ),
    "two locals that track nothing are taken for one": Case(
        "Abstract binder",
        "var y: bool = false main { @a tell y := true }",
        "var y: bool = false main { local g: bool = false { local h: bool = true { @a tell y := g and h } } }",
        1,
        "variable",
    ),
    "a local that tracks nothing is changed": Case(
        "Abstract binder",
        "var y: bool = false main { @a ask true -> @b tell y := false }",
        "var y: bool = false main { local g: bool = false { @a tell g := true; @b tell y := g } }",
        2,
        "variable",
    ),
    "a local of one thread tracks a local that another writes": Case(
        "Abstract binder",
        "var y: bool = false main { local u: bool = false { @a tell u := true || @b ask true -> @c tell y := u } }",
        "var y: bool = false main { @a ask true -> end || local u: bool = false { @b ask true -> @c tell y := u } }",
        2,
        "variable",
    ),
    "a copy tracks a local that another thread writes later": Case(
        "Abstract binder",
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
    "a logic local tracks a constant": Case(
        "Abstract binder",
        STORE + f"main {{ {BRANCH.format('true')} }}",
        STORE + f"main {{ local v: int tracks 3 {{ {BRANCH.format('v == 3')} }} }}",
        1,
        "label",
    ),
    "a logic local loses its value": Case(
        "Logic binder",
        STORE + f"main {{ local u: int = 3 {{ {BRANCH.format('u == 3')} }} }}",
        STORE + f"main {{ local u: int {{ {BRANCH.format('u == 3')} }} }}",
        1,
        "label",
    ),
    "a logic local loses its bounds": Case(
        "Logic binder",
        STORE + f"main {{ local u: 0..2 {{ {BRANCH.format('u <= 2')} }} }}",
        STORE + f"main {{ local u: int {{ {BRANCH.format('u <= 2')} }} }}",
        1,
        "label",
    ),
    "the bounds that a logic local tells are lost": Case(
        "Logic binder",
        STORE + f"main {{ local u: 0..2 = x {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        STORE + f"main {{ @s tell true; {BRANCH.format('x <= 2')} }}",
        2,
        "label",
    ),
    "a logic local has the same value, but tells no bounds": Case(
        "Logic binder",
        STORE + f"main {{ local u: 0..2 = x {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        STORE + f"main {{ local u: 0..2 = x mod 3 {{ @s tell true }}; {BRANCH.format('x <= 2')} }}",
        2,
        "label",
    ),
    "a logic local stands for a global in place of the local that hides it": Case(
        "Logic binder",
        STORE + "main { local x: int { local u: int = x { @a tell u > 0 } } }",
        STORE + "main { local v: int tracks x { local u: int = x { @a tell u > 0 } } }",
        1,
        "store",
    ),
    "two logic locals track one": Case(
        "Logic binder",
        STORE + f"main {{ local u: int {{ {BRANCH.format('u == u')} }} }}",
        STORE + f"main {{ local v, w: int tracks u {{ {BRANCH.format('v == w')} }} }}",
        1,
        "label",
    ),
    "the second thread is not followed": Case(
        "Parallel",
        "main { @a ask true -> end || @b ask true -> end }",
        "main { @a ask true -> end || @b ask false -> end }",
        1,
        "label",
    ),
    "what comes after the threads is not related": Case(
        "Parallel",
        "main { { @a ask true -> end || @b ask true -> end }; @c ask false -> end }",
        "main { @a ask true -> end || @b ask true -> end }",
        1,
        "label",
    ),
    "something comes after the abstract threads only": Case(
        "Parallel",
        "main { @a ask true -> end || @b ask true -> end }",
        "main { { @a ask true -> end || @b ask true -> end }; @c ask false -> end }",
        1,
        "label",
    ),
    "a tracker is forgotten after the threads": Case(
        "Parallel",
        LATE_WRITE.format("{ @a ask true -> end || @a ask true -> end };", "tell u := true"),
        LATE_WRITE.format("{ @a ask true -> end || @a ask true -> end };", "ask true -> end"),
        3,
        "variable",
    ),
    "two threads that run the same text pick differently": Case(
        "Parallel",
        f"inline p() {{ local u: bool {{ {FORK.format('u')} }} }} main {{ @t if true {{ p() || p() }} }}",
        f"""inline p(var g: bool) {{ {FORK.format("g")} }}
            main {{ local g: bool {{ @t if true {{ p(g) || p(g) }} }} }}""",
        1,
        "label",
    ),
    "something comes after an inner fork": Case(
        "Parallel",
        "main { { @a ask true -> end || @b ask true -> end }; @c ask false -> end || @d ask true -> end }",
        "main { @a ask true -> end || @b ask true -> end || @d ask true -> end }",
        1,
        "label",
    ),
    "the abstract program has a thread less": Case(
        "Parallel",
        "main { @t if true { @a ask false -> end || @b ask false -> end || @c ask false -> end } }",
        "main { @t if true { @a ask false -> end || @b ask false -> end } }",
        1,
        "label",
    ),
    "the first threads of two forks pick differently": Case(
        "Parallel",
        f"""inline p() {{ @t if true {{ local u: bool {{ {FORK.format("u")} }} || @w ask false -> end }} }}
            main {{ @t if true {{ p() || p() }} }}""",
        f"""inline p(var g: bool) {{ @t if true {{ {FORK.format("g")} || @w ask false -> end }} }}
            main {{ local g: bool {{ @t if true {{ p(g) || p(g) }} }} }}""",
        1,
        "label",
    ),
    "one pick is not followed": Case(
        "Concrete tell",
        "var x: int = 1 main { @a tell x := any where x' >= 0 }",
        "var p: bool = true tracks x > 0 main { @a tell p := true }",
        1,
        "variable",
    ),
    "the tells agree, the rests do not": Case(
        "Finish",
        "var x: bool = false main { @a tell x := true; @b tell x := true }",
        "var x: bool = false main { @a tell x := true }",
        1,
        "label",
    ),
    "something comes after the abstract tell only": Case(
        "Finish",
        "var x: bool = false main { @a tell x := true }",
        "var x: bool = false main { @a tell x := true; @b tell x := true }",
        1,
        "label",
    ),
    "a tracker is forgotten at the end of a tick": Case(
        "Finish",
        LATE_WRITE.format("@a ask true ->", "tell u := true"),
        LATE_WRITE.format("@a ask true ->", "ask true -> end"),
        3,
        "variable",
    ),
    "the abstract program can only fault": Case(
        "Finish", "var x: int = 0 main { @a tell x := 1 }", "main { @a fail }", 1, "step"
    ),
}


def test_each_rule_of_the_manual_has_cases_of_both_kinds():
    assert rules_of(RIGHT) == rules_of(WRONG) == documented_rules("Rules for threads")


@pytest.mark.parametrize("name", RIGHT | WRONG)
def test_runs_agree(name):
    (RIGHT | WRONG)[name].assert_that_runs_agree()


@pytest.mark.parametrize("name", RIGHT)
def test_the_rule_proves_it(name):
    assert RIGHT[name].obstacle() is None


@pytest.mark.parametrize("name", WRONG)
def test_the_rule_refuses_it(name):
    assert WRONG[name].obstacle() is not None


@pytest.mark.parametrize("name", [name for name, case in RIGHT.items() if case.rule != "Hypothesis"])
def test_it_is_not_proved_without_the_rule(name, monkeypatch):
    monkeypatch.setattr(InferenceRules, RIGHT[name].function, lambda *_: None)
    assert RIGHT[name].obstacle() is not None


def test_the_rules_do_not_rely_on_the_strategy_for_their_side_conditions():
    text = "var x: bool main { local u: bool { @a tell x := u }; @b tell x := true }"
    rules = InferenceRules(Theory(Case("Step", text, text).pair()), lambda _: True, lambda _: TRUE)
    ours, theirs = (side.start(side.program.main, ()) for side in (rules.concrete, rules.abstract))
    assert rules.step(ThreadPair(ours, theirs))
    at_binders = Goal(Position(ours), Position(theirs), (), is_fault_matched=True)
    our_rest, their_rest = rules.concrete.settled(ours[1:]), rules.abstract.settled(theirs[1:])
    at_tells = Goal(Position(our_rest), Position(their_rest), ())
    assert rules.hypothesis(at_tells) is TRUE
    assert rules.hypothesis(at_binders) is None
    assert rules.hypothesis(at_tells._replace(concrete=Position(our_rest, spent=True))) is None
    assert rules.hypothesis(at_tells._replace(abstract=Position(their_rest, spent=True))) is None
    assert rules.logic_binder(at_binders) is None
    assert rules.abstract_binder(at_tells, []) is None
    assert rules.finish(at_tells) is None


def test_hypothesis_keeps_nested_conditions_out_of_the_outer_one(monkeypatch):
    asked, is_valid = [], Theory.is_valid
    monkeypatch.setattr(Theory, "is_valid", lambda self, goal: asked.append(goal) or is_valid(self, goal))

    def largest():
        asked.clear()
        assert RIGHT["nested conditionals"].obstacle() is None
        return max(len(postorder([goal])) for goal in asked)

    with_it = largest()
    monkeypatch.setattr(InferenceRules, "hypothesis", lambda *_: None)
    assert with_it < largest() / 2


@pytest.mark.parametrize("rule", sorted(rules_of(WRONG)))
def test_a_wrong_one_is_proved_if_the_rule_accepts_everything(rule, monkeypatch):
    cases = [case for case in WRONG.values() if case.rule == rule]
    real = getattr(InferenceRules, cases[0].function)

    def lax(*given):
        # These two also say by None that a side condition fails.
        return TRUE if rule in ("Hypothesis", "Abstract binder") or real(*given) is not None else None

    monkeypatch.setattr(InferenceRules, cases[0].function, lax)
    assert any(case.obstacle() is None for case in cases)
