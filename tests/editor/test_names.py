"""In a text, `«1 x»` declares a name, and `‹1 x›` is a use that must lead there. `‹- x›` must lead nowhere."""

import re
from collections import defaultdict

import pytest

from sabs.editor.jobs import check
from sabs.editor.names import Names
from sabs.frontends.registry import language_by_ending
from sabs.support.file_reading import read_source
from sabs.support.spans import Source
from tests.helpers.paths import SAMPLES

SABS = """
const «n N» = 3
enum «p Phase» { «i idle», «b busy» }
domain «s Sign»(«sx x»: int) { «n1 neg»: ‹sx x› < 0, pos }
domain Half(x: int) { «n2 neg»: x < 0, rest }
table «t table»(«tp s»: ‹s Sign›): Sign { ‹n1,n2 neg› -> ‹tp s›; _ -> ‹s Sign›.‹n1 neg› }
var «x x», «y y»: 0..‹n N›
var «ph phase»: ‹p Phase› = ‹i idle›
var «sg sign»: Sign = pos tracks Sign(‹- x›) next any in ‹t table›(‹sg sign›)
def «d d» = (‹x x›) + ‹y y› // ‹- x›
proc «q q»(var «qx x»: int) { @«l q» ‹q q›(‹qx x›) }
main {
  local «lx x»: int = any where ‹lx x›' > ‹x x› { @«7 007» tell ‹lx x› := ‹d d›, ‹y y› := ‹lx x› };
  tell ‹x x› := 1, ‹ph phase› := ‹b busy›;
  local «o y»: int = ‹y y› next ‹o y› + 1 { end }
}
abstract ‹x x›, ‹q q›.‹qx x›, main.‹lx x› by ‹s Sign›
invariant ‹- x›: at(‹l q›) or at(‹7 7›) or ‹s Sign›(‹x x›) == pos
"""
SABS_FORMS = """
const «n N» = 3
type «id Id» = 0..‹n N› - 1
type «pk Packet» = { «s seq»: nat, «ok ok»: bool }
var «q q»: ‹pk Packet›[‹n N›] = ‹pk Packet› { ‹s seq›: 0, ‹ok ok›: true }
var «p p»: Packet
var «i i», «seq seq»: int
def «f f»(«fi i»: ‹id Id›) = ‹q q›[‹fi i›].‹ok ok›
def total = sum(‹q q›[‹c i›].‹s seq› for «c i» in Id) + ‹i i›
main {
  par «pi i» in 0..‹n N› - 1 { @«w wait» tell ‹q q›[‹pi i›].‹s seq› := ‹seq seq› }
  || choice { for «a i» in Id ask ‹f f›(‹a i›) -> tell ‹p p›.‹s seq› := any where ‹p p›.‹s seq›' > ‹a i› }
  || local «lp p»: Packet = any where ‹lp p›.seq' > ‹p p›.seq { end }
}
for «k i» in Id: fair ‹f f›(‹k i›)
invariant all: forall «u i», «v j» in ‹id Id›: at(‹w wait›[‹u i›]) implies ‹f f›(‹v j›)
"""
SMV = """
MODULE «base base»
VAR «on on» : boolean;
MODULE «cell cell»(«left left»)
ISA ‹base base›
VAR «v v» : {«lo lo», hi}; «row row» : array 0..1 of {«lo lo», mid};
DEFINE «full full» := (‹v v›) = ‹lo lo› & ‹on on› & ‹left left›.‹v,mv v› = hi & self.‹row row›[0] = mid;
MODULE main
VAR «a a» : ‹cell cell›(‹b b›); «b b» : cell(‹a a›); «mv v» : 0..3;
CONSTANTS «far far»;
ASSIGN init(‹mv v›) := 0; next(‹a a›.‹on on›) := (‹b b›.‹full full›); -- ‹- v›
INVARSPEC NAME ‹- v› := ‹v v› != ‹far far› IN ‹a a›
LTLSPEC G ‹a a›.‹row row›[‹mv v› mod 2] != hi
"""
LUSTRE = """
type «e mode» = enum { «on on», off };
type «r point» = struct { «fx x»: int; «fm m»: ‹e mode› };
const «n N» = 2;
node «f point»(«x x»: int[‹n N›]; «c c»: bool) returns («y y»: ‹r point›);
var «l N2»: subrange [0, ‹n N›] of int;
let
  z = y[‹fm m› := on];
  ‹l N2› = 0; -- ‹- x›
  ‹y y› = ‹r point› { ‹fx x› = ‹x x›[‹l N2›]; ‹fm m› = ‹on on› } { ‹fx x› := (pre ‹y y›).‹fx x› };
tel
node main(«mx x»: int) returns («ok ok»: bool);
let
  ‹ok ok› = condact(true, ‹f point›([‹mx x›, 1], true), point { x = 0; m = off }).‹fx x› > 0;
  --%PROPERTY ‹ok ok›;
  --!PROPERTY ‹mx x› > 0;
tel
"""
KIND2 = """
const «n n»: int;
type «t pos» = subtype { «v v»: int | ‹v v› > ‹n n› };
contract «c spec»(«cx x»: int) returns (y: int);
let mode «m1 up» ( require ‹cx x› > 0; ); tel
node imported «i sensor»() returns (o: ‹t pos›^2; p: [‹t pos›, bool]);
node main(«x x»: int) returns («y y»: int);
(*@contract
  var «g g»: int = ‹x x›;
  import ‹c spec›(‹g g›) returns (‹y y›);
  mode «m2 up» ( ensure ‹y y› > ‹g g›; );
  guarantee ‹m2 ::up› and forall («q x»: int) ‹q x› > ‹- a›;
  guarantee ‹m1,m2 ::spec::up›;
*)
var «a a»: int^3; «b g»: bool;
let
  ‹a a›[«k x»] = ‹k x› + any { «w w»: int | ‹w w› > 0 };
  frame (‹y y›) let if ‹b g› then ‹y y› = last ‹y y› + ‹x x›; fi tel
  g = merge(g; (activate ‹i sensor› every ‹b g›)(); false when not ‹b g›);
tel
"""


