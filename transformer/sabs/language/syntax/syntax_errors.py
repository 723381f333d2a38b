"""What to say when a token does not fit, with hints for the habits that other languages give."""

import re
from collections.abc import Iterable, Set
from itertools import takewhile

from sabs.language.syntax.identifiers import CONTEXTUAL, RESERVED
from sabs.language.syntax.scanner import Phrase
from sabs.support.diagnostics import InputError, did_you_mean
from sabs.support.lalr_parser import Parser
from sabs.support.lalr_tables import END_OF_INPUT
from sabs.support.parse_errors import unexpected, unexpected_character

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=", "in")
_PREFIXES = ("not", "always", "eventually", "next")
_OPERATORS = (*_COMPARISONS, "implies", "or", "xor", "and", "until", "+", "-", "*", "/", "div", "mod")
_ITEMS = (
    *("const", "enum", "var", "input", "def", "init", "assume", "proc", "inline", "main"),
    *("invariant", "ltl", "abstract", "predicate"),
)
_CONTEXTUAL_ITEMS = ("domain", "table", "fair", "ranking", "type", "for")
_STEPS = ("end", "fail", "tell", "ask", "choice", "if", "local", "loop", "while", "@", "{", "PAR")
_OPERANDS = (
    "NAME",
    "INTEGER",
    "DECIMAL",
    "true",
    "false",
    "real",
    "main",
    "(",
    "[",
    "-",
    "if",
    "FORALL",
    "EXISTS",
    *_PREFIXES,
)

_AFTER_TYPE = {"tracks", "const", "{", ":", "ask", "]", ")"}
_SETS = "a set is `a..b`, a list such as `{a, b}`, or a call of a table"

# Tried on the text from one character before the token.
_HABITS = {
    r".&": "write `and`",
    r".\|(?!\|)": "write `or` between conditions, and `||` between threads",
    r".!": "write `not`, or `!=` for unequal",
    r".~": "write `not`",
    r".%": "write `mod`",
    r".=>|=>": "write `implies`, or `->` after the guard of an `ask`",
    r".<>|<>": "write `!=` for unequal, or `eventually`",
    r".\[\]": "write `always`",
    r".=<": "write `<=`",
    r".?[-+*]=": "write the whole update, as in `tell x := x + 1`",
    r".#|.--|.?\(\*": "a comment starts with `//`, or stands between `/*` and `*/`",
    r".∉": "write `not (e in S)`",
    r".\?": "write `if c then a else b`",
    r".[\^²³]|\*\*": "there are no powers: write `x * x`",
    r'.["“]': "there are no strings: use an enum",
    r"[0-9]\.(?![.0-9])|[^.0-9]\.[0-9]": "a real has digits on both sides of its point, as in `1.0`",
    r"[0-9][^\W\d]": "a number is plain decimal digits, and a name does not start with a digit",
}
# Tried on the kinds of the last tokens, the one that does not fit included.
_TAILS = {
    r"(invariant|ltl) (NAME \S+|[^a-z]\S*|not|always|eventually)": "a property is `NAME: condition`",
    r"(proc|inline) NAME \{": "a procedure without parameters has `()` after its name",
    r"main \(": "`main` has no parameters: write `main { ... }`",
    r"@ \S+ @": "a step has one label",
    r"@ \S+ \{": "a block has no label: put it on a step inside",
    r"NAME ' :=": "what a tell writes is not primed before `:=`",
    r"any [-+*/]": "`any` stands alone: restrict it with `where`, as in `tell x := any where x' > x`",
    r"\[ \]": "write `always`; an array has at least one element",
    r"\[ (NAME|INTEGER) \.\.": "a range is written `0..5`, and an array `bool[6]`",
    r"' [\[.]": "the prime comes last, as in `a[i]'`",
    r": \{": "a record is declared first, as in `type Packet = { seq: nat }`",
    r": (invariant|ltl)": "one property speaks of all: `invariant name: forall i in R: c`",
    r"\( (NAME|INTEGER) \.\.": "a range takes no parentheses; for an array of them, name it with `type`",
    r"const NAME :": "a constant has the type of its value, as in `const W = [1, 2]`",
    r"def NAME \( \)": "without parameters it is `def name = e`",
    r"for NAME \S+": "write `for i in R`",
}


def explain(parser: Parser, start: str, token: Phrase, tokens: Iterable[Phrase]) -> InputError:
    terminals = parser.terminals
    spelling = {name: text for text, name in (terminals | parser.contextual).items()}
    before = list(takewhile(lambda other: (other.start, other.end) != (token.start, token.end), tokens))
    expected = {spelling.get(name, name) for name in parser.accepted_after(before, start)} - {"FIELDS"}
    hint = (
        _habit(token)
        or _after(before, token)
        or _in_item(before, token, expected)
        or _hint(before[-1] if before else None, token, expected)
    )
    if not token.type:
        return unexpected_character(token.span, hint)
    descriptions = {text: f"`{text}`" for text in spelling.values()} | _descriptions(expected)
    return unexpected(token.span, expected, descriptions, hint)


def _descriptions(expected: Set[str]) -> dict[str, str]:
    words = {"NAME": "a name", "INTEGER": "a number"}
    if "nat" in expected:
        words |= dict.fromkeys(("bool", "int", "nat", *_OPERANDS), "a type")
    elif "DECIMAL" in expected:
        words |= dict.fromkeys(_OPERANDS, "an expression")
    elif "tell" in expected:
        words |= dict.fromkeys((*_STEPS, "NAME"), "an action")
    elif "+" in expected:
        words |= dict.fromkeys((*_OPERATORS, "'", ".", "(", "["), "an operator")
    if "const" in expected:
        words |= dict.fromkeys((*_ITEMS, *_CONTEXTUAL_ITEMS, "store", END_OF_INPUT), "a declaration")
    return words


