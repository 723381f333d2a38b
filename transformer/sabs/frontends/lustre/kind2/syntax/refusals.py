"""What sabs refuses in Kind 2's dialect, by name. It is asked only once reading has failed."""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import accumulate

from sabs.frontends.lustre.kind2.syntax.includes import Files
from sabs.frontends.lustre.kind2.syntax.scanner import Token, declared_words
from sabs.frontends.lustre.unsupported_constructs import Unsupported
from sabs.support.parse_errors import quoted

# Patterns see tokens with a space after each. A number is `0`, a label `"`, and a declared name `N`.
# The group is what gives the construct away.
_CONSTRUCTS = (
    (r"(datatype) \w+", "algebraic datatypes", "an `enum` and a `struct` can hold the same"),
    (r"(match) (?:\w+|\()", "`match` expressions of datatypes", None),
    (r"(map) (?:<|\[)", "maps", "an array can stand for a map with few keys"),
    (r"(set) <", "sets", "an array of `bool` can stand for a set of few values"),
    (r"(\{ \}) @", "sets", None),
    (r"(?:N|0|\)|\]) (in) (?:\w+|\(|\{)", "tests for membership in maps and sets", None),
    (r"(?:node|function|imported|contract|type) \w+ (<)", "type parameters", "write a copy for each type"),
    (r"(?!any |choose |[us]int )\w+ (@) <", "type parameters", "write a copy for each type"),
    (r"function (rec) \w+", "recursive functions", None),
    (r"(decreases) (?:\w+|\()", "measures of recursive functions", None),
    (r"(u?int(?:8|16|32|64)|[us]int(?= <| @))", "machine integers", "`int` never wraps"),
    (r"(lsh|rsh)", "shifts of machine integers", "multiply by a power of 2, or use `div`"),
    (r"(history) \(", "history types", None),
    (r"(automaton)", "automata", "keep the state in an `enum`"),
    (r"(current) (?:\w+|\()", "`current` expressions", "write `merge(c; x when c; (first -> pre y) when not c)`"),
    (r"(package|model) \w+ (?:provides|uses|needs|body|is|=)", "packages of Lustre V6", "use `include`"),
    (r"(extern|unsafe) (?:node|function)", "modifiers of Lustre V6", "write `node imported` for `extern node`"),
    (r"(# open)", "library imports", "use `include`, or declare each with `function imported`"),
    (r"(# (?:include|define|undef|if|ifdef|ifndef|endif|pragma))", "preprocessor directives", "run `cpp -P` first"),
    (r"(\.\.)", "array slices and ranges with `..`", "list the elements; a range is `subrange [a, b] of int`"),
    (r"N : (?:\w+(?: \^ \w+)*) (when|clock)", "clocked declarations", "sample only inside a `merge`"),
    (r"(?:let|;) N (\[ 0 \]|\. N) =(?! [^;]*\})", "equations for a single field or element", "write `a[i] = e;`"),
    (r"function (N) \([^()]*\) returns \([^()]*\) ; (?:node|function|type|\$)", "functions without a body",
     "write `function imported`"),
)  # fmt: skip


def named_refusal(files: Files) -> Unsupported | None:
    """The first such construct anywhere in the files."""
    scanned = files.scanned()
    tokens = [token for each in scanned for token in each.tokens]
    declared = declared_words(tokens)
    words = [_word(token, declared) for token in tokens]
    starts = list(accumulate([len(word) + 1 for word in words], initial=1))
    text = " " + "".join(f"{word} " for word in words)
    found = [
        (match.span(1), construct, hint)
        for pattern, construct, hint in _CONSTRUCTS
        if (match := re.search(f" {pattern} ", text))
    ]
    if not found:
        return None
    offsets, construct, hint = min(found, key=lambda each: each[0])
    first, last = (tokens[bisect_right(starts, at) - 1] for at in offsets)
    span = files.span((first.place[0], last.place[1]))
    return Unsupported(f"{construct} are not supported: found {quoted(span.text)}", span, hint)


def _word(token: Token, declared: set[str]) -> str:
    if token.type in ("INTEGER", "DECIMAL"):
        return "0"
    return '"' if token.type == "LABEL" else "N" if token.value in declared else token.value or "$"
