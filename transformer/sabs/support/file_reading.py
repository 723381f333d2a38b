"""The one reader of users' files."""

import codecs
import os
import re
import sys
from collections.abc import Callable
from typing import TypeAlias

from sabs.support import limits
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source, Span

STANDARD_INPUT = "<stdin>"
# Reads an included file in place of `read_source`, given its real path and where it is named.
Includer: TypeAlias = Callable[[str, Span], Source]

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_source(path: str | os.PathLike[str] | None) -> Source:
    """The text of a file, or of standard input for None and `-`."""
    from_stdin = path is None or path == "-"
    name = STANDARD_INPUT if path is None or from_stdin else os.fspath(path)
    try:
        if from_stdin:
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
        else:
            with open(name, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{name} is larger than the limit of {limits.FILE_BYTES // 2**20} MiB")
    text, guess = _decode(data, name)
    return Source(name, source_from_text(text, name).text, guess)


def empty_input(source: Source) -> InputError:
    """An empty program would pass every check, and hide the failure of whatever was to write it."""
    hint = "the command before this one may have failed" if source.name == STANDARD_INPUT else None
    return InputError(f"{source.name} is empty{' but for comments' * bool(source.text.strip())}", hint=hint)


def encoding_warnings(source: Source) -> tuple[Diagnostic, ...]:
    """Nothing in a file tells one code page from another."""
    word = source.guessed_encoding and re.search(r"[^\0-\x7f]+", source.text)
    if not word:
        return ()
    message = f"this file is not UTF-8, so it is taken to be Windows-1252, which reads `{word[0][:20]}` here"
    return (Diagnostic(message, Span(source, *word.span()), "if that is wrong, save the file as UTF-8"),)


def source_from_text(text: str, name: str) -> Source:
    source = Source(name, text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    if "\0" in source.text:
        raise InputError(f"{name} is not a text file: it holds NUL bytes")
    return source


def _decode(data: bytes, name: str) -> tuple[str, str | None]:
    """The text, and its encoding if that is a guess."""
    declared = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    declared = declared or (_python_coding(data) if name.lower().endswith(".py") else None)
    for codec in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            return data.decode(codec), None if codec in (declared, "utf-8") else codec
        except UnicodeDecodeError as error:
            offset = error.start
    raise InputError(
        f"{name} is not text in {declared or 'UTF-8 or Windows-1252'}: see byte {offset}",
        hint="save the file as UTF-8",
    )


def _python_coding(data: bytes) -> str | None:
    """The code page that a `# coding:` line names."""
    import tokenize

    try:
        codec = tokenize.detect_encoding(iter(data.splitlines(keepends=True)[:2]).__next__)[0]
        bytes(range(256)).decode(codec, "ignore")  # Not every codec makes text of any bytes.
    except (SyntaxError, LookupError, UnicodeError):
        return None
    return None if codec == "utf-8" else codec


def _bare_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 > len(head) and min(even, odd) * 16 < len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
