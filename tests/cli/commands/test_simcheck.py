import pytest

from tests.helpers.paths import SAMPLES

EXAMPLE, NAIVE = SAMPLES / "example1.sabs", SAMPLES / "example1_naive.sabs"
LUSTRE = """
node watch(level: int; on: bool) returns (ok: bool);
var total: int;
let
  total = 0 -> if on then pre total + level else 0;
  ok = total <> 4711;
  --%PROPERTY ok;
tel
"""


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def words(text):
    return [line.split() for line in text.splitlines()]


def test_the_naive_abstraction_is_refuted_with_a_table_and_the_line(sabs):
    done = sabs("simcheck", EXAMPLE, NAIVE)
    assert done.code == 1
    assert done.out.startswith("violated: at instant 1, the concrete program is at `Q A`")
    assert words(done.out)[2:5] == words(
        """instant  x  ready  result  at      |  abstract  x     result  at
           0        2  false  0       test A  |  0         even  even    test A
           1        4  true   0       Q A     |  could be  even  even    P A"""
    )
    assert "example1_naive.sabs:10:3: mismatch" in done.out
    assert "10 |   @test if x == even" in done.out


def test_json_of_a_violation(sabs):
    fields = sabs("simcheck", EXAMPLE, NAIVE, "--json").json
    assert fields["verdict"] == "violated"
    assert fields["trace"] == [{"x": 2, "ready": False, "result": 0}, {"x": 4, "ready": True, "result": 0}]
    assert [fields["mismatch"][key] for key in ("instant", "kind", "name", "line")] == [1, "label", "Q", 10]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--domain", "sign"],
        ["--domain", "none"],
        ["--domain", "none", "--flatten"],
        ["--flatten", "--predicate", "result < x"],
        ["--refine", "--property", "even_result"],
    ],
    ids=" ".join,
)
def test_without_an_abstract_program_it_transforms_first(sabs, options):
    done = sabs("simcheck", EXAMPLE, *options, "--json")
    assert (done.code, done.json["verdict"]) == (0, "proved")


@pytest.mark.parametrize("domain", ["none", "auto"])
def test_the_tracks_of_an_abstract_input_are_dropped(sabs, domain):
    assert sabs("simcheck", NAIVE, "--domain", domain).out.startswith("proved")


def test_the_output_of_transform_can_be_piped_in(sabs):
    abstract = sabs("transform", EXAMPLE).out
    assert sabs("simcheck", EXAMPLE, "-", stdin=abstract).out.startswith("proved")
    done = sabs("simcheck", EXAMPLE, "-", "--ticks", 7, "--json", stdin=abstract)
    assert (done.code, done.json["verdict"], done.json["ticks"]) == (0, "checked", 7)


def test_lustre_is_searched_by_z3_and_shown_in_its_own_names(sabs, saved, tmp_path):
    model = saved("watch.lus", LUSTRE)
    assert sabs("simcheck", model).out.startswith("proved")
    assert "z3 searched" in sabs("simcheck", model, "--ticks", 4).out
    abstract = sabs("transform", model).out
    weakened = saved("weak.sabs", abstract.replace("invariant ok: ok", "invariant ok: true"))
    done = sabs("simcheck", model, weakened, "--json", "--csv", tmp_path / "run.csv")
    assert (done.code, done.json["mismatch"]["kind"]) == (1, "property")
    assert done.json["trace"][1] == {"level": 4711, "on": True, "ok": False, "total": 4711}
    assert sabs("run", model, "--inputs", tmp_path / "run.csv", "--json").json["trace"] == done.json["trace"]


def test_a_long_run_is_shortened_in_the_table_only(sabs, saved):
    concrete = saved("c.sabs", "var n: int = 0 main { loop { tell n := n + 1 } }")
    abstract = saved("a.sabs", "var n: 0..99 = 0 main { loop { tell n := any } }")
    out = sabs("simcheck", concrete, abstract).out
    assert "`n` stands for 100, which is outside 0..99" in out
    assert len(out.splitlines()) < 45
    assert len(sabs("simcheck", concrete, abstract, "--json").json["trace"]) == 101


def test_a_wide_run_stands_above_the_abstract_one(sabs, saved):
    variables = f"var {', '.join(f'v{n}' for n in range(20))}: bool = false "
    concrete = saved("c.sabs", variables + "main { tell v7 := true }")
    lines = words(sabs("simcheck", concrete, saved("a.sabs", variables + "main { tell v7 := false }")).out)
    assert ["v7", "false", "true"] in lines
    assert ["could", "be", "false", "-"] in lines


def test_a_store_is_shown_beside_what_was_told(sabs, saved):
    store = "store constraints var x: int main {{ tell x > {} }}"
    out = sabs("simcheck", saved("c.sabs", store.format(0)), saved("a.sabs", store.format(1))).out
    assert "the concrete store does not entail `x > 1`" in out
    assert "x > 0" in out


def test_unknown_names_the_obligation(sabs, saved):
    concrete = saved("c.sabs", "var x: int = 0 main { loop { @a tell x := x + 2 } }")
    abstract = saved(
        "a.sabs", "var even: bool = true tracks x mod 2 == 0\nmain { loop { @a tell even := true } }"
    )
    done = sabs("simcheck", concrete, abstract, "--timeout", 1, "--json")
    assert (done.code, done.json["verdict"], done.json["obligation"]["line"]) == (3, "unknown", 2)
    assert "a.sabs:2:15: note: no proof:" in done.err


@pytest.mark.parametrize(
    ("abstract", "options", "message"),
    [
        ("var p: bool tracks redy", [], "did you mean `ready`?"),
        ("var x: bool", [], "say what it stands for with `tracks`"),
        ("store constraints", [], "one program has a constraint store"),
        ("main {", [], "error"),
        ("", ["--domain", "sign"], "no effect on an abstract program that is given"),
        ("", ["--ticks", "-1"], "--ticks"),
    ],
)
def test_bad_input(sabs, saved, abstract, options, message):
    done = sabs("simcheck", EXAMPLE, saved("a.sabs", abstract), *options)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_only_one_program_comes_from_standard_input(sabs):
    assert sabs("simcheck", "-", "-").code == 2


@pytest.mark.parametrize("text", ["input x: int", "var n: int = 0 next n + 1"])
def test_a_program_without_a_thread_gets_none_from_flatten(sabs, text):
    assert sabs("simcheck", "-", "--flatten", stdin=f"{text} main {{ end }}").code == 0


def test_a_mismatch_of_control_names_lines(sabs, tmp_path):
    (tmp_path / "a.sabs").write_text("main {\n ask true -> end;\n ask true -> end }")
    (tmp_path / "b.sabs").write_text("main {\n\n\n loop { ask true -> end } }")
    said = sabs("simcheck", tmp_path / "a.sabs", tmp_path / "b.sabs").out
    assert "is at `line:3`, but the abstract one can only be at `line:4`; " in said
    assert "labelled 2 and 1" in said
