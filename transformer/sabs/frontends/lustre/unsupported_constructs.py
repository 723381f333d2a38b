"""What other dialects of Lustre, and other languages, have and sabs refuses.

It is asked only once reading has failed, and goes by the tokens around that place. No word is reserved: one that
the file declares is just a name.
"""

from __future__ import annotations

import contextlib
import re
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from sabs.frontends.lustre.scanner import MARK, Token, scan
from sabs.frontends.lustre.tree import Place
from sabs.support.diagnostics import InputError
from sabs.support.parse_errors import quoted
from sabs.support.spans import Source, Span

# Patterns see tokens with a space after each. A number is `0`, a label `"`, and a declared name `N`.
_WORD = r"(?!(?:and|or|xor|div|mod|then|else|let|tel|assert|var|returns|of) )[\w~!]+"
_PARTS = {"NAME": _WORD, "VALUE": rf"(?:{_WORD}|\()", "START": "(?:let|;|tel)"}
_REACH = 40
_BEFORE, _AFTER = 24, 8
_GIVE_A_VALUE = "give it a value, or make it an input"
_AT_THE_TOP = "declare the constant outside the node"
_BITWISE = "in Kind 2 it works on the bits of machine integers"

# The group is what gives the construct away. A match counts if it reaches up to the place of the error.
_CONSTRUCTS = (
    (r"(\S*@contract)", "contracts", "use `assert` and `--%PROPERTY`"),
    (r"(contract|con|assume|guarantee|mode|weakly) (?:VALUE|\")", "contracts", "use `assert` and `--%PROPERTY`"),
    (r"(: :) NAME", "references to the modes of a contract", None),
    (r"(# open)", "library imports", "put all declarations in one file, and give each node a body"),
    (r"(# (?:include|define|undef|if|ifdef|ifndef|endif|pragma))", "preprocessor directives", "run `cpp -P` first"),
    (r"(#) \(", "at-most-one operators", "write `not (a and b)` for `#(a, b)`"),
    (r"(include) \"", "includes", "put all declarations in one file"),
    (r"START (package|model|open) NAME", "packages", "put all declarations in one file"),
    (r"(?:node|function) (imported) NAME", "imported nodes", "give the node a body"),
    (r"(extern) (?:node|function)", "imported nodes", "give the node a body"),
    (r"function (rec) NAME", "recursive functions", None),
    (r"function NAME (\.|\[)", "uninterpreted functions", None),
    (r"(transparent|opaque|unsafe) (?:node|function)", "modifiers of nodes", "leave it out"),
    (r"(?:node|function|type) NAME (<)", "type and static parameters", None),
    (r"\( (const)(?= NAME)", "constant parameters", _AT_THE_TOP),
    (r"; (const)(?= NAME (?:, NAME )*: [^=;]+ [;)])", "constant parameters and local constants", _AT_THE_TOP),
    (r"[;)] (const)(?= NAME [:=])", "local constants", _AT_THE_TOP),
    (r"(const NAME) (?:,|: [^=;{<^*]+ ;)", "constants without a value", _GIVE_A_VALUE),
    (r"START (param) NAME", "constants without a value", _GIVE_A_VALUE),
    (r"START (datatype) NAME", "algebraic datatypes", "an `enum` and a `struct` can hold the same"),
    (r"(match) VALUE", "`match` expressions", None),
    (r"(type NAME) ;", "abstract types", "define it, say as `int`"),
    (r"type NAME = (\{)", "record types without `struct`", "write `struct { ... }`"),
    (r"(any|choose) (?:\{ NAME|@)", "choice operators", "use an input, and `assert` the condition"),
    (r"(subtype) \{", "refinement types", "state the condition as an `assert` or a property"),
    (r": NAME (\|)(?! \|)", "refinement types", "state the condition as an `assert` or a property"),
    (r"subrange \[ (?:[^\]]+ , )?(\*) (?:,|\])", "subranges with an open end", "use `int`, and `assert` the bound"),
    (r"[:=<,(] (map|set) (?:<|\[)", "maps and sets", None),
    (r"(history) \(", "history types", None),
    (r"(?::|type NAME =) (\[)", "tuple types", "use a `struct`"),
    (r"(') \(", "tuple types", "use a `struct`"),
    (r"([us]?int(?:8|16|32|64)|[us]int(?= <| @))(?: VALUE| <| @)?", "machine integers", "`int` never wraps"),
    (r"(lsh|rsh) VALUE", "shifts of machine integers", "multiply by a power of 2, or use `div`"),
    (r"(\^)", "array types and constructors with `^`", "write `int[3]` for `int^3`, and `[x, x, x]` for `x^3`"),
    (r"(\. \.)", "array slices and ranges with `..`", "list the elements; a range is `subrange [a, b] of int`"),
    (r"START NAME (\[ (?!0)NAME \]) (?:=|\[)", "equations over an index", "list the elements: `a = [x, y];`"),
    (r":= [^\]{}]+ (;) [^\]{}]+ :=", "several updates in one bracket", "write `a[i := v][j := w]`"),
    (r"(?:check|--%PROPERTY) (reachable) \S+", "reachability checks", "make the negation a property"),
    (r"(provided) VALUE", "reachability checks", "write `b => a` for `a provided b`"),
    (r"(?:check|--%PROPERTY) (invariant) \S+", "properties that name their kind", "leave the word out"),
    (r"START (if)", "`if` blocks", "write `x = if c then a else b;` for each variable"),
    (r"START (when|cond) (?:VALUE|\|)", "`when` and `cond` blocks", "write `x = if c then a else b;`"),
    (r"START (frame) \((?: NAME ,)* NAME \)(?: \S+)?", "frame blocks", "write `x = first -> if c then v else pre x;`"),
    (r"(?:=|\(|then|else) (when) VALUE", "`when` blocks and expressions", "write `if c then a else b`"),
    (r"(last) NAME", "`last` expressions", "write `first -> pre x` for `last x`"),
    (r"(automaton)(?: NAME)?", "automata", None),
    (r"(and then|or else|= =>|= = >)", "lazy operators", "`and`, `or` and `=>` evaluate only what they need"),
    (r"(restart) NAME", "resets of a node", None),
    (r"(when|current|merge|activate|every) VALUE(?: NAME)?", "clocks", "`condact` runs a node on a Boolean clock"),
    (r"(fby) \S+", "`fby` expressions", "write `a -> pre b` for `a fby b`"),
    (r"(forall|exists) (?:\(|NAME)(?: NAME ,)*(?: NAME)?", "quantifiers", None),
    (r"NAME (in) VALUE", "tests for membership", None),
    (r"(@) <", "type arguments", None),
    (r"(?:[-=<>+*/(,]|then|else) (int) VALUE", "casts with `int`", "write `floor(r)`"),
    (r"(?:[-=<>+*/(,]|then|else) (real) NAME", "casts without parentheses", "write `real(i)`"),
)  # fmt: skip

