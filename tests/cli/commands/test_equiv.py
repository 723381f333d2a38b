import os
import subprocess
import sys

import pytest

C = "int f(void) { p(); }\nint g(void) { q(); }\n"


@pytest.mark.parametrize("marker", ["", "(equiv 0)", "(equiv 1)"])
def test_the_marker_never_influences_the_answer(sabs, marker):
    assert sabs("equiv", stdin=f"(if a p q) (if (not a) q p) {marker}").out == "equivalent\n"
    assert sabs("equiv", "-", stdin=f"(if a p q) (if a q p) {marker}").code == 1


def test_json_of_an_equivalent_pair(sabs):
    assert sabs("equiv", "--json", stdin="p (seq p)").json == {"verdict": "equivalent"}


def test_the_witness_as_json_and_as_text(equiv):
    texts = "(seq p\n (if a\n q\n r) s)", "\n(seq p r s)"
    assert equiv("gkat", *texts, "--json").json["witness"] == {
        "function": None,
        "steps": [{"tests": [], "action": "p", "lines": [1, 2]}],
        "difference": {
            "tests": [{"test": "a", "value": True, "lines": [2, None]}],
            "left": {"kind": "action", "action": "q", "line": 3},
            "right": {"kind": "action", "action": "r", "line": 2},
        },
        "accepted_by": "left",
        "ending": [
            {"tests": [], "action": "s", "lines": [4, None]},
            {"tests": [], "action": None, "lines": [4, None]},
        ],
    }
    assert [" ".join(line.split()) for line in equiv("gkat", *texts).out.splitlines()] == [
        *(
            "different",
            "a.gkat b.gkat step",
            "1 2 do p",
            "2 true a",
            "a.gkat:3: does `q`",
            "b.gkat:2: does `r`",
        )
    ]


def test_endless_runs_count_only_on_request(sabs):
    pair = "(while 1 p) (while 1 q)"
    assert sabs("equiv", stdin=pair).code == 0
    assert sabs("equiv", "--infinite", stdin=pair).code == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(seq p\n (iff a p q))", "<stdin>:2:2: error: expected a program"),
        ("(if a p) q", "1:1: error: `if` has the wrong number"),
        ("(if a p q r) q", "wrong number"),
        ("(if (seq p) p q) q", "expected a test"),
        ("(seq 1) q", "(test 1)"),
        ("(seq p q", "never closed"),
        ("(seq p)) q", "closes nothing"),
        ("(seq p)", "two programs"),
        ("p q r", "has 3"),
        ("", "--from"),
        ("x = 1", "--from"),
    ],
)
def test_bad_pairs(sabs, text, message):
    finished = sabs("equiv", stdin=text)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err


@pytest.mark.parametrize(
    "text",
    [
        "; not f() {\n(seq p q)",
        "/* def f(): */ int main() { p(); }",
        "#include <x.h>\nint f(a) int a; { p(); }",
        '"""if (a) {"""\n# define it\ndef f(): p()',
        "// int f() {\nproc p() { p() } main { p() }",
    ],
)
def test_the_language_comes_from_the_content(equiv, text):
    assert equiv("txt", text, text, "--from", "gkat").code == 0


def test_from_decides_when_nothing_else_does(equiv):
    assert equiv("txt", "p()", "p( )", "--from", "python").code == 0


def test_standard_input_takes_the_language_of_the_other_file(sabs, tmp_path):
    (tmp_path / "old file.PY").write_bytes("if\ta: p('é')\r\n".encode("utf-16"))
    assert sabs("equiv", tmp_path / "old file.PY", "-", stdin="a and p('é')").code == 0
    assert sabs("equiv", "-", "-").code == 2


def test_two_languages_are_refused(sabs, tmp_path):
    for name in ("a.c", "b.py", "c.lus"):
        (tmp_path / name).write_text("")
    assert "one language" in sabs("equiv", tmp_path / "a.c", tmp_path / "b.py").err
    assert "Lustre" in sabs("equiv", tmp_path / "c.lus", tmp_path / "c.lus").err


def test_functions_pair_by_name(equiv):
    other = "int g(void) { r(); }\nint f(void) { p(); }\n"
    assert equiv("c", C, other).out.startswith("f: equivalent\ng: different\n")
    assert equiv("c", C, other, "--json").json["witness"]["function"] == "g"
    assert equiv("c", C, other, "--function", "f").code == 0
    assert "did you mean `f`" in equiv("c", C, other, "--function", "F").err


def test_a_function_on_one_side_only_is_a_difference(equiv):
    finished = equiv("c", "int f(void) { p(); }", C, "--json")
    assert (finished.code, finished.json["witness"]) == (1, {"function": "g", "only_in": "right"})


def test_functions_with_different_names(equiv, sabs):
    assert "--function f=h" in equiv("c", C, "int h(void) { p(); }").err
    assert equiv("c", C, "int h(void) { p(); }", "--function", "f=h").code == 0
    assert sabs("equiv", "a.c").out.startswith("f=g: different")


def test_a_refused_function_does_not_stop_the_others_nor_pass_for_equivalent(equiv):
    text = C + "int h(void) { goto *x; }"
    other = text.replace("*x", "*y")
    finished = equiv("c", text, other)
    assert (finished.code, finished.out) == (2, "f: equivalent\ng: equivalent\n")
    assert equiv("c", text, other, "--json").out == ""


def test_text_from_the_input_cannot_drive_the_terminal(sabs):
    assert "\x1b" not in sabs("equiv", stdin="(seq \x1b[2J) q").out


def test_the_same_input_gives_the_same_bytes(equiv):
    equiv("py", "def f():\n t = 'x'\n if a: t = 'y'\n elif b: t = 'z'\n return t", "def f(): return 0")
    command = [sys.executable, "-m", "sabs", "equiv", "a.py", "b.py", "--json"]
    runs = [
        subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout != b""
