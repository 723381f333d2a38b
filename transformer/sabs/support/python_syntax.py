"""Python's own verdict on a user's Python file."""

import ast
import warnings

from sabs.support.diagnostics import InputError
from sabs.support.spans import Source


def parse_python(source: Source) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):
            # The parser alone accepts such things as `return` outside a function.
            compile(source.text, source.name, "exec", dont_inherit=True)
            return ast.parse(source.text, source.name)
    except SyntaxError as error:
        raise InputError(error.msg, source.span_at(error.lineno or 1, error.offset or 1)) from None
    except (RecursionError, MemoryError):
        raise InputError(f"{source.name} is nested too deeply for Python") from None
