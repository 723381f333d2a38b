"""What other dialects of Lustre have and sabs refuses, by the word or symbol that gives it away."""

import re

from sabs.source.diagnostics import InputError
from sabs.source.spans import Span

_CONSTRUCTS = (
    (r"when|current|merge|activate|every|restart", "clocks", "`condact` runs a node on a Boolean clock"),
    (r"fby", "`fby` expressions", "write `a -> pre b` for `a fby b`"),
    (r"(\(\*|/\*|--)@contract|contract|con|assume|guarantee", "contracts", "use `assert` and `--%PROPERTY`"),
    (r"[us]?int(8|16|32|64)|[us]int|lsh|rsh|&&?|\|\|?", "machine integers", "`int` never wraps"),
    (r"reachable|provided", "reachability checks", "make the negation a property, and look for a violation"),
    (r"imported|extern", "imported nodes", "give the node a body"),
    (r"include|package|model", "includes and packages", "put all declarations in one file"),
    (r"automaton|frame", "automata and frame blocks", None),
    (r"forall|exists|any|choose", "quantifiers and choice operators", None),
    (r"\^", "array types and constructors with `^`", "write `int[3]` for `int^3`, and `[x, x, x]` for `x^3`"),
    (r"#", "at-most-one operators", None),
)  # fmt: skip


def refuse_if_unsupported(word: str, span: Span) -> None:
    for pattern, construct, hint in _CONSTRUCTS:
        if re.fullmatch(pattern, word):
            raise InputError(f"{construct} are not supported: found `{word}`", span, hint)
