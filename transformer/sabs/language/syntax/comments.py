"""Hangs each comment of the text on a node that the printer can start or end a line with.

A comment that has no such node beside it goes above the nearest one around it.
"""

import re
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import dropwhile
from typing import Any, NamedTuple, TypeVar

from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.syntax.scanner import COMMENT, SPACE

_Node = TypeVar("_Node", bound=s.Node)
_Steps = s.Sequence | s.Parallel
_OnItsOwnLine = f.Item | f.Action | s.Arm | f.ForArm

_SIGN = re.compile(r"/[/*]|\n[^\S\n]*+\n")
_PART = re.compile(rf"({SPACE}*+)({COMMENT})?")
_OPENERS = ("{", "(", "=", ":", "->", "->*", "→", "then", "else", "||", "‖")


class _Note(NamedTuple):
    """The comments of one line, or a blank line if the text is empty."""

    text: str
    # It shares a line with what it follows, and nothing but comments follows on that line.
    trailing: bool
    # Where the token before it ends, where the token after it starts, and how that one begins.
    left: int
    right: int
    following: str


def attach_comments(program: s.Program) -> s.Program:
    assert program.span is not None
    notes = _notes(program.span.source.text)
    return _Placer(notes).program(program) if notes else program


def _notes(text: str) -> list[_Note]:
    notes: list[_Note] = []
    right = 0
    while sign := _SIGN.search(text, right):
        left = right + len(text[right : sign.start()].rstrip())
        parts = list(_spaces_and_comments(text, left))
        right = parts[-1].end()
        ends_line = right == len(text) or any("\n" in part[1] for part in parts)
        trailing = left > 0 and ends_line and not text.endswith(_OPENERS, 0, left)
        lines: list[tuple[list[str], bool]] = []
        for part in parts:
            trailing = trailing and "\n" not in part[1]
            if part[1].count("\n") > 1 and part.start() > 0:
                lines.append(([], False))
            if part[2] and ("\n" in part[1] or not lines):
                lines.append(([], trailing))
            if part[2]:
                lines[-1][0].append(part[2].rstrip())
        notes += [_Note(" ".join(line), ends, left, right, text[right : right + 4]) for line, ends in lines]
    return notes


def _spaces_and_comments(text: str, position: int) -> Iterator[re.Match[str]]:
    for part in _PART.finditer(text, position):
        yield part
        if not part[2]:
            return


class _Placer:
    def __init__(self, notes: list[_Note]) -> None:
        self._pending = notes[::-1]
        # Comments on their way up to a node that can have them above it.
        self._loose: list[_Note] = []

    def program(self, program: s.Program) -> s.Program:
        first = _start(program.items[0]) if program.items else _end(program)
        opening = self._take(first)
        if not program.items:
            header = opening
        elif program.constraint_store:
            header = [note for note in opening if note.right < first]
        else:
            # What a blank line sets apart from the first item speaks of the whole file.
            header = opening[: max((end for end, note in enumerate(opening, 1) if not note.text), default=0)]
        self._pending += reversed(opening[len(header) :])
        return replace(self._within(program), comments=s.Comments(_texts(header)))

    def _take(self, position: int) -> list[_Note]:
        taken = []
        while self._pending and self._pending[-1].right <= position:
            taken.append(self._pending.pop())
        return taken

    def _within(self, node: _Node) -> _Node:
        if not self._pending or self._pending[-1].right > _end(node):
            return node
        placed: list[s.Node] = []
        last_holds = False
        for child in _children(node):
            holds_before, holds_after = _holds(node, child)
            gap = self._take(_start(child))
            if last_holds:
                placed[-1], gap = _followed(node, placed[-1], gap, last=False)
            mark = len(self._loose)
            self._loose += _without_stray_blanks(gap, node, child, bool(placed))
            new = self._within(child)
            if holds_before:
                new = _preceded(node, new, self._loose[mark:])
                del self._loose[mark:]
            placed.append(new)
            last_holds = holds_after
        rest = self._take(_end(node))
        if last_holds:
            placed[-1], rest = _followed(node, placed[-1], rest, last=True)
        self._loose += [note for note in rest if note.text]
        return _with_children(node, placed)


