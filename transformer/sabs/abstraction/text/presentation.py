"""The abstract program as people read it: with few labels, and bare names for cells."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from sabs.language.bare_cells import with_bare_cells
from sabs.language.labels import labels_named, number_labels
from sabs.language.printing.printer import print_program
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import map_parts, subactions

_Wrapper = TypeVar("_Wrapper", s.Arm, s.Loop)


def presented(program: s.Program) -> str:
    return print_program(_with_few_labels(number_labels(with_bare_cells(program))))


def _with_few_labels(program: s.Program) -> s.Program:
    """A label stays where the user wrote it, something names it, or automatic numbering would give another."""
    bodies = [item.body for item in program.items if isinstance(item, s.Procedure | s.MainItem)]
    steps = [
        each for body in bodies for each in subactions(body) if not isinstance(each, s.Sequence | s.Parallel)
    ]
    uses = Counter(step.label for step in steps if step.label is not None)
    needed = (
        {step.label for step in steps if _was_written(step)}
        | labels_named(program, s.At)
        | labels_named(program, s.Takes)
    )
    # Numbering passes over the numbers that are written, but would give a missing one to the next step.
    missing = next(number for number in range(1, len(uses) + 2) if str(number) not in uses)
    numbers = [int(x) for x, count in uses.items() if count == 1 and x not in needed and x.isdecimal()]
    automatic = {str(number) for number in _longest_rising([n for n in numbers if 0 < n < missing])}

    def without(action: s.Action) -> s.Action:
        if not isinstance(action, s.Sequence | s.Parallel) and action.label in automatic:
            action = replace(action, label=None)
        return _with_comment_outside(map_parts(action, without))

    items = [
        replace(item, body=without(item.body)) if isinstance(item, s.Procedure | s.MainItem) else item
        for item in program.items
    ]
    return replace(program, items=tuple(items))


def _with_comment_outside(action: s.Action) -> s.Action:
    """The comment of a tell that is left with nothing to write ends the line of the step around it."""
    if isinstance(action, s.Choice):
        arms = [_hoisted(arm, arm.body) for arm in action.arms]
        if len(arms) > 1 or action.comments.after or not _is_remark(arms[0].comments):
            return replace(action, arms=tuple(arms))
        bare = replace(arms[0], comments=replace(arms[0].comments, after=()))
        return replace(action, arms=(bare,), comments=replace(action.comments, after=arms[0].comments.after))
    return _hoisted(action, action.body) if isinstance(action, s.Loop) else action


def _hoisted(outer: _Wrapper, body: s.Action) -> _Wrapper:
    if outer.comments.after or not _is_remark(body.comments):
        return outer
    bare = replace(body, comments=s.NO_COMMENTS)
    return replace(outer, body=bare, comments=replace(outer.comments, after=body.comments.after))


def _is_remark(comments: s.Comments) -> bool:
    return not comments.before and len(comments.after) == 1 and " := " in comments.after[0]


def _was_written(step: s.Action) -> bool:
    return step.span is not None and step.span.source.text.startswith("@", step.span.start)


def _longest_rising(numbers: Sequence[int]) -> list[int]:
    ends: list[int] = []
    before: dict[int, int | None] = {}
    for number in numbers:
        place = bisect_left(ends, number)
        before[number] = ends[place - 1] if place else None
        ends[place : place + 1] = [number]
    found = ends[-1:]
    while found and (earlier := before[found[-1]]) is not None:
        found.append(earlier)
    return found