def _habit(token: Phrase) -> str | None:
    text = token.source.text
    around = (text[token.start - 1] if token.start else " ") + text[token.start : token.start + 3]
    return next((hint for habit, hint in _HABITS.items() if re.match(habit, around, re.DOTALL)), None)


def _after(before: list[Phrase], token: Phrase) -> str | None:
    """Hints that depend on the last few tokens."""
    shapes = [each.type if each.type in ("NAME", "INTEGER") else each.value for each in (*before[-3:], token)]
    line = " " + " ".join(shapes)
    return next((hint for tail, hint in _TAILS.items() if re.search(f" (?:{tail})$", line)), None)


def _in_item(before: list[Phrase], token: Phrase, expected: Set[str]) -> str | None:
    """Hints that depend on the item around the token."""
    words = [each.value for each in before]
    starts = [
        at for at, word in enumerate(words) if word in _ITEMS or words[at + 2 : at + 5 : 2] == ["(", ":"]
    ]
    item = words[starts[-1] :] if starts else [""]
    if words[-2:-1] in (["domain"], ["table"]) and expected == {"("}:
        return "it needs parameters, as in `domain Level(x: int)` or `table f(a: Level, b: bool): Level`"
    if token.value == "tracks" and "next" in item and item[0] in ("var", "main", "proc", "inline"):
        return "`tracks` comes before `next`"
    if (
        item.count("{") <= item.count("}")
        or token.value in _ITEMS
        or ("}" not in expected and "->" not in expected)
    ):
        return None
    if item[0] == "table" and token.type != END_OF_INPUT:
        return "a row is `pattern, pattern -> result;`"
    return "the cells are `{ name: condition, name: condition, name }`" if item[0] == "domain" else None


def _hint(previous: Phrase | None, token: Phrase, expected: Set[str]) -> str | None:
    word, last = token.value, previous.value if previous else ""
    after_name = previous is not None and previous.type == "NAME"
    keywords = expected & (RESERVED | CONTEXTUAL - {"in"})
    if word in ("=", ":="):
        if ":=" in expected:
            return "a tell writes with `:=`"
        if expected == {"("}:
            return f"a write starts with `tell`, as in `tell {last} := ...`"
        if "=" in expected:
            return "a declaration takes `=`"
        if ":" in expected and after_name:
            return "a variable needs a type, as in `x: int = 0`"
        if word == "=" and "==" in expected:
            return "compare with `==`"
    if (
        word == "not"
        and "in" in expected
        and re.match(r"\s+in\b", token.source.text[token.end : token.end + 9])
    ):
        return "write `not (e in S)`"
    if (".." in expected and "in" not in expected and "+" in expected and not expected & _AFTER_TYPE) or (
        last == "in" and "{" in expected
    ):
        return _SETS
    if word in _COMPARISONS and "and" in expected:
        return "comparisons do not chain: write `a < b and b < c`"
    if word in ("||", "->") and "or" in expected:
        return f"between conditions, write `{'or' if word == '||' else 'implies'}`"
    if word in ("if", *_PREFIXES) and "DECIMAL" in expected:
        return f"put parentheses around the `{word}` and what belongs to it"
    if word == "any" and "DECIMAL" in expected:
        return "`any` stands only as a whole value: after `:=` or `=`, or as an argument"
    if word == "}" and last == "{" and "tell" in expected:
        return "a block that does nothing is `{ end }`"
    if word in ("elif", "elsif", "elseif") and "else" in expected:
        return "write `else if`"
    if word in _STEPS and "->" in expected:
        return "put `->` or `->*` after the guard"
    if last in ("forall", "exists") and token.type == "NAME":
        return f"a quantifier is `{last} i in R: c`"
    if last == "par" and token.type == "NAME":
        return "threads for each index are `par i in R { A }`"
    if word == ":" and {"ask", "for"} <= expected:
        return "an arm for each index is `for i in R ask c -> S`"
    if last == "for" and expected == {"("} and token.type == "NAME":
        return "threads for each index are `par i in R { A }`, and arms `choice { for i in R ask c -> S }`"
    if word == "if" and "when" in expected:
        return "write `fair c when d`"
    if word == "then" and "{" in expected:
        return "an `if` between actions takes blocks: `if c { A } else { B }`"
    if word == ";" and ("const" in expected or "ask" in expected) and "tell" not in expected:
        arms = "braces make several steps one arm: `ask c -> { A; B }`"
        return "declarations do not end in `;`" if "const" in expected else arms
    if word == "store" and "const" in expected:
        return "`store constraints` must be the first words of the program"
    if word == "node" and "const" in expected:
        return "this looks like Lustre, but is being read as sabs"
    if ";" in expected and (word in _STEPS or token.type == "NAME") and not did_you_mean(word, keywords):
        return "put `;` between steps"
    if "}" in expected and (word in _ITEMS or token.type == END_OF_INPUT):
        return "a `}` is missing above"
    if word in RESERVED and "NAME" in expected and token.span.text == word:
        return f"`{word}` is a reserved word, so it cannot be a name"
    if expected == {"("} and after_name:
        return did_you_mean(last, RESERVED.intersection(_STEPS)) or f"a call is written `{last}()`"
    if last in RESERVED and word in (":=", ",") and last not in ("true", "false"):
        return f"`{last}` is a reserved word, so it cannot be a name"
    return did_you_mean(word, keywords) if token.type == "NAME" else None
