"""No header is read, so two files must ask for the same ones, in the same circumstances."""

import re
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache

from sabs.equivalence.c.preprocessing.directive_outline import CONDITIONALS, Outline, directive
from sabs.equivalence.c.preprocessing.preprocessor import is_harmless
from sabs.equivalence.c.preprocessing.tokens import Token, texts
from sabs.equivalence.surroundings import listed
from sabs.support.diagnostics import Diagnostic

_Headers = dict[str, list[int]]  # The lines that include each.
_Places = dict[str, tuple[int, int]]  # For each name, a side and a line.
PREPROCESS = "compare the output of `cc -E`"
_STANDARD = frozenset(
    f"<{name}.h>"
    for name in """assert complex ctype errno fenv float inttypes limits locale math setjmp signal stdalign stdarg
    stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string threads time uchar wchar wctype""".split()  # noqa: SIM905
)
_QUOTES = re.compile("stringi?[fzs]|(^|_|to)x?str(ing)?_*$|quote|name_?of|concat|paste|glue", re.IGNORECASE)


def header_doubts(outlines: Sequence[Outline]) -> Iterator[Diagnostic]:
    def doubt(message: str, lines: _Places) -> Iterator[Diagnostic]:
        for side, line in list(lines.values())[:1]:
            place = outlines[side].lines[line][0].span(outlines[side].source)
            yield Diagnostic(f"{message}: {listed(lines)}", place, PREPROCESS)

    headers = [_headers(outline) for outline in outlines]
    unshared = _other_headers(outlines, headers)
    yield from doubt("the files include other headers, taken to declare the same", unshared)
    yield from doubt("headers come in another order, taken to change nothing", _moved_headers(headers))
    yield from doubt("macros differ that a header may use", _other_macros(outlines, headers))
    commands = [dict(_commands(outline)) for outline in outlines]
    others = {
        " ".join(texts(outlines[side].lines[line][1:4])): (side, line)
        for side in (0, 1)
        for command, line in commands[side].items()
        if command not in commands[1 - side]
    }
    yield from doubt("directives differ, and are taken to change nothing", others)


def exposed_macros(outline: Outline, lines: Sequence[int]) -> Iterator[str]:
    """Those defined in the lines that a header may undefine or define again before the last of the lines."""
    headers = (line for name, each in _headers(outline).items() if name not in _STANDARD for line in each)
    last = max((line for line in headers if line < lines[-1]), default=0)
    chosen = set(lines) - ({1} if outline.has_include_guard else set())
    yield from (name for name, each in outline.definitions.items() if each[-1] < last and each[-1] in chosen)


def quotable_calls(written: Sequence[Token], expanded: Sequence[Token]) -> Iterator[tuple[str, str, bool]]:
    """The calls that may be macros which quote or paste their arguments, each with their spelling and stage.
    Of a name that only its capitals make suspect, the spaces and the file's own macros are left out."""
    for tokens in (written, expanded):
        for index, name in enumerate(texts(tokens[:-1])):
            if tokens[index + 1].text != "(":
                continue
            quotes = bool(_QUOTES.search(name))
            if quotes or (name.isupper() and tokens is expanded):
                spelling, depth = "", 0
                for token in tokens[index + 1 :]:
                    spelling += " " * (token.after_space or not quotes) + token.text
                    if not (depth := depth + (token.text == "(") - (token.text == ")")):
                        break
                yield name, spelling.lstrip(), tokens is written


@lru_cache(maxsize=2)
def _headers(outline: Outline) -> _Headers:
    headers: _Headers = {}
    for index, line in enumerate(outline.lines):
        if directive(line) == "include":
            headers.setdefault("".join(texts(line[2:])), []).append(index)
    return headers


def _other_headers(outlines: Sequence[Outline], headers: list[_Headers]) -> _Places:
    """A system header that one file alone adds is taken to be of no use to it, unless it replaces another."""
    own = [{name: lines for name, lines in headers[side].items() if name not in _STANDARD} for side in (0, 1)]
    is_replaced = own[0].keys() - own[1].keys() and own[1].keys() - own[0].keys()
    found = {}
    for side in (0, 1):
        for name, lines in own[side].items():
            if name in own[1 - side]:
                differs = _meaning(outlines[side], lines) != _meaning(outlines[1 - side], own[1 - side][name])
            else:
                differs = bool(is_replaced) or name[:1] != "<" or name in ("<tgmath.h>", "<iso646.h>")
            if differs:
                found[name] = side, lines[0]
    return found


def _moved_headers(headers: list[_Headers]) -> _Places:
    """`config.h` acts on what follows it. Only the standard headers promise to work in any order."""
    orders = [[name for name in headers[side] if name in headers[1 - side]] for side in (0, 1)]
    return {
        name: (0, headers[0][name][0])
        for place, name in enumerate(orders[0])
        if name not in _STANDARD and set(orders[0][:place]) != set(orders[1][: orders[1].index(name)])
    }


def _other_macros(outlines: Sequence[Outline], headers: list[_Headers]) -> _Places:
    """A header sees those defined before it. Its own macros may use any, so one that the file does not is suspect."""
    common = headers[0].keys() & headers[1].keys()
    used = [set(outline.behind(_text_lines(outline))) for outline in outlines]
    found = {}
    for name in {**outlines[0].definitions, **outlines[1].definitions}:
        lines = [outline.definitions.get(name, []) for outline in outlines]
        later = [
            [{each for each in common if headers[side][each][-1] > line} for line in lines[side]]
            for side in (0, 1)
        ]
        is_same = _meaning(outlines[0], lines[0]) == _meaning(outlines[1], lines[1])
        if is_same and later[0] == later[1]:
            continue
        seen_by = set[str]().union(*later[0], *later[1])
        if not is_same and not any(used[side].intersection(lines[side]) for side in (0, 1)):
            seen_by = common
        undoes = [bool(lines[i]) and directive(outlines[i].lines[lines[i][0]]) == "undef" for i in (0, 1)]
        is_sure = undoes[0] != undoes[1] or (name == "NDEBUG" and not is_same)
        if is_sure or seen_by - _STANDARD or (seen_by and (name.startswith("_") or name == "NDEBUG")):
            side = int(not lines[0])
            found[name] = side, lines[side][0]
    return found


def _text_lines(outline: Outline) -> Iterator[int]:
    return (index for index, line in enumerate(outline.lines) if directive(line) not in ("define", "undef"))


def _commands(outline: Outline) -> Iterator[tuple[Hashable, int]]:
    names_places = "__LINE__" in outline.source.text or "__FILE__" in outline.source.text
    for index, line in enumerate(outline.lines):
        word = directive(line)
        is_command = word not in (None, "include", "define", "undef", *CONDITIONALS) and not is_harmless(line)
        if is_command or (word == "line" and names_places):
            yield _meaning(outline, [index]), index


def _meaning(outline: Outline, lines: Sequence[int]) -> Hashable:
    return outline.fingerprint(outline.behind(lines))
