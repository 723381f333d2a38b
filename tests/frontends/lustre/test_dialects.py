import pytest

import sabs as api
from sabs.support.diagnostics import InputError

BOTH = """node other(x: int) returns (); let check "o" x > 0; tel
node top(mode, merge: int) returns (y: int); let y = -7 mod 4; check "t" y > 0; tel"""
KIND2 = BOTH.replace("mode, merge: int", "a: int^2")


@pytest.mark.parametrize(
    ("text", "language", "dialect", "y", "is_said"),
    [
        (BOTH, None, "jkind", 1, False),
        (BOTH, "lustre", "jkind", 1, False),
        (BOTH, "kind2", "kind2", -3, False),
        (KIND2, None, "kind2", -3, True),
        (KIND2, "kind2", "kind2", -3, False),
    ],
)
def test_a_file_is_jkinds_if_it_can_be(text, language, dialect, y, is_said):
    program = api.parse(text, name="t.lus", language=language)
    assert (program.language, program.dialect, api.run(program, ticks=0).trace[0]["y"]) == (
        "lustre",
        dialect,
        y,
    )
    assert program.properties == (("t",) if dialect == "jkind" else ("other.o", "top.t"))
    assert any("is read in Kind 2's dialect" in each for each in program.warnings) == is_said


@pytest.mark.parametrize("language", ["jkind", "kind2"])
def test_main_picks_a_node(language):
    assert api.parse(BOTH, language=language, main="other").properties == ("o",)
    with pytest.raises(InputError, match="did you mean `other`"):
        api.parse(BOTH, language=language, main="othr")


def test_a_slip_in_an_option_does_not_change_the_dialect():
    # Kind 2 would take the last node with a property, which has an `x`.
    program = api.parse(BOTH.replace('check "t" y > 0;', ""))
    with pytest.raises(InputError, match="unknown name `x`"):
        api.verify(program, invariants="p: x > 0")


def test_main_does_not_change_the_dialect():
    assert api.parse(BOTH.replace("tel", "--%MAIN; tel"), main="top").dialect == "kind2"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (KIND2, {"language": "jkind"}, "`\\^` are not supported"),
        (BOTH, {"language": "jkind", "compositional": True}, "--compositional is for contracts"),
        (KIND2.replace("y > 0", "z > 0"), {}, "unknown name `z`"),
        (KIND2.replace("y > 0", "y != 0"), {}, "the operator `!=`"),
        (BOTH.replace("y = -7 mod 4;", ""), {}, "`y` has no equation"),
        ("main { end }", {"main": "top"}, "--main picks a node of a Lustre file"),
    ],
)
def test_the_error_is_that_of_the_likelier_dialect(text, options, message):
    with pytest.raises(InputError, match=message):
        api.parse(text, **options)
