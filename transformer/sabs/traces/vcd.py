"""A run as a value change dump, with one instant for each unit of time."""

import io
import math
import re
import sys
from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction

from vcd import VCDWriter
from vcd.writer import Variable

from sabs.language.types import BoolType, EnumType, IntType, RealType, Type, Value
from sabs.support.transliteration import in_ascii
from sabs.traces.run_table import RunTable

_Level = int | float | str

_BRACKETS = str.maketrans("[", "_", "]")


def vcd_text(table: RunTable) -> str:
    # The elements of Lustre and SMV keep the names that they have always had, such as `a_2`.
    names = _words(table.columns, _escaped if table.has_labels else _plain)
    labels = _words((label for row in table.rows for label in row.places), _word)
    values = _words(
        (value for row in table.rows for value in row.values.values() if isinstance(value, str)), _plain
    )
    columns: list[tuple[str, Type | None, list[_Level]]] = [
        (names[name], type_, [_level(row.values[name], type_, values) for row in table.rows])
        for name, type_ in table.columns.items()
    ]
    if table.has_labels:
        places: list[_Level] = [",".join(map(labels.__getitem__, row.places)) or "-" for row in table.rows]
        columns.append((_unused("at", names.values()), None, places))

    file = io.StringIO()
    writer = VCDWriter(file, timescale="1 s", date="", comment=_legend(names, values, labels))
    signals = [_signal(writer, *column) for column in columns]
    for time in range(len(table.rows)):
        for variable, (_, _, levels) in zip(signals, columns, strict=True):
            writer.change(variable, time, levels[time])
    writer.close(len(table.rows))
    return file.getvalue()


def _signal(writer: VCDWriter, name: str, type_: Type | None, levels: list[_Level]) -> Variable:  # type: ignore[type-arg]
    if isinstance(type_, IntType):
        bits = max([31, *[level.bit_length() for level in levels if isinstance(level, int)]]) + 1
        return writer.register_var("main", name, "integer", size=bits)
    if isinstance(type_, BoolType):
        return writer.register_var("main", name, "wire", size=1)
    return writer.register_var("main", name, "real" if isinstance(type_, RealType) else "string")


def _words(texts: Iterable[str], spell: Callable[[str], str]) -> dict[str, str]:
    """A word of its own for each text. One that is a word already stays as it is."""
    wishes = {text: spell(text) for text in dict.fromkeys(texts)}
    words = {text: text for text, wish in wishes.items() if wish == text}
    taken = set(words)
    for text, wish in wishes.items():
        if text not in words:
            words[text] = _unused(wish, taken)
            taken.add(words[text])
    return words


def _word(text: str) -> str:
    """VCD is ASCII, ends a word at white space, and starts its keywords with `$`."""
    return re.sub(r"[^!-~]|[$\\]", "_", in_ascii(text)) or "_"


def _plain(text: str) -> str:
    return _word(text).translate(_BRACKETS)


def _escaped(text: str) -> str:
    """VCD reads `[2]` as a bit, but not in an escaped identifier, which is how Verilog simulators dump an array."""
    return f"\\{_word(text)}" if "[" in text else _word(text)


def _unused(wish: str, taken: Container[str]) -> str:
    while wish in taken:
        wish += "_"
    return wish


def _legend(*spellings: Mapping[str, str]) -> str:
    """The originals of the words that have lost a letter, with Python's escapes."""
    changed = {
        (word, text): None for words in spellings for text, word in words.items() if not text.isascii()
    }
    return "\n".join(f"{word} is {text!a}".replace("$", "\\x24") for word, text in changed)


def _level(value: Value | None, type_: Type | None, words: Mapping[str, str]) -> _Level:
    if value is None:
        if isinstance(type_, EnumType):
            return "?" if "x" in words.values() else "x"
        return math.nan if isinstance(type_, RealType) else "x"
    if isinstance(value, Fraction):
        return float(value) if abs(value) <= sys.float_info.max else math.inf if value > 0 else -math.inf
    return words[value] if isinstance(value, str) else value
