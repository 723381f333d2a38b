import pytest

from sabs.language.bare_cells import with_bare_cells
from sabs.language.printing.printer import print_program
from tests.helpers.texts import checked, formatted

HEAD = """domain A(x: int) { lo: x < 0, only: x < 5, hi } domain B(x: int) { hi: x > 0, lo } enum E { e }
var a: A var b: B table f(p: B): A { hi -> lo }
"""


@pytest.mark.parametrize(
    ("qualified", "bare"),
    [
        ("init a == A.lo and B.hi < b", "init a == lo and hi < b"),
        ("init A.lo == A.hi or A.lo == A.only", "init A.lo == A.hi or lo == only"),
        ("def d = A.lo def c = d == A.hi", "def d = A.lo def c = d == hi"),
        ("def d = if a == A.lo then B.lo else b", "def d = if a == lo then lo else b"),
        ("init A.lo in f(B.lo) and A(1) in {A.lo..A.hi}", "init lo in f(lo) and A(1) in {lo..hi}"),
        ("table g(lo: A): B { A.lo -> B.lo..B.hi }", "table g(lo: A): B { lo -> B.lo..hi }"),
        (
            "var v: B = B.lo next any in {B.hi} where v' != B.lo",
            "var v: B = lo next any in {hi} where v' != lo",
        ),
        ("var v: bool tracks x == A.only or y == E.e", "var v: bool tracks x == A.only or y == e"),
        ("main { @1 tell a := A.hi, b := any in {B.lo} }", "main { @1 tell a := hi, b := any in {lo} }"),
        ("main { local e: E = E.e { @1 tell e := E.e } }", "main { local e: E = e { @1 tell e := E.e } }"),
        (
            "proc p(q: B) { @1 p(B.lo) } predicate p.q == B.hi",
            "proc p(q: B) { @1 p(lo) } predicate p.q == hi",
        ),
    ],
)
def test_a_qualifier_stays_only_where_it_is_needed(qualified, bare):
    shortened = print_program(with_bare_cells(checked(HEAD + qualified).syntax))
    assert shortened == formatted(HEAD + bare)
    checked(shortened)
