"""The one reader of users' files."""

import codecs
import os
import sys

from sabs.source import limits
from sabs.source.diagnostics import InputError
from sabs.source.spans import Source

STANDARD_INPUT = "<stdin>"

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
    text, codec = _decode(data, name)
    return Source(name, source_from_text(text, name).text, codec if codec == "cp1252" else None)


def source_from_text(text: str, name: str) -> Source:
    source = Source(name, text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    if "\0" in source.text:
        raise InputError(f"{name} is not a text file: it holds NUL bytes")
    return source


def _decode(data: bytes, name: str) -> tuple[str, str]:
    declared = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    for codec in [declared] if declared else ["utf-8", "cp1252"]:
        try:
            return data.decode(codec), codec
        except UnicodeDecodeError as error:
            offset = error.start
    raise InputError(
        f"{name} is not text in {declared or 'UTF-8 or Windows-1252'}: see byte {offset}",
        hint="save the file as UTF-8",
    )


def _bare_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 > len(head) and min(even, odd) * 16 < len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
