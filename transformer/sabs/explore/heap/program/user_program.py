"""The user's file and the modules beside it: their names, sources and syntax."""

from __future__ import annotations

import ast
import os
import sys
from types import CodeType, ModuleType

import libcst

from sabs.explore.heap.cases import Gap, SourceLine
from sabs.explore.heap.program.instrumentation import rewrite
from sabs.support.diagnostics import Diagnostic, InputError
from sabs.support.spans import Source, Span

# For a file whose own name is taken, or is no name.
ANONYMOUS = "code_under_test"


class UserProgram:
    """The importer fills it."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.root, self.name = _root_and_name(file)
        self.modules: dict[str, ModuleType] = {}
        self.trees: dict[str, ast.Module] = {}
        self.sources: dict[str, Source] = {}

    @property
    def main(self) -> ModuleType:
        return self.modules[self.name]

    def file_of(self, module: str) -> str:
        return self.file if module == self.name else os.path.relpath(self.modules[module].__file__ or "")

    def compile(self, source: Source, mode: str) -> CodeType:
        self.sources[source.name] = source
        try:
            # Without `optimize=0`, `python -O` would drop the assertions that are to be checked.
            return compile(rewrite(source.text), source.name, mode, dont_inherit=True, optimize=0)
        except (libcst.ParserSyntaxError, libcst.CSTValidationError, SyntaxError, RecursionError) as error:
            raise InputError(f"cannot rewrite {source.name}: {str(error).splitlines()[0]}") from None

    def diagnostic(self, gap: Gap) -> Diagnostic:
        return Diagnostic(gap.message, self.span(gap.place), gap.hint)

    def span(self, place: SourceLine | None) -> Span | None:
        """The line without its indentation."""
        if place is None or place.file not in self.sources:
            return None
        start = self.sources[place.file].span_at(place.line)
        line = start.line_text
        return Span(start.source, start.start + len(line) - len(line.lstrip()), start.start + len(line))


def is_taken(name: str) -> bool:
    return name.partition(".")[0] in {*sys.stdlib_module_names, "sabs", "z3", "libcst", "__main__"}


def _root_and_name(file: str) -> tuple[str, str]:
    """The folder that an import of the file starts from, and the name that it takes."""
    folder, base = os.path.split(os.path.abspath(file))
    stem, ending = os.path.splitext(base)
    root, parts = folder, [] if stem == "__init__" else [stem]
    while os.path.isfile(os.path.join(root, "__init__.py")) and os.path.basename(root).isidentifier():
        root, package = os.path.split(root)
        parts.insert(0, package)
    name = ".".join(parts)
    if ending == ".py" and stem.isidentifier() and name and not is_taken(name):
        return root, name
    return folder, ANONYMOUS
