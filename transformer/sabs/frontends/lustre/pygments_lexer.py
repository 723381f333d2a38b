"""The Pygments lexer of Lustre."""

import re
from typing import ClassVar

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Text


class LustreLexer(RegexLexer):
    flags = re.DOTALL
    tokens: ClassVar = {
        "root": [
            (r"--%\w+", Name.Label),
            (r"(--|//)[^\n]*|\(\*.*?(\*\)|\Z)|/\*.*?(\*/|\Z)", Comment),
            (
                r"(node|function|returns|var|let|tel|const|type|struct|enum|subrange|of|assert|check|condact"
                r"|if|then|else|pre|and|or|xor|not|div|mod|true|false|int|bool|real|floor)\b",
                Keyword,
            ),
            (r"\d+(\.\d+)?", Number),
            (r"\w+|\s+|.", Text),
        ]
    }
