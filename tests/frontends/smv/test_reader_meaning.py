"""Small models whose verdicts NuSMV has confirmed. It confirms them again wherever it is installed."""

import os
import shutil
from pathlib import Path

import pytest

import sabs
from sabs.frontends.loading import load
from sabs.support.file_reading import read_source
from tests.helpers.paths import SAMPLES
from tests.helpers.peers import need
from tests.helpers.random_smv import CONSTRUCTS, random_smv
from tests.helpers.smv_verdicts import nusmv_verdicts, read_back, verdicts, with_linear_properties

# A property whose name starts with `t` holds, and one with `f` is violated.
MODELS = {
    "division": """VAR x : -7..7; y : {-5, 5}; INIT x = -7 ASSIGN next(x) := x;
        INVARSPEC NAME t1 := x / y = (y > 0 ? -1 : 1) & x mod y = -2 & -x mod y = 2 & -7 / 2 = -3
        INVARSPEC NAME f1 := x mod 5 >= 0""",
    "a guard on either side": """VAR x : 0..3; a : array 1..3 of boolean;
        INVARSPEC NAME t1 := (6 / x > 0 | x = 0) & (x > 0 -> a[x] | !a[x])
        INVARSPEC NAME f1 := case x = 0 : TRUE; x > 0 : 6 / x > 2; esac""",
    "dead ends": """VAR x : 0..3; INIT x = 0 TRANS next(x) = x + 1 | (x = 1 & next(x) = 0)
        INVARSPEC NAME f1 := x < 3
        LTLSPEC NAME t1 := G x < 2
        LTLSPEC NAME f2 := G x < 1""",
    "an equation that leaves the type": """VAR x : 0..3; e : {a, b}; o : {b, c}; IVAR i : boolean;
        INIT x = 0 & e = a TRANS i -> next(x) = x + 2 TRANS !i -> next(x) = x TRANS next(e) = o
        LTLSPEC NAME t1 := G (x = 2 -> !i) & G o = b
        INVARSPEC NAME t2 := x in {0, 2} & e != c
        INVARSPEC NAME f1 := o = b""",
    "equations that overlap": """VAR x : 0..3; p : boolean; q : boolean;
        TRANS p -> next(x) = 1 TRANS q -> next(x) = 2 TRANS !p & !q -> next(x) = 0
        LTLSPEC NAME t1 := G !(p & q) & G (q -> X x = 2)
        INVARSPEC NAME f1 := !(p & q)""",
    "equations that leave a gap": """VAR x : 0..3; p : 0..2; INIT x = 0
        TRANS p = 0 -> next(x) = 1 TRANS p = 1 -> next(x) = 2
        INVARSPEC NAME f1 := x != 3""",
    "inputs belong to transitions": """VAR x : 0..3; IVAR i : boolean; INIT x = 0 TRANS i & next(x) = x + 1
        INVARSPEC NAME t1 := i
        INVARSPEC NAME t2 := x < 3 | (i & !i)
        INVARSPEC NAME t3 := next(x) > x
        INVARSPEC NAME f1 := next(x) < 3
        INVARSPEC NAME f2 := x < 3""",
    "what only looks like a transition": """VAR x : boolean; one : {a};
        FROZENVAR k : boolean; IVAR i : boolean; z : 0..0;
        DEFINE d := [x, i]; INIT !x TRANS FALSE
        INVARSPEC NAME t1 := x & (TRUE | i)
        INVARSPEC NAME t2 := d[1]
        INVARSPEC NAME f1 := d[0]
        INVARSPEC NAME f2 := x & z = 0 & next(k) & next(TRUE)
        INVARSPEC NAME f3 := x & next(one) = a""",
    "arrays by other names": """VAR a : array 0..1 of 0..2; DEFINE d := a; e := [[1, 2], [6 / a[1], a[0]]];
        ASSIGN init(d[0]) := 1; next(d[0]) := e[0][a[0] = 1 ? 1 : 0];
        INVARSPEC NAME t1 := e[1][1] > 0
        INVARSPEC NAME f1 := d[0] = 1""",
    "an input decides the next state": """VAR x : boolean; IVAR i : boolean; ASSIGN init(x) := FALSE; next(x) := i;
        FAIRNESS i
        LTLSPEC NAME t1 := G ((i <-> X x) & (x <-> Y i) & (i = next(x))) & G F x
        LTLSPEC NAME f1 := G (i -> x)""",
    "past": """VAR x : 0..3; ASSIGN init(x) := 0; next(x) := (x + 1) mod 4;
        LTLSPEC NAME t1 := !Y TRUE & Z FALSE & H x = 0 & G (x = 2 -> Y x = 1 & O x = 0 & (x > 0 S x = 0))
        LTLSPEC NAME t2 := G (x = 3 -> O [1, 2] x = 1 & H [0, 2] x > 0 & G [1, 2] x < 2 & (x = 1 T x > 0))
        LTLSPEC NAME t3 := G (x = 1 -> Y X X x = 2 & O (x = 0 & (x < 2 U x = 2))) & (x = 2 V x < 3)
        LTLSPEC NAME f1 := G (x = 1 -> Y X x = 2)
        LTLSPEC NAME f2 := G (x = 3 -> O [0, 1] x = 1)""",
    "fairness": """VAR p : boolean; q : boolean; r : boolean; JUSTICE r COMPASSION (p, q)
        LTLSPEC NAME t1 := (G F p -> G F q) & G F r
        LTLSPEC NAME f1 := G F q -> G F p""",
    "enums": """VAR m : {off, 1, 2}; n : 0..2; s : {off, on}; g : {-2, 4};
        ASSIGN init(m) := off; next(m) := case n = 0 : off; n = 1 : n; TRUE : {1, 2}; esac;
        LTLSPEC NAME t1 := G (n = 1 -> X (m = 1 & m in 0..1)) & G (m = s -> s = off) & G abs(g - 1) = 3
        INVARSPEC NAME f1 := m != n + 1""",
    "frozen and derived": """FROZENVAR k : 1..2; VAR x : 0..2; twice : 0..4; near : 0..5;
        ASSIGN init(x) := k; twice := 2 * x; near := {twice, twice + 1}; TRANS next(twice) <= twice
        LTLSPEC NAME t1 := (k = 1 -> G (k = 1 & near < 4)) & G near / 2 = x
        LTLSPEC NAME f1 := F G near = twice""",
    "modules": """VAR a : array 0..1 of 0..1; l : Half(a, 0, r); r : Half(a, 1, l);
        INVARSPEC NAME t1 := a[0] != a[1] & l.peer-high = r.high
        INVARSPEC NAME f1 := high IN l
        MODULE Half(cells, id, other) ISA Flip DEFINE other.peer-high := high; high := cells[id] = 1;
        MODULE Flip ASSIGN init(cells[id]) := id; next(cells[id]) := 1 - cells[id];""",
    "precedence": """VAR p : boolean; q : boolean; ASSIGN init(p) := FALSE; next(p) := !p;
        INVARSPEC NAME t1 := (FALSE -> q -> FALSE) & (TRUE | q & FALSE) & (FALSE -> q <-> p) & 2 in 0..1 union 2
        LTLSPEC NAME t2 := !G p & X p = TRUE & !(p & q U !p)""",
}
# NuSMV has none of these types.
UNBOUNDED = """VAR n : integer; r : real; a : array 0..1 of integer; b : array 0..1 of integer;
    INIT n = -7 & r = f'1/2 & a = b TRANS next(n) = n - 2 & next(r) = r / 2 + 25e-2 & next(a) = a & next(b) = a
    INVARSPEC NAME t1 := n mod 2 = -1 & r = 0.5 & floor(r) = 0 & r > n & a[1] = b[1]
    INVARSPEC NAME f1 := n / 2 > -5"""
