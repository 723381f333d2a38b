import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from vcd.reader import TokenKind, tokenize

from tests.helpers.paths import SAMPLES
from tests.helpers.random_programs import ADDITIONS, random_program

SUM = """enum Mode { slow, fast }
input go: bool  input step: real  input mode: Mode  input n: nat
var total: real = 0.0
main { loop { if go { tell total := total + step } } }
"""
CLEAN = "go,step,mode,n\ntrue,1.5,slow,1\nfalse,-2,fast,20\ntrue,0.25,slow,3\n"
EXPECTED = [
    {"go": True, "step": 1.5, "mode": "slow", "n": 1, "total": 0},
    {"go": False, "step": -2, "mode": "fast", "n": 20, "total": 1.5},
    {"go": True, "step": 0.25, "mode": "slow", "n": 3, "total": 1.5},
]


@pytest.fixture
def run(sabs, tmp_path):
    def invoke(program, *options, table=None):
        if table is not None:
            (tmp_path / "in.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
            options += ("--inputs", tmp_path / "in.csv")
        return sabs("run", *options, stdin=program)

    return invoke


@pytest.mark.parametrize("seed", range(10))
def test_the_table_of_a_run_with_observers_replays_it_under_another_seed(run, tmp_path, seed):
    text, table = random_program(seed, **ADDITIONS), tmp_path / "run.csv"
    first = run(text, "--json", "--csv", table, *["--interleave"] * (seed % 2))
    again = run(text, "--json", "--seed", 1, "--inputs", table)
    assert not first.json["trace"] or (again.json["trace"], again.json["fault"]) == (
        first.json["trace"],
        first.json["fault"],
    )


def test_an_automatic_label_is_shown_as_its_line_but_not_in_json(run, tmp_path):
    text = "input go: bool\nmain {\n  @1 ask go -> end\n  || ask go ->\n    @named ask go -> end\n}"
    table = "go,at\ntrue,1 2\nfalse,line:4\n"
    done = run(text, "--vcd", tmp_path / "run.vcd", table=table)
    assert [line.split()[2:] for line in done.out.splitlines()] == [["at"], ["1", "line:4"], ["named"]]
    assert "1,line:4" in (tmp_path / "run.vcd").read_text()
    assert run(text, "--json", table=table).json["labels"] == [["1", "2"], ["named"]]


def test_the_table_has_a_row_for_each_instant(run):
    done = run("var x: int = 0 def odd = x mod 2 == 1 main { @a tell x := 1; @b tell x := 2 }", "--ticks", 2)
    assert (done.code, done.err) == (0, "")
    assert [line.split() for line in done.out.splitlines()] == [
        ["instant", "x", "odd", "at"],
        ["0", "0", "false", "a"],
        ["1", "1", "true", "b"],
        ["2", "2", "false", "-"],
    ]


def test_the_seed_alone_decides(run):
    assert run(SUM).out == run(SUM).out == run(SUM, "--seed", 0).out != run(SUM, "--seed", 1).out


def test_reals_in_json_are_exact(run):
    trace = run("var a: real = 1.0 / 3.0 var b: real = 0.1 var c: real = 2.0", "--ticks", 0, "--json").json
    assert trace["trace"] == [{"a": "1/3", "b": 0.1, "c": 2}]


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        "\ufeff" + CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Test 4, for n = 1\n\n" + CLEAN.replace("\n", "\n,,,\n"),
        "# go\n" + CLEAN.replace("true", "TRUE").replace("false", "0").replace("slow", "Slow"),
        ' Tick , N ,"mode",Step\xa0, go,\n1,1.0,slow,"1,5",1,\n2,2e1,fast,\u22122,no,\n3,+3,slow,1/4,yes,\n',
    ],
)
def test_tables_as_people_save_them(run, table):
    done = run(SUM, "--json", table=table)
    assert (done.code, done.err, done.json["trace"]) == (0, "", EXPECTED)


def test_a_foreign_column_is_skipped_once_every_input_has_its_own(run):
    done = run(SUM, "--json", table=CLEAN.replace("\n", ",remark\n"))
    assert done.json["trace"] == EXPECTED
    assert "nothing named `remark`, so this column is skipped" in done.err


def test_a_single_column_may_have_decimal_commas(run):
    assert run("input r: real", "--json", table="r\n1,5\n2\n").json["trace"] == [{"r": 1.5}, {"r": 2}]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "is empty"),
        ("# only a comment\n \n", "is empty"),
        ("go,step\n", "has a header and no row"),
        ("go,stepp\n1,1\n", "did you mean `step`?"),
        ("1,1\n0,2\n", "in.csv:1:1: error: the program has nothing named `1`"),
        ("go,GO\n1,1\n", "two columns for `GO`"),
        ("n,go\n1,1\n2,maybe\n", "in.csv:3:3: error: `go` needs true or false, not `maybe`"),
        ("n\n-1\n", "`n` needs a value of type nat"),
        ("n\n1.5\n", "`n` needs a whole number"),
        ("n\n1,000\n", "can be read in two ways"),
        ("go;n\n1;1.000\n", "can be read in two ways"),
        ('go,step\n1,"1,234"\n', "can be read in two ways"),
        ("go;step\n1;1.234\n1;0,5\n", "can be read in two ways"),
        ("step\n1/0\n", "`step` needs a number"),
        ("step\n1e99999999\n", "`step` needs a number"),
        ("mode\nslo\n", "did you mean `slow`?"),
        ("go,step\n1,1,5\n", "more than the header's 2 columns"),
        ("tick,go\n0,1\n2,1\n", "expected instant 1, not 2"),
        ("go,(choices)\n1,left\n", "`left` is no choice"),
        (
            "go,total\n0,0\n0,7\n",
            "instant 1 cannot be as the table says: `total` cannot have the given value",
        ),
    ],
)
def test_a_bad_table_names_its_cause(run, table, message):
    done = run(SUM, table=table)
    assert done.code == 2
    assert message in done.err


