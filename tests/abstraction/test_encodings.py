"""Section 4.2: each encoding is its equation, written here as program text."""

import pytest

from sabs.abstraction import encodings
from sabs.language.syntax.parser import parse
from sabs.language.syntax.traversal import subactions
from sabs.language.syntax.tree import Call, Name
from sabs.support.file_reading import source_from_text


def action(text):
    return parse(source_from_text(f"main {{ {text} }}", "equation.sabs")).items[0].body


def test_conditional():
    source = action("@l if a { A() } else { B() }")
    encoded = encodings.conditional(source, Name("may"), Name("may_not"), Call("αA"), Call("αB"))
    assert encoded == action(
        "@l if may_not { @l choice { ask may ->* αA() ask true ->* αB() } } else { αA() }"
    )
    assert encoded.span == encoded.then.span == source.span


@pytest.mark.parametrize(
    "arrows", [("->", "->"), ("->*", "->*"), ("->", "->*")], ids=["global", "instantaneous", "mixed"]
)
def test_choice(arrows):
    source = action("@l choice {{ ask a1 {} A1() ask a2 {} A2() }}".format(*arrows))
    arms = "ask may1 {} αA1() ask may2 {} αA2()".format(*arrows)
    take = f"@l choice {{ {arms} }}"
    wait = f"@l choice {{ {arms} ask none -> p() }}"
    encoded = encodings.choice(
        source, action(take).arms, [Name("not1"), Name("not2")], Name("none"), Call("p")
    )
    assert encoded == action(f"@l if not1 {{ @l if not2 {{ {wait} }} else {{ {take} }} }} else {{ {take} }}")
    assert {each.span for each in subactions(encoded) if each.label} == {source.span}