FAULTS = [
    ("VAR x : 0..3; ASSIGN init(x) := 0; next(x) := x + 1;", 4, "4 is outside 0..3"),
    ("VAR x : {0, 1, 3}; ASSIGN init(x) := 0; next(x) := x + 1;", 2, "outside {0, 1, 3}, the type of `x`"),
    ("VAR x : 0..3; ASSIGN init(x) := 0; next(x) := {0, x + 1};", 4, "outside 0..3, the type of `x`"),
    ("VAR x : {a, b}; y : {b, c}; ASSIGN init(y) := b; next(x) := y;", 2, "outside {a, b}"),
    ("VAR x : 0..3; ASSIGN init(x) := 4;", 1, "outside 0..3"),
    ("VAR x : 0..3; y : 0..2; ASSIGN init(x) := 0; y := x;", 2, "the type of `y`"),
    (
        "VAR x : 0..3; ASSIGN init(x) := 0; next(x) := case x < 2 : x + 1; esac;",
        3,
        "no condition of this `case`",
    ),
    ("VAR x : 0..3; INIT x = 1 TRANS next(x) = 0 INVAR 6 / x > 1", 2, "division by zero"),
    ("VAR x : 0..3; TRANS 6 mod next(x) = 0", 1, "division by zero"),
    ("VAR x : 0..2; a : array 0..1 of boolean; INIT x = 0 FAIRNESS a[x]", 2, "index is outside 0..1"),
]


def expected(names):
    return {name: "holds" if name[0] in "tn" else "violated" for name in names}


