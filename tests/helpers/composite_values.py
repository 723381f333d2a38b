"""Arrays and records as Python values, for `plain_reading.py`. An array is a tuple."""

from typing import NamedTuple


class FaultError(Exception):
    pass


# An element whose evaluation faulted. It is a fault only where it is selected, stored or compared.
SPOILT = object()


class Record(NamedTuple):
    fields: tuple
    values: tuple


class ArrayOf(NamedTuple):
    element: object
    length: int


class RecordOf(NamedTuple):
    fields: tuple
    types: tuple


def keyed(whole):
    """The parts of a value or a type by index or field. None for a scalar."""
    if isinstance(whole, Record | RecordOf):
        return dict(zip(*whole, strict=True))
    if isinstance(whole, ArrayOf):
        return dict.fromkeys(range(whole.length), whole.element)
    return dict(enumerate(whole)) if isinstance(whole, tuple) else None


def built(like, parts):
    """A value of these parts, with the shape of a value or a type."""
    return Record(like.fields, tuple(parts)) if isinstance(like, Record | RecordOf) else tuple(parts)


def sound(value):
    if value is SPOILT:
        raise FaultError
    return value


def part_at(whole, path):
    for key in path:
        if key not in (parts := keyed(sound(whole))):
            raise FaultError
        whole = parts[key]
    return sound(whole)


def scalars(whole, path=()):
    """Each with its path, in order."""
    if (parts := keyed(sound(whole))) is None:
        yield path, whole
    else:
        for key, part in parts.items():
            yield from scalars(part, (*path, key))


def with_part(whole, path, new):
    if not path:
        return new
    parts = keyed(whole)
    return built(whole, (parts | {path[0]: with_part(parts[path[0]], path[1:], new)}).values())


def depth(whole):
    """How many indices lead to something that is no array."""
    is_array = keyed(whole) is not None and not isinstance(whole, Record | RecordOf)
    return 1 + depth(keyed(whole)[0]) if is_array else 0


def filled(value, type_):
    return (filled(value, type_.element),) * type_.length if depth(type_) > depth(value) else value


def spelled(name, value):
    """Each scalar under the name that a table gives it."""
    return [
        (name + "".join(f".{key}" if isinstance(key, str) else f"[{key}]" for key in path), scalar)
        for path, scalar in scalars(value)
    ]