def test_what_the_table_leaves_open_is_said(run):
    done = run(SUM, "--ticks", 3, "--json", table="go\n1\n")
    assert len(done.json["trace"]) == 4
    assert "leaves `step`, `mode`, `n` open" in done.err
    assert "the table ends at instant 0" in done.err


def test_an_input_against_an_assumption_names_both(run):
    done = run("input i: int\nassume i > -5\nassume i < 3", table="i\n1\n7\n")
    assert done.code == 2
    assert "in.csv:3:1" in done.err
    assert "<stdin>:3:8: i < 3" in done.err


def test_variables_and_definitions_in_a_table_steer_the_choices(run):
    program = "var x: int = 0 def twice = 2 * x main { loop { tell x := any || tell x := 1 } }"
    trace = run(program, "--json", table="twice\n0\n2468\n2\n").json["trace"]
    assert [row["x"] for row in trace] == [0, 1234, 1]


def test_a_fault_stops_the_run(run):
    done = run("var x: 0..2 = 0 main { loop { tell x := x + 1 } }", "--json")
    assert (done.code, len(done.json["trace"])) == (1, 3)
    assert "a fault at instant 2: 3 is outside 0..2, the type of `x`" in done.err


def test_a_fault_beyond_the_last_tick_is_not_met(run):
    assert run("var x: 0..2 = 0 main { loop { tell x := x + 1 } }", "--ticks", 2).code == 0


def test_a_dead_end_is_explained(run):
    done = run("var x: int = 0\nassume x < 2\nmain { loop { tell x := x + 1 } }")
    assert done.code == 3
    assert "<stdin>:2:8: error: the run cannot go on from instant 1" in done.err
    assert "there is no instant 0" in run("var x: int init x < x").err


def test_a_race_is_reported_once_and_equal_writes_are_none(run):
    assert run("var x: int = 0 main { loop { tell x := 1 || tell x := 2 } }").err.count("a race for `x`") == 1
    assert run("var x: int = 0 main { tell x := 1 || tell x := 1 }").err == ""


def test_a_violated_invariant_is_mentioned(run):
    done = run("var x: int = 0 main { loop { tell x := x + 1 } } invariant low: x < 3", "--json")
    assert (done.code, done.json["violated"]) == (0, {"low": 3})
    assert "`low` is violated at instant 3" in done.err


def test_threads_that_double_meet_a_limit(run, monkeypatch):
    monkeypatch.setattr("sabs.support.limits.LIVE_THREADS", 100)
    done = run("proc p() { p() || p() } main { p() }", "--ticks", 100)
    assert done.code == 3
    assert "limit of 100 threads" in done.err


def test_a_number_that_doubles_in_length_meets_a_limit(run):
    done = run("var x: int = 2 main { loop { tell x := x * x } }", "--ticks", 100)
    assert done.code == 3
    assert "limit of 100000 bits" in done.err


@given(
    seed=st.integers(0, 10**6), interleave=st.booleans(), constraints=st.sampled_from([False] * 3 + [True])
)
def test_a_written_table_replays_the_run_under_any_seed(run, tmp_path, seed, interleave, constraints):
    program = random_program(
        seed, unbounded_data=True, unbounded_control=seed % 5 == 0, constraints=constraints
    )
    options = ["--interleave"] * interleave
    first = run(program, "--ticks", 5, "--seed", seed, "--json", "--csv", tmp_path / "run.csv", *options)
    if first.json["trace"]:
        again = run(program, "--seed", seed + 1, "--json", "--inputs", tmp_path / "run.csv")
        assert again.json == first.json | {"dead_end": None}


LUSTRE = """type colour = enum { red, end };
node main(tell: int[2]) returns (loop: int; c: colour);
let loop = pre loop + tell[1]; c = if loop > 0 then end else red; tel"""


def test_lustre_runs_in_its_own_names(run):
    done = run(LUSTRE, "--json", table="tell[0],tell[1],pre loop\n0,1,-4\n0,5,\n")
    assert [(row["tell[1]"], row["loop"], row["c"]) for row in done.json["trace"]] == [
        (1, -3, "red"),
        (5, 2, "end"),
    ]


def test_waveforms_read_back(run, tmp_path):
    table = "tell[0],tell[1],pre loop\n0,1,-4\n0,5000000000,\n"
    assert run(LUSTRE, "--vcd", tmp_path / "run.vcd", table=table).code == 0
    tokens = list(tokenize(io.BytesIO((tmp_path / "run.vcd").read_bytes())))
    signals = {each.var.reference: each.var for each in tokens if each.kind is TokenKind.VAR}
    assert list(signals) == ["tell_0", "tell_1", "loop", "c", "pre_loop"]
    loop = signals["loop"]
    levels = [
        each.data.value
        for each in tokens
        if each.kind is TokenKind.CHANGE_VECTOR and each.data.id_code == loop.id_code
    ]
    assert levels == [2**loop.size - 3, 4999999997]


def test_outputs_never_overwrite_inputs(sabs, tmp_path):
    (path := tmp_path / "p.sabs").write_text(SUM)
    assert sabs("run", path, "--vcd", path).code == 2
    assert path.read_text() == SUM


def test_a_constraint_store_shows_what_it_entails_and_what_was_told(sabs):
    found = sabs("run", SAMPLES / "constraints" / "footnote.sabs", "--ticks", 4, "--json").json
    assert found["trace"][-1] == {"x": None, "unsure": True, "small": None, "large": True}
    assert found["told"][:3] == [[], ["x > 0"], ["x > 7", "unsure"]]
