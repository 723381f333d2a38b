import tomllib

from hypothesis import example, given
from hypothesis import strategies as st
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, Text

from sabs.language.printing.pygments_lexer import SabsLexer
from tests.helpers.paths import ROOT
from tests.helpers.texts import EVERYTHING, OBSERVED


def tokens(text):
    return [(kind, word) for _, kind, word in SabsLexer().get_tokens_unprocessed(text) if word.strip()]


def test_each_kind_of_token():
    assert tokens("@l tell endनाम≤max(1.5 mod max 1..2 /* end */") == [
        (Name.Label, "@l"),
        (Keyword, "tell"),
        (Name, "endनाम"),
        (Operator, "≤"),
        (Name.Builtin, "max"),
        (Punctuation, "("),
        (Number.Float, "1.5"),
        (Operator.Word, "mod"),
        (Name, "max"),
        (Number.Integer, "1"),
        (Operator, ".."),
        (Number.Integer, "2"),
        (Comment, "/* end */"),
    ]


def test_the_whole_grammar_is_known():
    assert not {kind for kind, _ in tokens(EVERYTHING + OBSERVED)} & {Error, Text}


def test_a_contextual_word_is_a_keyword_only_where_no_name_can_stand():
    kinds = [kind for kind, _ in tokens("fair fair when in in 1..table table table")]
    assert kinds == [
        Keyword,
        Name,
        Keyword,
        Name,
        Operator.Word,
        Number.Integer,
        Operator,
        Name,
        Keyword,
        Name,
    ]


@given(st.text(" \n/*@a1.≤न\u093e\0😀"))
@example(EVERYTHING)
def test_no_text_is_lost(text):
    assert "".join(word for _, _, word in SabsLexer().get_tokens_unprocessed(text)) == text


def test_the_entry_point_names_the_lexer():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["entry-points"]["pygments.lexers"] == {"sabs": f"{SabsLexer.__module__}:SabsLexer"}