# Here the tokens touch.
_NUMBER = re.compile(
    r"(?<![\w.\])])(?:0x[\da-f]*[.p][\da-fp+-]*|\d*\.?\d+\.?e[+-]?\d+|\.\d+|\d+\.(?![\w.]))", re.I
)
_OPERATORS = {
    "!=": "write `<>`",
    "~=": "write `<>`",
    "/=": "write `<>`",
    "==": "write `=`",
    "=<": "write `<=`",
    "&&": f"write `and`; {_BITWISE}",
    "||": f"write `or`; {_BITWISE}",
    "**": "write the product out",
    "++": _BITWISE,
    "&": "write `and`",
    "|": "write `or`; to join arrays, list their elements",
    "%": "write `mod`",
    "?": "write `if c then a else b`",
    "!": f"write `not`; {_BITWISE}",
    "~": "write `not`",
}


class Unsupported(InputError):
    """A construct that is known by name, and that this dialect lacks."""


def foreign_operator(span: Span) -> InputError | None:
    """The error for an operator of another language at this place."""
    hint = _OPERATORS.get(span.text)
    return Unsupported(f"the operator `{span.text}` is not supported", span, hint) if hint else None


def refuse_if_unsupported(span: Span) -> None:
    """Raises an error that names the construct at this place, if it is a known one."""
    source = span.source
    tokens, comments, declared = _survey(source)
    for start, end in comments:
        if start <= span.start < end and (mark := MARK.match(source.text, start)):
            tokens = _tokens(source, Token("", f"--%{mark[1]}", mark.span()), end, [])
    here = bisect_right(tokens, span.start, key=lambda token: token.place[0]) - 1
    # `2.` may start a field, and `!` is a name, so the error shows a token later.
    before = tokens[here - 1]
    slip = Span(source, *before.place) if before.text in {".", "!", "~"} - declared else span
    error = _construct(source, tokens, here, declared) or _number(source, slip.start)
    if error := error or _operator(span, declared) or _operator(slip, declared):
        raise error


