"""Imports the user's file, and the modules beside it that it imports, in rewritten form."""

from __future__ import annotations

import ast
import contextlib
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from types import CodeType, ModuleType

import libcst

from sabs.source.diagnostics import Diagnostic, InputError
from sabs.source.python_syntax import parse_python
from sabs.source.reading import read_source
from sabs.source.spans import Source, Span
from sabs.symbolic.heap import hooks
from sabs.symbolic.heap.cases import Gap, Place
from sabs.symbolic.heap.path import place_of, running
from sabs.symbolic.heap.rewriting import HOOKS, rewrite

# For a file whose own name is taken, or is no name.
ANONYMOUS = "code_under_test"


class Program(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, file: str) -> None:
        self.file = file
        self.root, self.name = _root_and_name(file)
        self.modules: dict[str, ModuleType] = {}
        self.trees: dict[str, ast.Module] = {}
        self.sources: dict[str, Source] = {}

    @property
    def main(self) -> ModuleType:
        return self.modules[self.name]

    @contextlib.contextmanager
    def loaded(self) -> Iterator[None]:
        """Within it the user's code can import, and neither reads nor writes the terminal."""
        top = self.name.partition(".")[0]
        hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] == top}
        streams = sys.stdin, sys.stdout, sys.stderr
        sys.meta_path.insert(0, self)
        try:
            with open(os.devnull, "w", encoding="utf-8") as void, warnings.catch_warnings():
                warnings.simplefilter("ignore")
                sys.stdin, sys.stdout, sys.stderr = io.StringIO(), void, void
                self._import()
                yield
        finally:
            sys.stdin, sys.stdout, sys.stderr = streams
            sys.meta_path.remove(self)
            for name in self.modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def _import(self) -> None:
        try:
            importlib.import_module(self.name)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            message = f"importing {self.file} raised {type(error).__name__}: {error}"
            raise InputError(message, self.span(place_of(error)), self._remedy(error)) from None

    def _remedy(self, error: BaseException) -> str:
        if isinstance(error, ModuleNotFoundError) and error.name:
            return (
                f"`{error.name}` is neither in {self.root} nor installed for the Python that runs sabs, "
                f"{sys.executable}; install it there, or name its folder in PYTHONPATH"
            )
        if isinstance(error, ImportError) and "relative import" in str(error):
            return "the file is taken to be in a package only as far as the folders have an `__init__.py`"
        if isinstance(error, SystemExit | EOFError | OSError):
            return 'the file is run; keep scripts under `if __name__ == "__main__":`'
        return "sabs imports the file to explore it, so the import must succeed"

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if fullname == self.name:
            loader = importlib.machinery.SourceFileLoader(fullname, self.file)
            found = importlib.util.spec_from_file_location(fullname, self.file, loader=loader)
        elif _is_taken(fullname) or (path is not None and not all(map(self._holds, path))):
            return None
        else:
            found = importlib.machinery.PathFinder.find_spec(fullname, path or [self.root])
        if found is None or not isinstance(found.loader, importlib.machinery.SourceFileLoader):
            # A folder without `__init__.py` must not hide an installed package.
            return None if path is None and importlib.machinery.PathFinder.find_spec(fullname) else found
        found.loader = self
        return found

    def _holds(self, folder: str) -> bool:
        parts = os.path.relpath(folder, self.root).split(os.sep)
        return os.pardir not in parts and "site-packages" not in parts

    def file_of(self, module: str) -> str:
        return self.file if module == self.name else os.path.relpath(self.modules[module].__file__ or "")

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        self.modules[name] = module
        source = read_source(self.file_of(name))
        self.trees[name] = parse_python(source)
        vars(module)[HOOKS] = hooks
        code = self.compile(source, "exec")
        was_importing, running.importing = running.importing, True
        try:
            exec(code, vars(module))
        finally:
            running.importing = was_importing

    def compile(self, source: Source, mode: str) -> CodeType:
        self.sources[source.name] = source
        try:
            # Without `optimize=0`, `python -O` would drop the assertions that are to be checked.
            return compile(rewrite(source.text), source.name, mode, dont_inherit=True, optimize=0)
        except (libcst.ParserSyntaxError, libcst.CSTValidationError, SyntaxError, RecursionError) as error:
            raise InputError(f"cannot rewrite {source.name}: {str(error).splitlines()[0]}") from None

    def diagnostic(self, gap: Gap) -> Diagnostic:
        return Diagnostic(gap.message, self.span(gap.place), gap.hint)

    def span(self, place: Place | None) -> Span | None:
        """The line without its indentation."""
        if place is None or place.file not in self.sources:
            return None
        start = self.sources[place.file].span_at(place.line)
        line = start.line_text
        return Span(start.source, start.start + len(line) - len(line.lstrip()), start.start + len(line))


def _is_taken(name: str) -> bool:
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
    if ending == ".py" and stem.isidentifier() and name and not _is_taken(name):
        return root, name
    return folder, ANONYMOUS
