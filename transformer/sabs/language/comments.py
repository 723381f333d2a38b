"""Hangs each comment of the text on a node that the printer can start or end a line with.

A comment that has no such node beside it goes above the nearest one around it.
"""

import re
from dataclasses import dataclass, fields, replace
from itertools import dropwhile
from typing import Any, TypeVar

from sabs.language import syntax as s
from sabs.language.scanner import COMMENT, SPACE

_Node = TypeVar("_Node", bound=s.Node)

_SIGN = re.compile(r"/[/*]|\n[^\S\n]*+\n")
_PART = re.compile(rf"({SPACE}*+)({COMMENT})?")
_OPENERS = ("{", "(", "=", ":", "->", "->*", "→", "then", "else", "||", "‖")


@dataclass(frozen=True, slots=True)
class _Note:
    """A comment, or a blank line if the text is empty."""

    text: str
    position: int
    # It shares a line with what it follows, and nothing but comments follows on that line.
    trailing: bool
    # The start of the next token.
    following: str


def attach_comments(program: s.Program) -> s.Program:
    assert program.span is not None
    notes = _notes(program.span.source.text)
    return _Placer(notes).program(program) if notes else program


def _notes(text: str) -> list[_Note]:
    notes: list[_Note] = []
    position = 0
    while sign := _SIGN.search(text, position):
        start = position + len(text[position : sign.start()].rstrip())
        position = start
        parts = []
        while (part := _PART.match(text, position)) and part[2]:
            parts.append(part)
            position = part.end()
        assert part is not None
        parts.append(part)
        position = part.end()
        ends_line = position == len(text) or any("\n" in part[1] for part in parts)
        trailing = start > 0 and ends_line and not text.endswith(_OPENERS, 0, start)
        following = text[position : position + 4]
        for part in parts:
            trailing = trailing and "\n" not in part[1]
            if part[1].count("\n") > 1 and part.start() > 0:
                notes.append(_Note("", part.start(), False, following))
            if part[2] and trailing and part is not parts[0]:
                notes[-1] = replace(notes[-1], text=f"{notes[-1].text} {part[2].rstrip()}")
            elif part[2]:
                notes.append(_Note(part[2].rstrip(), part.start(2), trailing, following))
    return notes


class _Placer:
    def __init__(self, notes: list[_Note]) -> None:
        self._pending = notes[::-1]
        # Comments on their way up to a node that can have them above it.
        self._loose: list[str] = []

    def program(self, program: s.Program) -> s.Program:
        assert program.span is not None
        text = program.span.source.text
        opening: list[_Note] = []
        if program.items:
            first = _start(program.items[0])
            opening = self._take(first)
            if program.constraint_store:
                header = [note for note in opening if not text.startswith(note.following, first)]
            else:
                # What a blank line sets apart from the first item speaks of the whole file.
                blanks = [index for index, note in enumerate(opening) if not note.text]
                header = opening[: blanks[-1] + 1 if blanks else 0]
            self._pending += reversed(opening[len(header) :])
            opening = header
        else:
            opening = self._take(len(text))
        return replace(self._within(program), comments=s.Comments(tuple([note.text for note in opening])))

    def _take(self, position: int) -> list[_Note]:
        taken = []
        while self._pending and self._pending[-1].position < position:
            taken.append(self._pending.pop())
        return taken

    def _within(self, node: _Node) -> _Node:
        assert node.span is not None
        if not self._pending or self._pending[-1].position >= node.span.end:
            return node
        placed: list[s.Node] = []
        last_holds = False
        for child in _children(node):
            holds_before, holds_after = _holds(node, child)
            gap = self._take(_start(child))
            if last_holds:
                placed[-1], gap = _followed(placed[-1], gap, last=False)
            mark = len(self._loose)
            self._loose += _texts(gap, node, child, bool(placed))
            new = self._within(child)
            if holds_before:
                in_chain = isinstance(node, s.If) and any(note.following == "else" for note in gap)
                new = _preceded(new, tuple(self._loose[mark:]), in_chain)
                del self._loose[mark:]
            placed.append(new)
            last_holds = holds_after
        rest = self._take(node.span.end)
        if last_holds and not isinstance(node, s.Expr | s.Tell):
            placed[-1], rest = _followed(placed[-1], rest, last=True)
        self._loose += [note.text for note in rest if note.text]
        return _with_children(node, placed)