def _holds(parent: s.Node, child: s.Node) -> tuple[bool, bool]:
    """Whether the printer can start a line with the child, and whether it can end one with it."""
    match parent:
        case s.Binary():
            return child is parent.right, child is parent.left
        case s.Conditional():
            return child is parent.otherwise, child is parent.then
        case s.EnumItem() | s.Procedure() | f.RecordType() | f.RecordValue() | f.ArrayValue():
            return True, True
        case f.ForItem() | f.ForArm():
            return False, False
        case s.DomainItem() | s.TableItem() if not isinstance(child, f.TypeExpr):
            return True, True
        case s.Tell() if len(parent.writes) > 1 and isinstance(child, s.Write | f.PartWrite):
            return True, child is not parent.writes[-1] or parent.where is not None
    on_its_own_line = isinstance(child, _OnItsOwnLine)
    return on_its_own_line, on_its_own_line


def _without_stray_blanks(gap: list[_Note], parent: s.Node, child: s.Node, has_earlier: bool) -> list[_Note]:
    """Blank lines are kept between items, steps, arms and rows, and among their comments."""
    if isinstance(parent, s.TableItem) and isinstance(child, s.TableRow):
        return _from_first_comment(gap) if child is parent.rows[0] else gap
    if not isinstance(child, _OnItsOwnLine):
        return [note for note in gap if note.text]
    in_list = has_earlier and isinstance(parent, s.Program | s.Choice | _Steps)
    return gap if in_list else _from_first_comment(gap)


def _from_first_comment(notes: list[_Note]) -> list[_Note]:
    return list(dropwhile(lambda note: not note.text, notes))


def _preceded(parent: s.Node, node: s.Node, notes: list[_Note]) -> s.Node:
    """What opens a list of steps belongs to the first, and what stands above `else if` to its branch."""
    if not notes:
        return node
    inside: list[_Note] = []
    if isinstance(node, _Steps):
        inside = [note for note in notes if note.right >= _start(node) or not isinstance(parent, _Steps)]
    elif isinstance(parent, s.If) and isinstance(node, s.If) and notes[0].following == "else":
        inside = notes
    if inside:
        children = _children(node)
        index = 1 if isinstance(node, s.If) else 0
        children[index] = _preceded(node, children[index], _from_first_comment(inside))
        node = _with_children(node, children)
    before = (*_texts(notes[: len(notes) - len(inside)]), *node.comments.before)
    return replace(node, comments=s.Comments(before, node.comments.after))


def _followed(parent: s.Node, node: s.Node, gap: list[_Note], last: bool) -> tuple[s.Node, list[_Note]]:
    """The node with the notes of the gap that look back to it, and the other notes."""
    closers = ("}", ")") if isinstance(node, s.Parameter) else "}"
    closing = [end for end, note in enumerate(gap, 1) if last or note.following.startswith(closers)]
    count = max(closing, default=0)
    if count < len(gap) and gap[count].trailing and (count == 0 or isinstance(node, _Steps)):
        count += 1
    return _with_after(parent, node, gap[:count]), gap[count:]


def _with_after(parent: s.Node, node: s.Node, notes: list[_Note]) -> s.Node:
    if notes and isinstance(node, _Steps):
        inside = [note for note in notes if note.left <= _end(node) or not isinstance(parent, _Steps)]
        *others, last = _children(node)
        node, notes = _with_children(node, [*others, _with_after(node, last, inside)]), notes[len(inside) :]
    notes = _from_first_comment(notes[::-1])[::-1]
    if not notes:
        return node
    after = node.comments.after or (() if notes[0].trailing else ("",))
    return replace(node, comments=s.Comments(node.comments.before, (*after, *_texts(notes))))


def _texts(notes: list[_Note]) -> tuple[str, ...]:
    return tuple([note.text for note in notes])


def _end(node: s.Node) -> int:
    assert node.span is not None
    return node.span.end


def _start(node: s.Node) -> int:
    assert node.span is not None
    return node.span.start


def _field_names(node: s.Node) -> list[str]:
    """In text order."""
    if isinstance(node, s.AnyValue):
        return ["within", "where"]
    return [field.name for field in fields(node) if not field.kw_only]


def _is_written(value: object) -> bool:
    return isinstance(value, s.Node) and value.span is not None


def _children(node: s.Node) -> list[s.Node]:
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
