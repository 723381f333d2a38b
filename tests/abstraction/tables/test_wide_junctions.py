import sabs
from sabs.abstraction.tables import wide_junctions

COUNTERS = """const N = 18 type Id = 0..N - 1 var seen: int[N] = 0 var shared: int = 0 input turn: Id
main { par i in Id { loop { ask turn == i ->* tell seen[i] := shared; tell shared := shared + 1 } } }
abstract seen, shared by top for i in 0..2: abstract shared - seen[i] by intervals(0, 1)"""


def test_a_member_of_a_large_family_gets_the_exact_table_from_a_smaller_question(monkeypatch):
    program = sabs.parse(COUNTERS)
    asked, narrowing = [], wide_junctions.narrowing
    monkeypatch.setattr(
        "sabs.abstraction.observers.tick_tables.narrowing",
        lambda roots: (asked.append(tuple(map(narrowing(roots), roots))), narrowing(roots))[1],
    )
    narrowed = sabs.transform(program).content
    assert narrowed.count(b"\ntable ") == 1
    assert len(asked) == 3
    assert all("others" in repr(each) for each in asked)
    assert sabs.simcheck(program, sabs.parse(narrowed.decode())).verdict == "proved"
    monkeypatch.setattr(wide_junctions, "_WIDEST", 100)
    assert sabs.transform(program).content == narrowed
