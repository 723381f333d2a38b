"""Two Python functions as a pair of programs."""

from __future__ import annotations

import ast
import inspect
import warnings
from collections.abc import Hashable, Iterator
from types import CodeType

import libcst as cst

from sabs.equivalence import programs as p
from sabs.equivalence.indicators import Indicators, Side, translate_both
from sabs.equivalence.pairs import Declarations, Pair, Reading
from sabs.equivalence.python.conditions import Context
from sabs.equivalence.python.expressions import Shared, text_of
from sabs.equivalence.python.files import Definition, Function, read_file
from sabs.equivalence.python.statements import Statements
from sabs.source.diagnostics import Diagnostic
from sabs.source.records import record

__all__ = ["read_file", "translate"]

_SEE_ALL_LOCALS = {"locals", "vars", "dir", "eval", "exec", "breakpoint", "_getframe", "currentframe"}
_KINDS = {
    inspect.CO_GENERATOR: "generator",
    inspect.CO_COROUTINE: "async",
    inspect.CO_ASYNC_GENERATOR: "async generator",
}


@record
class _Header:
    meanings: dict[str, Hashable]
    candidates: dict[Hashable, str]
    start: p.Statement


def translate(left: Function, right: Function, declarations: Declarations, reading: Reading) -> Pair:
    shared = Shared(declarations)
    files = left.file, right.file
    # A global that both files bind, each in its own way, is another variable.
    bindings = [file.bindings for file in files]
    clashes = {
        name for name in bindings[0].keys() & bindings[1].keys() if bindings[0][name] != bindings[1][name]
    }
    sides = [
        _side(function, dict.fromkeys(clashes, side), shared, reading)
        for side, function in enumerate((left, right))
    ]
    programs, has_shared_indicators = translate_both(sides, reading)
    notes = []
    if isinstance(left.node, cst.FunctionDef) and files[0].outside != files[1].outside:
        notes.append(Diagnostic("the code outside functions differs, and is not compared"))
    return Pair(programs[0], programs[1], has_shared_indicators, shared.has_faults, notes)


def _side(function: Function, globals_: dict[str, Hashable], shared: Shared, reading: Reading) -> Side:
    header = _Header({}, {}, p.SKIP)
    if isinstance(function.node, cst.FunctionDef):
        header = _header(function.file.statement(function.node), globals_, shared)
    context = Context(function, header.meanings, shared, reading)

    def program(indicators: Indicators) -> p.Statement:
        return p.block(header.start, Statements(context, indicators).program())

    return Side(header.candidates, program)


def _header(definition: ast.stmt, globals_: dict[str, Hashable], shared: Shared) -> _Header:
    assert isinstance(definition, Definition)
    code = _compiled(definition)
    meanings: dict[str, Hashable] = {
        **globals_,
        **dict.fromkeys(code.co_varnames + code.co_cellvars, "local"),
    }
    for name, place, default in _parameters(definition.args):
        meanings[name] = (place, shared.key(default, globals_))
    words = {getattr(node, "id", None) or getattr(node, "attr", None) for node in ast.walk(definition)}
    candidates: dict[Hashable, str] = {}
    if not words & _SEE_ALL_LOCALS:
        candidates = {name: name for name in code.co_varnames if meanings[name] == "local"}
    # Decorators and `yield` change what a call means, also where no run reaches the `yield`.
    kinds = [kind for flag, kind in _KINDS.items() if code.co_flags & flag]
    texts = [*(f"@{text_of(decorator)}" for decorator in definition.decorator_list), *kinds]
    key = ("header", shared.key(definition.decorator_list, globals_), *kinds)
    start = p.Action(key, f"(starts as {' '.join(texts)})", definition.lineno) if texts else p.SKIP
    return _Header(meanings, candidates, start)


def _compiled(definition: Definition) -> CodeType:
    """Python's compiler knows which names are local. Nothing is run."""
    with warnings.catch_warnings(action="ignore"):
        code = compile(ast.Module([definition], []), "", "exec", dont_inherit=True)
    pending = [code]
    while code.co_name != definition.name:
        code = pending.pop()
        pending += (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return code


def _parameters(arguments: ast.arguments) -> Iterator[tuple[str, Hashable, ast.expr | None]]:
    positional = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(positional) - len(arguments.defaults)) + [*arguments.defaults]
    for position, (parameter, default) in enumerate(zip(positional, defaults, strict=True)):
        yield parameter.arg, position, default
    for parameter, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        yield parameter.arg, "keyword", default
    if arguments.vararg:
        yield arguments.vararg.arg, ("*", len(positional)), None
    if arguments.kwarg:
        named = frozenset(parameter.arg for parameter in arguments.args + arguments.kwonlyargs)
        yield arguments.kwarg.arg, ("**", named), None
