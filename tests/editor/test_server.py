"""`sabs lsp`, as a client sees it."""

import re
import signal
import subprocess
import sys

import pytest

pytest.importorskip("pygls")

from lsprotocol.types import DiagnosticSeverity as Severity

from tests.helpers.editor import Editor

COUNTER = """var x: int = 0
main { loop { tell x := x + 1 } }
invariant natural: x >= 0
invariant small:
  x < 3
"""
# Nothing decides whether three cubes sum to 114, so its verification goes on.
ENDLESS = "input a, b, c: int\ninvariant open: a * a * a + b * b * b + c * c * c != 114\n"


@pytest.fixture(scope="module")
def server():
    editor = Editor("--timeout", "600", "--stdio")
    yield editor
    assert editor.quit() == (0, "")
    assert not [line for line in editor.log if line.startswith("shown")]


@pytest.fixture
def editor(server):
    yield server
    for uri in list(server.texts):
        server.close(uri)


def summary(editor, uri, diagnostics):
    return [
        (each.severity, editor.under(uri, each.range), each.message.split(" (")[0]) for each in diagnostics
    ]


@pytest.mark.parametrize(
    ("name", "good", "bad", "message"),
    [
        ("a.sabs", "var level: int\nmain { tell level := level }", "levl", "unknown name `levl`"),
        ("a.sabs", "var level: int\nmain { tell level := level }", "?", "unexpected character `?`"),
        ("a.lus", "node n(level: int) returns (y: int);\nlet y = level; tel", "levl", "`levl`"),
        ("a.smv", "MODULE main VAR level : 0..3;\nINVARSPEC 0 < level", "levl", "unknown name `levl`"),
    ],
)
def test_an_error_comes_and_goes_as_one_types(editor, tmp_path, name, good, bad, message):
    uri = editor.type(tmp_path / name, bad.join(good.rsplit("level", 1)))
    [error] = editor.until(uri)
    assert (error.severity, editor.under(uri, error.range)) == (Severity.Error, bad)
    assert message in error.message
    assert bad == "?" or "hint: did you mean `level`?" in error.message
    editor.type(uri, good)
    assert editor.until(uri) == []
    assert list(tmp_path.iterdir()) == []


def test_a_warning_is_shown_once_before_and_after_a_save(editor, tmp_path):
    uri = editor.type(tmp_path / "a.smv", "MODULE main VAR b : boolean;\nSPEC AG b\nINVARSPEC b | !b")
    warning = (
        Severity.Warning,
        "SPEC",
        "this CTL property is left out\nhint: sabs checks `INVARSPEC` and `LTLSPEC`",
    )
    assert summary(editor, uri, editor.until(uri)) == [warning]
    holds = (Severity.Information, "b | !b", "invarspec_1: holds")
    assert summary(editor, uri, editor.verdicts(uri)) == [warning, holds]


@pytest.mark.parametrize(("encoding", "markdown"), [(None, True), ("utf-8", False), ("utf-32", True)])
def test_columns_are_counted_as_the_client_asks(tmp_path, encoding, markdown):
    editor = Editor(encoding=encoding, markdown=markdown)
    for mark, ending in [("", "\n"), ("\ufeff", "\r\n"), ("", "\r")]:
        text = f"{mark}/* 😀é */ var 𝑥: int // \f\u2028\x85{ending}{ending}/* 😀😀😀 */ def d = ‸𝑥 ≥ größe"
        uri = editor.type(tmp_path / "naïve file.sabs", text)
        assert [editor.under(uri, each.range) for each in editor.until(uri)] == ["größe"]
        assert editor.hover() == ("```sabs\nvar 𝑥: int\n```" if markdown else "var 𝑥: int")
        [place] = editor.definitions()
        assert (place.uri, place.range.start.line, editor.under(uri, place.range)) == (uri, 0, "𝑥")
    assert editor.quit() == (0, "")


def test_a_buffer_without_a_file_has_the_language_of_its_content_or_of_the_editor(editor):
    editor.type("untitled:1", "MODULE main VAR ‸b : boolean;")
    assert editor.hover() == "```smv\nVAR b : boolean\n```"
    [error] = editor.until(editor.type("untitled:2", "VAR", "smv"))
    assert "expected `MODULE`" in error.message


@pytest.mark.parametrize(
    ("text", "message"), [("", None), ("main {", "end of the input"), ("var x: int\0", "NUL")]
)
def test_texts_that_are_no_program(editor, tmp_path, text, message):
    uri = editor.type(tmp_path / "a.sabs", "var ‸x: int")
    assert editor.hover()
    editor.type(uri, f"{text}‸")
    editor.save(uri)
    assert [message in each.message for each in editor.until(uri)] == [True] * bool(message)
    assert (editor.hover(), editor.definitions(), editor.formatted(uri)) == (None, [], text)


