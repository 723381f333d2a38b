"""Text made from symbolic values. It can be printed or raised; whatever reads it cannot be followed."""

from collections import deque
from typing import Any

from sabs.symbolic.heap.opaque import sketch_of, unknown_text
from sabs.symbolic.heap.path import running
from sabs.symbolic.heap.proxies import Proxy, cell_of, is_handwritten, known, may_define, resolved, special
from sabs.symbolic.heap.values import is_concrete, is_user_class


def text_of(value: Any, as_repr: bool = False) -> Any:
    """`str` or `repr`. The user's own methods run, since they may fail."""
    value = known(value)
    names = ("__repr__",) if as_repr else ("__str__", "__repr__")
    if sketch_of(value) is not None and not as_repr:
        return value
    for name in names:
        method = None
        if type(value) is Proxy and cell_of(value).classes and may_define(value, *names, generated_too=False):
            value, method = special(value, name)
        if is_user_class(type(value)):
            method = getattr(value, name)
        if is_handwritten(getattr(method, "__func__", None)):
            running.path.step()
            text = method()  # type: ignore[misc]
            if sketch_of(text) is None:
                raise TypeError(f"{name} returned non-string")
            return text
    if is_concrete(value):
        return repr(value) if as_repr else str(value)
    for item in value if type(value) in (list, tuple, deque) else ():
        text_of(item, as_repr=True)
    return unknown_text()


class Blank:
    """Takes the place of a symbolic value in an f-string."""

    def __init__(self, sketch: str = "?") -> None:
        running.path.blanks += 1
        self._sketch = sketch

    def __repr__(self) -> str:
        return self._sketch

    def __format__(self, specification: str) -> str:
        return self._sketch


def placeholder(value: Any, as_repr: bool) -> Any:
    value = known(value)
    if is_concrete(value) and not is_user_class(type(value)):
        return value
    text = text_of(value, as_repr)
    return value if type(text) is str and is_concrete(value) else Blank(sketch_of(text) or "?")


def formatted(template: str, /, *arguments: Any, **named: Any) -> Any:
    if is_concrete(arguments, named):
        return template.format(*arguments, **named)
    for value in (*arguments, *named.values()):
        text_of(value)
    return unknown_text(template)


def joined(separator: str, parts: Any) -> Any:
    parts = [resolved(part) for part in parts]
    sketches = [sketch_of(part) for part in parts]
    if None in sketches or is_concrete(parts):
        # Python's own message names what is no text.
        return separator.join(
            part if sketch is None else sketch for part, sketch in zip(parts, sketches, strict=True)
        )
    return unknown_text(separator.join(sketch or "" for sketch in sketches))


class Template:
    """A string on the left of `%`."""

    def __init__(self, template: str) -> None:
        self._template = template

    def __mod__(self, values: Any) -> Any:
        if is_concrete(values):
            return self._template % values
        text_of(values)
        return unknown_text(self._template)
