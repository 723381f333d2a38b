"""The tables are read from Lark's internals. So they must parse as Lark's own parser does."""

import itertools

import lark
import pytest

from sabs.support.lalr_parser import Parser, Stuck
from sabs.support.lalr_tables import END_OF_INPUT, _build

# Two starts, and each feature that `_plain` reads: `?`, an alias, `_`, `[...]`, `*` and an empty rule.
GRAMMAR = """
list: "(" ["a" "b"] _item* ")" tail
_item: sum "," | list
tail: | "a"
?sum: atom | sum "+" atom -> plus
?atom: "x" | "b" -> alone
"""
STARTS = ["list", "sum"]


class Token(str):
    type = END_OF_INPUT


class Trees:
    def __getattr__(self, rule):
        return lambda parts: (rule, parts)


def plain(tree):
    return (str(tree.data), list(map(plain, tree.children))) if isinstance(tree, lark.Tree) else tree


@pytest.mark.parametrize("start", STARTS)
def test_the_tables_accept_and_build_what_lark_does(start):
    theirs = lark.Lark(GRAMMAR, parser="lalr", lexer="basic", start=STARTS, keep_all_tokens=True)
    ours = Parser(_build(GRAMMAR, STARTS, ""), Trees())
    short = ("".join(each) for size in range(5) for each in itertools.product("()abx,+", repeat=size))
    accepted = 0
    for text in (*short, "(abx+b,(x,)a())a", "(ab)", "x+b+x", "(x+,)"):
        tokens = [*map(Token, text), Token()]
        for token in tokens[:-1]:
            token.type = ours.terminals[token]
        try:
            expected = plain(theirs.parse(text, start))
        except lark.UnexpectedInput:
            with pytest.raises(Stuck):
                ours.parse(tokens, start)
        else:
            assert ours.parse(tokens, start) == expected
            accepted += 1
    assert accepted >= 7