def test_names_outlast_an_edit_that_does_not_parse(editor, tmp_path):
    uri = editor.type(tmp_path / "a.sabs", "var x: int\nvar y: bool\ndef d = x > 0 and y")
    editor.definitions()
    editor.type(uri, "var x: int\nmain { tell\nvar y: bool\ndef d = x > 0 and ‸y")
    assert editor.hover() == "```sabs\nvar y: bool\n```"
    assert [(each.range.start.line, each.range.start.character) for each in editor.definitions()] == [(2, 4)]
    editor.type(uri, "var x: int\nvar y: bool\ndef d = ‸xs ( > 0 and y")
    assert editor.hover() is None


def test_a_hover_keeps_the_text_of_the_user_inside_its_fence(editor, tmp_path):
    editor.type(tmp_path / "a.sabs", "def ‸d = 1 /*\n```\n![](x) <b>\x1b[2J\n````\n*/ + 2")
    first, *inside, last = editor.hover().split("\n")
    assert (first, last) == ("`````sabs", "`````")
    assert inside == ["def d: int = 1 /*", "```", "![](x) <b>\ufffd[2J", "````", "*/ + 2"]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_formatting_is_that_of_fmt_with_the_line_endings_of_the_buffer(editor, sabs, tmp_path, ending):
    text = "var   x:int// 😀\nmain{tell x:=y}\n\n\n/* 😀 */ invariant p:x≥0"
    uri = editor.type(tmp_path / "a.sabs", text.replace("\n", ending))
    assert editor.formatted(uri) == sabs("fmt", stdin=text).out.replace("\n", ending) != editor.texts[uri]


def test_other_languages_are_not_formatted(editor, tmp_path):
    text = "const  N = 3"
    assert editor.formatted(editor.type(tmp_path / "a.lus", text)) == text
    assert editor.log[-1].endswith(
        "a.lus is not formatted: it is Lustre, and sabs lays out only its own language"
    )


def test_verdicts_come_on_save_and_go_with_the_next_change(editor, tmp_path):
    uri = editor.type(tmp_path / "a.sabs", COUNTER.replace("invariant small", "‸invariant small"))
    assert editor.until(uri) == []
    assert summary(editor, uri, editor.verdicts(uri)) == [
        (Severity.Information, "invariant natural: x >= 0", "natural: holds"),
        (Severity.Error, "invariant small:", "small: violated"),
    ]
    assert re.findall(r"^(\d) +(\d)", editor.hover(), re.MULTILINE) == [(n, n) for n in "0123"]
    seen = len(editor.published[uri])
    editor.type(uri, COUNTER.replace("+", "-").replace("invariant small", "‸invariant small"))
    # One at once, and one from the check.
    editor.until(uri, lambda _: len(editor.published[uri]) > seen + 1)
    assert editor.hover() is None
    assert [list(each.diagnostics) for each in editor.published[uri][seen:]] == [[], []]
    assert [each[2] for each in summary(editor, uri, editor.verdicts(uri))] == [
        "natural: violated",
        "small: holds",
    ]
    editor.close(uri)
    assert editor.until(uri) == []


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.lus",
            "node n(i: int) returns (ok: bool);\nlet ok = i > 0;\n"
            "--%PROPERTY ok;\n--!PROPERTY i = i;\n--%LTL f: always ok;\ntel",
            [(2, "ok: violated"), (3, "i = i: holds"), (4, "f: violated")],
        ),
        (
            "a.smv",
            "MODULE m(p)\nINVARSPEC NAME on := p\nMODULE main VAR a : m(TRUE); b : m(FALSE);",
            [(1, "a.on: holds"), (1, "b.on: violated")],
        ),
        (
            "a.sabs",
            "var a: bool[2]\ninvariant all: forall i in 0..1: not a[i]\ninit a == [false, false]",
            [(1, "all: holds")],
        ),
        ("a.sabs", "var x: int\ninput i: int\nmain { tell x := 1 div i }", [(2, "no_fault: violated")]),
    ],
)
def test_where_a_verdict_stands(editor, tmp_path, name, text, expected):
    found = editor.verdicts(editor.type(tmp_path / name, text))
    assert [(each.range.start.line, each.message.split(" (")[0]) for each in found] == expected


def test_a_holds_for_want_of_runs_comes_with_its_warning(editor, tmp_path):
    found = editor.verdicts(editor.type(tmp_path / "a.sabs", "var x: int\ninit x < x\ninvariant p: x > 0"))
    assert [each.severity for each in found] == [Severity.Warning, Severity.Information]


LIBRARY = "-- 😀\r\nnode twice(x: int) returns (y: int);\r\nlet y = 2 * x; tel\r\n"
INCLUDER = """include "parts/middle.lus"
node top(i: int) returns (o: int);
(*@contract guarantee "even" o mod 2 = 0; *)
let o = ‸twice(i); tel
"""


