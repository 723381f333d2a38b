"""Tells the user's functions, classes and frames from the rest, and looks into real objects."""

import contextlib
import sys
from types import FrameType, FunctionType, MemberDescriptorType
from typing import Any

from sabs.explore.heap.cases import SourceLine

# The global through which rewritten code reaches the hooks. Classes do not mangle such a name.
HOOKS = "__sabs__"


def is_user_function(function: FunctionType) -> bool:
    return HOOKS in function.__globals__


def is_user_class(cls: type) -> bool:
    return HOOKS in getattr(sys.modules.get(cls.__module__), "__dict__", ())


def is_user_frame(frame: FrameType) -> bool:
    # What `dataclass` generates shares the module's globals, but has no lines in it.
    return HOOKS in frame.f_globals and frame.f_code.co_filename != "<string>"


def place_of(error: BaseException) -> SourceLine | None:
    """The innermost line of the user's that the exception came through."""
    place, entry = None, error.__traceback__
    while entry is not None:
        if is_user_frame(entry.tb_frame):
            place = SourceLine(entry.tb_frame.f_code.co_filename, entry.tb_lineno)
        entry = entry.tb_next
    return place


def owner_of(cls: type, name: str) -> type | None:
    return next((base for base in cls.__mro__ if name in vars(base)), None)


def fields_of(value: Any) -> dict[str, Any]:
    """Of a real object, slots included."""
    fields = {}
    for cls in reversed(type(value).__mro__):
        for name, slot in vars(cls).items():
            if type(slot) is MemberDescriptorType and is_user_class(cls):
                with contextlib.suppress(AttributeError):
                    fields[name] = slot.__get__(value)
    with contextlib.suppress(AttributeError):
        fields |= object.__getattribute__(value, "__dict__")
    return fields
