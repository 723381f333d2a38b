"""The forms for models of any size, and `--const`, through each command."""

from fractions import Fraction

import pytest

import sabs as api

LOCK = """
const N = 2
type Id = 0..N - 1
type Client = { ticket: nat, busy: bool }
var client: Client[N] = Client { ticket: 0, busy: false }
var dispenser, serving: nat = 0
input turn: Id
inline visit(i: Id) {
  loop {
    ask turn == i ->* tell client[i].ticket := dispenser, dispenser := dispenser + 1;
    @wait ask client[i].ticket == serving ->* tell client[i].busy := true;
    tell client[i].busy := false, serving := serving + 1
  }
}
main { par i in Id { visit(i) } }
"""
DICE = """const N = 2 type Eye = 0..2 var die: Eye[N] = 0 input up: bool[N]
main { par i in 0..N - 1 { loop { @throw tell die[i] := any where up[i] or die[i]' == 0 } } }
invariant low: sum(die[i] for i in 0..N - 1) < 5"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lock.sabs").write_text(LOCK)
    (tmp_path / "dice.sabs").write_text(DICE)
    return tmp_path


def test_a_counterexample_is_in_the_users_names_everywhere_and_replays(sabs, files):
    assert sabs("verify", "dice.sabs").code == 0
    outputs = ["--csv", "c.csv", "--vcd", "c.vcd", "--report", "r.html"]
    found = sabs("verify", "dice.sabs", "--const", "N=3", *outputs)
    assert found.code == 1
    assert "throw[2]" in found.out
    assert "any:die[2]=" in (files / "c.csv").read_text()
    for text in (found.out, *((files / name).read_text() for name in outputs[1::2])):
        assert "up[2]" in text
        # The report also shows the abstract program, which has a variable for each element.
        assert "up_2" not in text or "<html" in text
    replayed = sabs("run", "dice.sabs", "--const", "N=3", "--inputs", "c.csv", "--json").json
    assert replayed["violated"] == {"low": 1}
    assert replayed["labels"][0] == ["throw[0]", "throw[1]", "throw[2]"]


def test_faults_paths_and_differences_are_in_the_users_names(sabs, files):
    overflow = "var p: Bit[2] = 1 type Bit = 0..1 main { tell p[1] := p[0] + 1 }"
    assert "the type of `p[1]`" in sabs("run", stdin=overflow).err
    paths = sabs("explore", "dice.sabs", "--const", "N=1", "--ticks", 1).out
    assert "die[0] := any where up[0] or die[0]' == 0" in paths
    assert "die_0" not in paths
    (files / "a.sabs").write_text("const N = 1 var a: int[2] = 0 main { tell a[N] := 1 }")
    (files / "b.sabs").write_text("const N = 1 var a: int[2] = 0 main { tell a[0] := 1 }")
    assert "a[1] := 1" in sabs("equiv", "a.sabs", "b.sabs").out
    assert sabs("equiv", "a.sabs", "b.sabs", "--const", "N=0").code == 0


def test_a_family_shares_its_table_and_domain_and_simcheck_proves_the_result(sabs, files):
    (files / "lock.sabs").write_text(LOCK + "for i in Id: abstract client[i].ticket - serving by sign")
    made = sabs("transform", "lock.sabs", "--const", "N=4", "-o", "abstract.sabs")
    assert "client[3].ticket - serving by sign" in made.err
    text = (files / "abstract.sabs").read_text()
    assert (text.count("\ntable "), text.count("\ndomain "), text.count("next any in")) == (1, 1, 4)
    assert sabs("simcheck", "lock.sabs", "abstract.sabs", "--const", "N=4").out.startswith("proved")


def test_options_take_the_forms(sabs, files):
    options = ["--domain", "client=parity", "--predicate", "client[visit.i].ticket == serving"]
    options += ["--invariant", "one: count(at(wait[i]) for i in Id) <= N"]
    told = sabs("transform", "lock.sabs", *options).err
    assert "client[1].ticket by parity" in told
    assert "client[1].ticket == serving" in told
    plain = sabs("verify", "--invariant", "q: exists i in 0..2: x == i", stdin="input x: 0..3")
    assert plain.code == 1


@pytest.mark.parametrize(("start", "verdict"), [("zero", "proved"), ("pos", "violated")])
@pytest.mark.parametrize(
    "declared",
    [
        "var s: Sign[N] = START tracks [Sign(c[i].n) for i in 0..N - 1] var c: Seen[N] = Seen { on: false }",
        "var s: Sign[N] = START tracks [Sign(c[0].n), Sign(c[1].n)] var t: Seen[N] = Seen { on: false } tracks c",
    ],
)
def test_a_written_abstraction_tracks_elements_and_fields(declared, start, verdict):
    concrete = """const N = 2 type C = { n: int, on: bool } var c: C[N] = C { n: 0, on: false }
        main { par i in 0..N - 1 { loop { tell c[i].n := c[i].n + 1 } } }"""
    abstract = f"""const N = 2 type Seen = {{ on: bool }} domain Sign(x: int) {{ neg: x < 0, zero: x == 0, pos }}
        {declared.replace("START", start)}
        main {{ par i in 0..N - 1 {{ loop {{ tell s[i] := any where s[i] == neg or s[i]' == pos }} }} }}"""
    assert api.simcheck(api.parse(concrete), api.parse(abstract)).verdict == verdict


def test_the_api_sets_constants_of_each_type():
    text = """enum E { a, b } const N = 1 const M = N + 1 const R = 0.0 const S = 0.0 const B = false const C = a
        const W = [0] def d = M + W[1] def r = R + S def e = B and C == b"""
    given = {"N": -5, "R": 1e-7, "S": Fraction(1, 3), "B": True, "C": "b", "W": "[1, 10]"}
    trace = api.run(api.parse(text, constants=given), ticks=0).trace
    assert trace[0] == {"d": 6, "r": Fraction(1, 10**7) + Fraction(1, 3), "e": True}


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ("N", "a constant is given as NAME=VALUE"),
        ("N=", "--const:1:3: error: expected an expression"),
        ("n=3", "did you mean `N`?"),
        ("N=serving", "must be a constant"),
        ("N=0", "at least one element, but this is 0"),
    ],
)
def test_a_bad_constant_is_refused(sabs, files, given, told):
    found = sabs("run", "lock.sabs", "--const", given)
    assert found.code == 2
    assert told in found.err


@pytest.mark.parametrize("option", [("--const", "N=1"), ("--invariant", "q: forall i in 0..1: x > i")])
def test_other_languages_refuse_them(sabs, option):
    found = sabs("transform", *option, stdin="const N = 2; node m(x: int) returns (); let tel")
    assert found.code == 2
    assert "sabs program" in found.err
