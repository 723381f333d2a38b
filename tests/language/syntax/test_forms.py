import pytest

from sabs.language.printing.printer import print_program
from sabs.language.syntax.parser import parse
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

EVERY_FORM = """\
type Id = 0..N - 1
type Grid = Id[2][N + 1]
type Packet = {
  seq: nat, // counts up
  data: W[0]..W[1]
}
const W = [
  1, // the least
  2
]
var p: Packet = Packet { seq: 0, data: 1 } next any where p.seq' > p.seq
def f(i: Id, a: bool[2]) = sum(W[j] for j in 0..i) + count(a[j] for j in 0..1)

main {
  // One for each.
  par i, j in Id { @3 tell q[i].seq := any in 0..j, m[i][j] := 1 where q[i].seq' != f(i, b).x[0] }
  || choice {
    for i in Id for j in bool ask (if j then a else b)[i] -> end // any of them
  }
}

// Each gets its turn.
for i in Id: for j in i + 1..N: fair takes(3[i][j]) when at(wait[i])
for i in Id: abstract a[i] - b by sign
invariant p: x and (forall i in Id: not (exists j in Id: [i + k for k in Id] == m[j]))
"""


def tree(text):
    return parse(Source("t.sabs", text))


def test_fmt_keeps_every_form_and_its_comments():
    assert print_program(tree(EVERY_FORM)) == EVERY_FORM


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("forall i in R: a and b implies c", "forall i in R: ((a and b) implies c)"),
        ("a or not exists i in R: b or c", "a or (not (exists i in R: (b or c)))"),
        ("always forall i ∈ R: a until b", "always (forall i in R: (a until b))"),
        ("a → forall i in R: b → c", "a implies (forall i in R: (b implies c))"),
        ("-a[0].x * 2", "(-((a[0]).x)) * 2"),
        ("(p).x", "p.x"),
    ],
)
def test_grouping(text, grouped):
    assert tree(f"def d = {text}") == tree(f"def d = {grouped}")


@pytest.mark.parametrize(
    "text",
    [
        "var type, for, par, forall, exists, sum, count: 0..type",
        "def d = forall in {exists, par} and sum + count > for",
        "def d = exists fair in",
        "def d = par in 0..3 ranking in",
        "proc par(for: type) { par(for); tell par := forall, exists := 1 }",
        "main { if x { y(z) }; while type { tell for := 1 }; local x: T { par() } }",
        "domain D(x: int) { a: x < 0, b } table f(a: D): D { a -> b }",
        "var x: -N..N tracks p.seq // for [i] in R",
    ],
)
def test_no_word_is_reserved_and_a_program_without_the_forms_is_not_expanded(text):
    assert not tree(text).has_forms
    assert tree(print_program(tree(text))) == tree(text)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("main { tell f(x) := 1 }", "only a variable, an element or a field can be written"),
        ("main { tell a := any where a'[0] > 0 }", "the prime comes last"),
        ("var p: { seq: nat }", "a record is declared first"),
        ("var a: bool[]", "at least one element"),
        ("def d = max(a[i] for i in R)", "`sum` and `count` do"),
        ("for i in R: invariant p: a[i]", "`invariant name: forall i in R: c`"),
        ("main { for i in R { end } }", "`par i in R { A }`"),
        ("main { choice { for i in R: ask c -> end } }", "`for i in R ask c -> S`"),
        ("def d = forall i: a[i]", "`forall i in R: c`"),
        ("main { par i { end } }", "`par i in R { A }`"),
    ],
)
def test_syntax_errors(text, told):
    with pytest.raises(InputError) as refusal:
        tree(text)
    assert told in str(refusal.value)
