"""Imports the user's file, and the modules beside it that it imports, in rewritten form."""

from __future__ import annotations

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
from types import ModuleType

from sabs.explore.heap.paths.symbolic_path import running
from sabs.explore.heap.program.user_program import UserProgram, is_taken
from sabs.explore.heap.runtime import hooks
from sabs.explore.heap.user_code import HOOKS, place_of
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import read_source
from sabs.support.python_syntax import parse_python


class Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, program: UserProgram) -> None:
        self._program = program

    @contextlib.contextmanager
    def loaded(self) -> Iterator[None]:
        """Within it the user's code can import, and neither reads nor writes the terminal."""
        top = self._program.name.partition(".")[0]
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
            for name in self._program.modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def _import(self) -> None:
        try:
            importlib.import_module(self._program.name)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            message = f"importing {self._program.file} raised {type(error).__name__}: {error}"
            raise InputError(message, self._program.span(place_of(error)), self._remedy(error)) from None

    def _remedy(self, error: BaseException) -> str:
        if isinstance(error, ModuleNotFoundError) and error.name:
            return (
                f"`{error.name}` is neither in {self._program.root} nor installed for the Python that runs sabs, "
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
        if fullname == self._program.name:
            loader = importlib.machinery.SourceFileLoader(fullname, self._program.file)
            found = importlib.util.spec_from_file_location(fullname, self._program.file, loader=loader)
        elif is_taken(fullname) or (path is not None and not all(map(self._holds, path))):
            return None
        else:
            found = importlib.machinery.PathFinder.find_spec(fullname, path or [self._program.root])
        if found is None or not isinstance(found.loader, importlib.machinery.SourceFileLoader):
            # A folder without `__init__.py` must not hide an installed package.
            return None if path is None and importlib.machinery.PathFinder.find_spec(fullname) else found
        found.loader = self
        return found

    def _holds(self, folder: str) -> bool:
        parts = os.path.relpath(folder, self._program.root).split(os.sep)
        return os.pardir not in parts and "site-packages" not in parts

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        self._program.modules[name] = module
        source = read_source(self._program.file_of(name))
        self._program.trees[name] = parse_python(source)
        vars(module)[HOOKS] = hooks
        code = self._program.compile(source, "exec")
        was_importing, running.importing = running.importing, True
        try:
            exec(code, vars(module))
        finally:
            running.importing = was_importing
