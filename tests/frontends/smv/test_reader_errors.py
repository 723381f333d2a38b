import pytest

from sabs.frontends.loading import load
from sabs.support.diagnostics import InputError
from sabs.support.spans import Source

DECLARED = (
    "MODULE main VAR x : 0..3; b : boolean; e : {on, off}; a : array 0..1 of boolean; IVAR i : boolean;\n"
)


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("VAR p : process M;", "process", "`process` is not supported"),
        ("VAR w : unsigned word[4];", "unsigned", "word types"),
        ("INVARSPEC x = 0ud4_3", "0ud4_3", "word types"),
        ("INVARSPEC x[1:0] = 0", ":", "word types"),
        ("@TIME_DOMAIN continuous", "@TIME_DOMAIN", "timed models"),
        ("VAR c : clock;", "clock", "timed models"),
        ("VAR c : array of integer;", "of", "unbounded arrays"),
        ("FUN f : integer -> integer;", "FUN", "uninterpreted"),
        ("/-- open", "/--", "never closed"),
        ("INVARSPEC x == 1", "=", "SMV writes `=`"),
        ("VAR y : boolean INIT y", "INIT", "`;`"),
        ("VAR X : boolean;", "X", "temporal operator, and cannot be a name"),
        ("invarspec b", "b", "did you mean `INVARSPEC`"),
        ("#define N 3", "#", "preprocessor"),
        ("VAR y : int;", "int", "did you mean `integer`"),
        ("INVARSPEC x-1 > 0", "x-1", "put spaces around"),
        ("INVARSPEC true", "true", "did you mean `TRUE`"),
        ("ASSIGN next(b) := case b : FALSE; 1 : TRUE; esac;", "1", "write TRUE"),
        ("INVARSPEC b + 1 > 0", "b", "`toint`"),
        ("INVARSPEC e = 1", "e = 1", "holds no number"),
        ("INVARSPEC x = {1, 2}", "x = {1, 2}", "`in` tests"),
        ("INVARSPEC x[0]", "x", "only an array"),
        ("INVARSPEC pow(x, 2) > 0", "pow(x, 2)", "no function `pow`"),
        ("INVARSPEC G b", "G b", "belongs in an `LTLSPEC`"),
        ("LTLSPEC toint(F b) = 1", "toint(F b)", "cannot stand inside"),
        ("DEFINE d := i; INVAR d", "d", "an `IVAR` cannot stand in `INVAR`"),
        ("TRANS next(i)", "i", "an `IVAR` cannot stand in `next`"),
        ("INIT next(b)", "next(b)", "`next` cannot stand in `INIT`"),
        ("DEFINE d := next(b); TRANS next(d)", "next(b)", "`next` cannot stand in `next`"),
        ("ASSIGN next(i) := b;", "i", "cannot be assigned"),
        ("ASSIGN init(b) := TRUE; b := FALSE;", "b", "already assigned"),
        ("ASSIGN next(x) := e;", "e", "holds an integer"),
        ("ASSIGN next(a[x]) := b;", "a[x]", "must be a constant"),
        (
            "ASSIGN next(b) := next(a[0]); next(a[0]) := !next(b);",
            "next(a[0])",
            "next(b) -> next(a[0]) -> next(b)",
        ),
        ("DEFINE c := d; d := !c;", "c", "c -> d -> c"),
        ("VAR y : 0..x;", "x", "must be a constant"),
        ("VAR y : 3..1;", "3..1", "is empty"),
        ("VAR y : array 0..999999999 of boolean;", "array 0..999999999 of boolean", "limit"),
        ("VAR x : boolean;", "x", "already declared"),
        ("VAR on : boolean; INVARSPEC on", "on", "symbolic constant, and also"),
        ("VAR m : M(b); MODULE M", "M(b)", "takes 0 arguments"),
        ("VAR m : M; MODULE M VAR n : M;", "M", "cycle: M -> M"),
        ("VAR m : M(y); MODULE M(p) INIT p", "y", "unknown name `y`"),
        ("VAR m : M; INIT m MODULE M", "m", "has no value"),
        ("INVARSPEC NAME p := b LTLSPEC NAME p := b", "p", "already a property"),
    ],
)
def test_the_place_and_the_cause_are_named(text, place, message):
    with pytest.raises(InputError) as caught:
        load(Source("model.smv", DECLARED + text))
    span = caught.value.diagnostic.span
    assert (span.line, span.text) == (2, place)
    assert message in str(caught.value)


@pytest.mark.parametrize(("text", "message"), [("", "empty"), ("MODULE top", "no `MODULE main`")])
def test_a_text_without_a_model(text, message):
    with pytest.raises(InputError, match=message):
        load(Source("model.smv", text))


def test_a_chain_of_definitions_that_doubles_is_shared_or_refused():
    chain = " ".join(f"d{n + 1} := d{n} * 2 - d{n} / 3;" for n in range(60))
    text = f"MODULE main VAR x : integer; DEFINE d0 := x; {chain}"
    assert load(Source("model.smv", f"{text} INVARSPEC d60 > 0")).program.properties
    with pytest.raises(InputError, match="expands to more than"):
        load(Source("model.smv", f"{text} TRANS next(d60) > 0"))