@pytest.fixture
def library(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "middle.lus").write_text('include "../a library.lus"')
    (path := tmp_path / "a library.lus").write_bytes(LIBRARY.encode())
    return path


def verdicts_in(diagnostics):
    return [found[0] for each in diagnostics if (found := re.search(r"\w+: (holds|violated)", each.message))]


def test_an_error_in_an_included_file_stands_at_the_include(editor, tmp_path, library):
    library.write_bytes((text := LIBRARY.replace("* x", "* (* 😀 *) z")).encode())
    uri = editor.type(tmp_path / "top.lus", INCLUDER)
    [error] = editor.until(uri)
    assert editor.under(uri, error.range) == '"parts/middle.lus"'
    assert error.message.startswith("a library.lus:3:21: ")
    [cause], [declaration] = [each.location for each in error.related_information], editor.definitions()
    assert cause.uri == declaration.uri == library.as_uri()
    assert [editor.split(text, each.range)[1] for each in (cause, declaration)] == ["z", "twice"]


def test_verdicts_follow_the_buffer_of_an_included_file(editor, tmp_path, library):
    uri = editor.type(tmp_path / "top.lus", INCLUDER)
    [holds] = [each for each in editor.verdicts(uri) if verdicts_in([each])]
    assert (holds.range.start.line, verdicts_in([holds])) == (2, ["even: holds"])
    inner = editor.type(library, LIBRARY)
    editor.until(inner)
    assert verdicts_in(editor.until(uri)) == ["even: holds"]
    editor.type(inner, LIBRARY.replace("2 *", "3 *"))
    editor.until(uri, lambda found: not verdicts_in(found))
    editor.save(inner)
    assert verdicts_in(editor.until(uri, verdicts_in)) == ["even: violated"]
    editor.close(inner)  # The file itself still doubles.
    editor.until(uri, lambda found: not verdicts_in(found))


def test_verdicts_go_when_another_program_changes_an_included_file(editor, tmp_path, library):
    uri = editor.type(tmp_path / "top.lus", INCLUDER)
    assert verdicts_in(editor.verdicts(uri)) == ["even: holds"]
    library.unlink()
    [error] = editor.until(uri, lambda found: found and found[0].severity == Severity.Error)
    assert "there is no file to include" in error.message
    editor.save(editor.type(library, LIBRARY))
    library.write_bytes(LIBRARY.encode())
    assert verdicts_in(editor.verdicts(uri)) == ["even: holds"]


def test_the_dialect_can_be_chosen(tmp_path):
    editor = Editor("--from", "kind2")
    text = 'node a() returns (); let check "p" false; tel node b() returns (); let check "q" true; tel'
    assert verdicts_in(editor.verdicts(editor.type(tmp_path / "a.lus", text))) == ["p: violated", "q: holds"]
    assert editor.until(editor.type("untitled:1", "var x: int", "sabs")) == []
    assert editor.quit() == (0, "")


def test_a_verification_holds_nothing_up_and_is_cancelled_by_a_change(editor, tmp_path):
    uri = editor.type(tmp_path / "a.sabs", ENDLESS.replace("b,", "‸b,"))
    editor.save(uri)
    assert summary(editor, uri, editor.until(uri))[0][::2] == (Severity.Hint, "open: verifying")
    editor.until_processes(lambda found: len(found) > 2)
    assert "input b: int" in editor.hover()
    waiting = editor.type(tmp_path / "b.sabs", COUNTER)
    editor.save(waiting)
    editor.type(uri, ENDLESS + "\n")
    editor.until(waiting, lambda found: any("holds" in each.message for each in found))
    editor.until_processes(lambda found: not found)
    assert editor.until(uri) == []


def test_the_time_limit_gives_unknown(tmp_path):
    editor = Editor("--timeout", "0.5")
    uri = editor.type(tmp_path / "a.sabs", ENDLESS)
    editor.save(uri)
    [found] = editor.until(uri, lambda found: "verifying" not in found[0].message)
    assert found.severity == Severity.Warning and "time limit" in found.message
    assert editor.quit() == (0, "")


@pytest.mark.parametrize("how", ["exit", "end of input", signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_server(tmp_path, how):
    editor = Editor("--timeout", "600")
    editor.save(editor.type(tmp_path / "a.sabs", ENDLESS))
    editor.until_processes(lambda found: len(found) > 2)
    if how == "end of input":
        editor.process.stdin.close()
    elif how != "exit":
        editor.process.send_signal(how)
    if how != "exit":
        editor.until_processes(lambda found: not found)
    code, errors = editor.quit() if how == "exit" else editor.ended()
    assert (code, errors.strip()) == ({signal.SIGTERM: 130, signal.SIGKILL: -9}.get(how, 0), "")
    assert editor.processes() == []


def test_without_pygls_the_command_says_how_to_install_it():
    script = "import sys; sys.modules['pygls'] = None; from sabs.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "lsp"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "pip install '.[lsp]'" in done.stderr