def _holds(parent: s.Node, child: s.Node) -> tuple[bool, bool]:
    """Whether the printer can start a line with the child, and whether it can end one with it."""
    match parent:
        case s.Binary():
            return child is parent.right, child is parent.left
        case s.Conditional():
            return child is parent.otherwise, child is parent.then
        case s.Tell() if len(parent.writes) > 1 and isinstance(child, s.Write):
            return True, child is not parent.writes[-1]
    on_its_own_line = isinstance(child, s.Item | s.Action | s.Arm)
    return on_its_own_line, on_its_own_line


def _texts(gap: list[_Note], parent: s.Node, child: s.Node, has_earlier_child: bool) -> list[str]:
    """Blank lines are kept between items, steps and arms, and among their comments."""
    texts = [note.text for note in gap]
    if not isinstance(child, s.Item | s.Action | s.Arm):
        return [text for text in texts if text]
    in_list = has_earlier_child and isinstance(parent, s.Program | s.Sequence | s.Parallel | s.Choice)
    return texts if in_list else list(dropwhile(lambda text: not text, texts))


def _preceded(node: s.Node, texts: tuple[str, ...], in_chain: bool = False) -> s.Node:
    """What stands above a list of steps belongs to the first, and above `else if` to its branch."""
    if not texts:
        return node
    if isinstance(node, s.Sequence | s.Parallel) or (in_chain and isinstance(node, s.If)):
        children = _children(node)
        index = 1 if isinstance(node, s.If) else 0
        blank = ("",) if not texts[0] else ()
        children[index] = _preceded(children[index], texts[len(blank) :])
        return replace(_with_children(node, children), comments=s.Comments(blank))
    return replace(node, comments=s.Comments((*texts, *node.comments.before), node.comments.after))


def _followed(node: s.Node, gap: list[_Note], last: bool) -> tuple[s.Node, list[_Note]]:
    """The node with the notes of the gap that look back to it, and the other notes."""
    closing = [end for end, note in enumerate(gap, 1) if note.text and (last or note.following[:1] == "}")]
    count = max(closing, default=int(bool(gap) and gap[0].trailing))
    return (_with_after(node, gap[:count]) if count else node), gap[count:]


def _with_after(node: s.Node, notes: list[_Note]) -> s.Node:
    if isinstance(node, s.Sequence | s.Parallel):
        *others, last = _children(node)
        return _with_children(node, [*others, _with_after(last, notes)])
    texts = tuple([note.text for note in notes])
    after = node.comments.after or (() if notes[0].trailing else ("",))
    return replace(node, comments=s.Comments(node.comments.before, (*after, *texts)))


def _start(node: s.Node) -> int:
    assert node.span is not None
    return node.span.start


def _field_names(node: s.Node) -> list[str]:
    return [field.name for field in fields(node) if field.compare]


def _is_written(value: object) -> bool:
    return isinstance(value, s.Node) and value.span is not None


def _children(node: s.Node) -> list[s.Node]:
    """The fields of every node are in text order."""
    values = [getattr(node, name) for name in _field_names(node)]
    flat = (part for value in values for part in (value if isinstance(value, tuple) else (value,)))
    return list(filter(_is_written, flat))


def _with_children(node: _Node, children: list[s.Node]) -> _Node:
    new = iter(children)
    changes: dict[str, Any] = {}
    for name in _field_names(node):
        value = getattr(node, name)
        if isinstance(value, tuple):
            changes[name] = tuple([next(new) if _is_written(part) else part for part in value])
        elif _is_written(value):
            changes[name] = next(new)
    return replace(node, **changes)