@lru_cache(maxsize=1)
def _survey(source: Source) -> tuple[list[Token], list[Place], set[str]]:
    comments: list[Place] = []
    tokens = _tokens(source, Token("", ";", (0, 0)), len(source.text), comments)
    return tokens, comments, _declared(tokens)


def _tokens(source: Source, first: Token, end: int, comments: list[Place]) -> list[Token]:
    tokens = [first]
    with contextlib.suppress(InputError):
        tokens.extend(scan(source, {}, comments, (first.place[1], end)))
    return tokens


def _construct(source: Source, tokens: list[Token], here: int, declared: set[str]) -> InputError | None:
    first = max(0, here - _BEFORE)
    window = tokens[first : here + _AFTER]
    words = [_word(token, declared) for token in window]
    starts = list(accumulate([len(word) + 1 for word in words], initial=0))
    text, offset = "".join(f"{word} " for word in words), starts[here - first]
    for pattern, construct, hint in _CONSTRUCTS:
        compiled = re.compile(re.sub("|".join(_PARTS), lambda part: _PARTS[part[0]], pattern) + " ")
        for start in starts[: here - first + 1]:
            if (found := compiled.match(text, start)) and found.end() >= offset:
                begin, end = (window[bisect_right(starts, at) - 1] for at in found.span(1))
                span = Span(source, begin.place[0], end.place[1])
                return Unsupported(f"{construct} are not supported: found {quoted(span.text)}", span, hint)
    return None


def _declared(tokens: list[Token]) -> set[str]:
    """Read off the tokens, since there may be no tree."""
    names, listed = set(), []
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if token.type == "NAME":
            listed.append(token.text)
            named = before.text in ("node", "function", "const", "type") and after.type != "NAME"
            if after.text == ":" or named:
                names.update(listed if after.text == ":" else listed[-1:])
            if after.text != ",":
                listed = []
    return names


def _word(token: Token, declared: set[str]) -> str:
    if token.type in ("INTEGER", "DECIMAL"):
        return "0"
    return '"' if token.type == "LABEL" else "N" if token.text in declared else token.text


def _number(source: Source, offset: int) -> InputError | None:
    for found in _NUMBER.finditer(source.text, max(0, offset - _REACH), offset + _REACH):
        if found.start() <= offset < found.end():
            message = f"real numbers of this form are not supported: found {quoted(found[0])}"
            hint = "write decimal digits on both sides of the point, and no exponent: `0.002`"
            return Unsupported(message, Span(source, *found.span()), hint)
    return None


def _operator(span: Span, declared: set[str]) -> InputError | None:
    """`!` and `~` are letters, so `a!=b` is `a! = b`, and `!b` a name."""
    stands_alone = len(span.text) == 1 or span.text[1:] in declared
    for operator in _OPERATORS:
        starts = [span.start - 1, span.end - 1] if len(operator) > 1 else [span.start] * stands_alone
        for start in starts:
            if start >= 0 and span.source.text.startswith(operator, start):
                return foreign_operator(Span(span.source, start, start + len(operator)))
    return None