@pytest.mark.parametrize("text", [*MODELS.values(), UNBOUNDED], ids=[*MODELS, "unbounded"])
def test_verdicts(text):
    found = verdicts(sabs.parse(f"MODULE main {text}"))
    assert found == expected(found)
    assert len(found.keys() - {"no_fault"}) == text.count("SPEC NAME")


@pytest.mark.parametrize("model", MODELS)
def test_nusmv_agrees(model, tmp_path):
    need("NuSMV")
    found = nusmv_verdicts(f"MODULE main {MODELS[model]}", tmp_path)
    assert found == expected(found)
    assert len(found) == MODELS[model].count("SPEC NAME")


@pytest.mark.parametrize(("text", "length", "cause"), FAULTS)
def test_what_nusmv_refuses_is_a_fault_where_a_run_meets_it(text, length, cause):
    result = sabs.verify(sabs.parse(f"MODULE main {text}")).properties["no_fault"]
    assert len(result.counterexample.trace) == length
    assert cause in result.explanation


def test_no_value_outside_its_type_reaches_a_fault():
    text = """MODULE main VAR x : {a, b}; o : {b, c}; n : 1..3; y : 0..6; INIT n = 1
        TRANS next(n) = n - 1
        ASSIGN next(y) := case count(next(x) = a, next(x) = b) = 1 : 6 / next(n); esac;"""
    assert verdicts(sabs.parse(text)) == {"no_fault": "holds"}


def test_runs_and_properties_have_the_names_of_the_model():
    text = """MODULE main VAR p : P; a : array -1..0 of {end, 7}; DEFINE both := p.in-use & a[0] = 7;
        INVARSPEC !both LTLSPEC TRUE CTLSPEC AG E [ both U word ] PSLSPEC always {a;b} |-> c;
        MODULE P VAR in-use : boolean; INVARSPEC NAME fine := TRUE INVARSPEC TRUE"""
    program = sabs.parse(text)
    assert set(program.properties) == {"invarspec_1", "ltlspec_1", "p.fine", "p.invarspec_1"}
    assert ["CTL property is left out" in each for each in program.warnings] == [True, False]
    [instant] = sabs.verify(program, properties="invarspec_1").properties["invarspec_1"].counterexample.trace
    assert instant | {"a[-1]": "end"} == {"p.in-use": True, "a[-1]": "end", "a[0]": "7", "both": True}


def test_equations_become_plain_writes_and_free_variables_inputs():
    text = """MODULE main VAR x : integer; y : integer; z : integer; pc : {a, b}; ASSIGN next(pc) := pc;
        TRANS pc = a -> next(x) = x + z TRANS pc = b -> (x < 0 ? next(x) = 0 : x = next(x)) TRANS next(y) = next(x)"""
    written = sabs.transform(sabs.parse(text), domains="none").content.decode()
    assert "any" not in written and "where" not in written and "input z" in written


@pytest.mark.skipif("SABS_CORPUS" not in os.environ, reason="SABS_CORPUS is not set")
def test_the_corpus_loads():
    for path in Path(os.environ["SABS_CORPUS"], "smv").rglob("*.smv"):
        assert load(read_source(path)).program.properties


def test_the_random_texts_use_every_construct():
    texts = "".join(map(random_smv, range(100)))
    assert [each for each in CONSTRUCTS if each not in texts] == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("SABS_EXAMPLES", "25")) // 6))
def test_random_texts_and_their_output_read_back(seed, tmp_path):
    program = sabs.parse(text := random_smv(seed))
    ours = verdicts(program)
    back = read_back(program)
    assert ours.pop("no_fault", "holds") == back.pop("no_fault", "holds") == back.pop("no_fault_2", "holds")
    assert ours == back
    if shutil.which("NuSMV"):
        assert ours == nusmv_verdicts(text, tmp_path)


def test_a_fault_is_read_back():
    assert read_back(sabs.parse(f"MODULE main {FAULTS[0][0]}")) == {"no_fault": "violated"}


@pytest.mark.skipif("NUSMV_EXAMPLES" not in os.environ, reason="NUSMV_EXAMPLES is not set")
@pytest.mark.parametrize("file", ["bmc_tutorial/bmc_tutorial", "smv-dist/mutex", "smv-dist/syncarb5"])
def test_the_examples_of_nusmv(file, tmp_path):
    need("NuSMV")
    text = with_linear_properties(Path(os.environ["NUSMV_EXAMPLES"], f"{file}.smv").read_text())
    assert verdicts(sabs.parse(text)) == nusmv_verdicts(text, tmp_path)


def test_nusmv_proves_the_refined_sample(tmp_path):
    need("NuSMV")
    written = sabs.transform(sabs.load(SAMPLES / "queue.smv"), refine=True, to="smv").content.decode()
    assert nusmv_verdicts(written, tmp_path) == dict.fromkeys(["has_work", "finishes", "justified"], "holds")
