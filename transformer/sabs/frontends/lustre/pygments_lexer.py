"""The Pygments lexer of Lustre."""

import re
from typing import ClassVar

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, String, Text


class LustreLexer(RegexLexer):
    flags = re.DOTALL
    tokens: ClassVar = {
        "root": [
            (r"--%\w+|--!(PROPERTY|MAIN)\b", Name.Label),
            # A comment that holds a contract or a property is code.
            (r"[(/]\*(@contract|[%!](PROPERTY|MAIN))\b|\*[)/]", Name.Label),
            (r'"([^"\\]|\\.)*"', String),
            (r"(--|//)[^\n]*|\(\*.*?(\*\)|\Z)|/\*.*?(\*/|\Z)", Comment),
            (
                r"(node|function|returns|var|let|tel|const|type|struct|enum|subrange|of|assert|check|condact"
                r"|if|then|else|pre|and|or|xor|not|div|mod|true|false|int|bool|real|floor"
                r"|contract|con|noc|assume|guarantee|mode|require|ensure|import|imported|include|reachable|provided"
                r"|merge|when|activate|restart|every|fby|frame|elsif|fi|subtype|any|forall|exists)\b",
                Keyword,
            ),
            (r"\d+(\.\d+)?", Number),
            (r"\w+|\s+|.", Text),
        ]
    }
