import io

import pytest
from vcd.reader import TokenKind, tokenize

ACCENTED = """enum Färg { röd, blå }
var größe: int = -2147483648 var r: real = 1.0/3.0 var f: Färg = röd var big: int = 99999999999999999999999
input z: 0..1
def q = 1 div z
main { loop { @här tell größe := größe - 1, f := blå, big := -big } }"""
ALIKE = """enum E { é, e, è, x, 赤 }
var ä: E = é  var a: E = e  var á: E = è  var 変数: E = 赤  var α: E = x  var àt: E = x  var zero: int = 0
def faults = if 1 div zero == 0 then x else e
main { @ö tell a := e; @o tell a := e }"""


@pytest.fixture
def waves(sabs, tmp_path):
    def read(command, program, *options):
        assert sabs(command, "--vcd", tmp_path / "v.vcd", *options, stdin=program).code in (0, 1)
        tokens = list(tokenize(io.BytesIO((tmp_path / "v.vcd").read_bytes())))
        signals = [each.var for each in tokens if each.kind is TokenKind.VAR]
        strings = [each.data for each in tokens if each.kind is TokenKind.CHANGE_STRING]
        return [(s.reference, [each.value for each in strings if each.id_code == s.id_code]) for s in signals]

    return read


def test_accented_names_read_back(waves):
    assert waves("run", ACCENTED, "--ticks", 1) == [
        ("z", []), ("grose", []), ("r", []), ("f", ["rod", "bla"]), ("big", []), ("q", []), ("at", ["har"])
    ]  # fmt: skip


def test_a_counterexample_reads_back_too(waves):
    assert ("f", ["rod", "bla"]) in waves("verify", f"{ACCENTED} invariant p: f == röd", "--property", "p")


def test_names_values_and_labels_stay_distinct(waves, tmp_path):
    assert waves("run", ALIKE, "--ticks", 1) == [
        ("a_", ["e_"]),
        ("a", ["e"]),
        ("a__", ["e__"]),
        ("u5909u6570", ["u8d64"]),
        ("alpha", ["x"]),
        ("at", ["x"]),
        ("zero", []),
        ("faults", ["?"]),
        ("at_", ["o_", "o"]),
    ]
    assert r"a_ is '\xe4'" in (tmp_path / "v.vcd").read_text()
