"""The Pygments lexer of SMV."""

import re
from typing import ClassVar

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Number, Text

from sabs.frontends.smv.scanner import SECTIONS

_WORDS = "NAME IN TRUE FALSE case esac init next self array of boolean integer real mod union in xor xnor"


class SmvLexer(RegexLexer):
    flags = re.DOTALL
    tokens: ClassVar = {
        "root": [
            (r"--[^\n]*|/--.*?(--/|\Z)", Comment),
            (rf"({'|'.join([*sorted(SECTIONS), *_WORDS.split()])}|[XYZGFHOUVST])(?![\w$#-])", Keyword),
            (r"\d+(\.\d+)?", Number),
            (r"\w[\w$#-]*|\s+|.", Text),
        ]
    }