def names_of(source):
    [names] = [
        each
        for each in check(source, language_by_ending(source.name), read_source)
        if isinstance(each, Names)
    ]
    return names


@pytest.mark.parametrize(
    ("name", "marked"),
    [("a.sabs", SABS), ("a.sabs", SABS_FORMS), ("a.smv", SMV), ("a.lus", LUSTRE), ("a.lus", KIND2)],
    ids=["sabs", "forms", "smv", "jkind", "kind2"],
)
def test_each_use_leads_to_its_declaration(name, marked):
    text, declarations, uses = "", defaultdict(list), []
    for plain, mark, keys, word in re.findall(r"([^«‹]*)(?:([«‹])(\S+) ([^»›]+).|\Z)", marked):
        text += plain
        place = len(text), len(text) + len(word)
        text += word
        if mark == "«":
            declarations[keys].append(place)
        uses += [(place, keys.split(","))] * bool(mark)
    source = Source(name, text)
    names = names_of(source)
    for (start, end), keys in uses:
        for offset in (start, end):
            found = names.at(source, offset)
            places = [(each.span.start, each.span.end) for each in found.meanings] if found else []
            assert places == [place for key in keys for place in declarations[key]], text[: end + 1][-50:]
            assert not found or (found.start, found.end) == (start, end)


@pytest.mark.parametrize(
    ("name", "text", "shown"),
    [
        ("a.sabs", "const N = 2 const ‸H = real(N) * 1.5", "const H: real = 3.0"),
        ("a.sabs", "var x: int def ‸d = x > 0", "def d: bool = x > 0"),
        ("a.sabs", "const ‸W = [[1, 2]]", "const W: int[1][2] = [[1, 2]]"),
        ("a.sabs", "type P = { b: bool } var q: P[2] def ‸d = q[0]", "def d: P = q[0]"),
        ("a.sabs", "var q: int[2] def ‸d = sum(q[i] for i in 0..1)", "def d: int = sum(q[i] for i in 0..1)"),
        ("a.sabs", "def ‸d = unknown > 0", "def d = unknown > 0"),
        ("a.sabs", "const N = 2 input i, ‸j: 0..N", "input j: 0..N"),
        ("a.sabs", "enum E { a, ‸b }", "b: E"),
        ("a.sabs", "proc ‸p(var x: int, y: bool) { end }", "proc p(var x: int, y: bool)"),
        ("a.sabs", "def ‸d = " + "1 + " * 100 + "1", "def d: int = " + "1 + " * 50 + " ..."),
        ("a.lus", "node ‸n(a, b: int) returns (); let tel", "node n(a: int; b: int) returns ()"),
        (
            "a.lus",
            "node n(‸a: subrange [0, 3] of int) returns (); let tel",
            "a: subrange [0, 3] of int -- an input",
        ),
        ("a.lus", "node n() returns (‸a: int | a > 0); let a = 1; tel", "a: int | a > 0 -- an output"),
        ("a.lus", "const ‸N: int = 2 + 1;", "const N: int = 2 + 1"),
        ("a.lus", "type ‸t = subtype { v: int | v > 0 };", "type t = subtype { v: int | v > 0 }"),
        ("a.smv", "MODULE main IVAR ‸i : array 0..1 of real;", "IVAR i : array 0..1 of real"),
        (
            "a.smv",
            "MODULE m(p) DEFINE ‸d := p; MODULE main VAR a : m(1); b : m(TRUE);",
            "DEFINE d := p -- an integer or a boolean",
        ),
    ],
)
def test_what_a_name_shows(name, text, shown):
    source = Source(name, text.replace("‸", ""))
    assert [each.text for each in names_of(source).at(source, text.index("‸")).meanings] == [shown]


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(SAMPLES.rglob("*")) if language_by_ending(path.name)],
    ids=lambda p: p.name,
)
def test_in_the_samples_each_name_is_spelled_as_its_declaration(path):
    source = read_source(path)
    uses = names_of(source).uses
    assert uses
    for start, end, meanings in uses:
        assert {each.span.text for each in meanings} == {source.text[start:end].removeprefix("::")}
