"""Two Python functions as a pair of programs."""

from __future__ import annotations

import ast
import inspect
import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from types import CodeType

import libcst as cst

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.indicator_variables import Indicators, Side, translate_both
from sabs.equivalence.python.bindings import maybe_unbound
from sabs.equivalence.python.conditions import Context
from sabs.equivalence.python.expressions import Shared, is_number, mentioned_names, text_of
from sabs.equivalence.python.file_splitting import Definition, Function, read_file
from sabs.equivalence.python.statements import Statements
from sabs.equivalence.python.surroundings import ModulePair
from sabs.equivalence.reader_interface import Pair, Reading, UserDeclarations
from sabs.support.spans import Source

_SEE_ALL_LOCALS = {"locals", "vars", "dir", "eval", "exec", "breakpoint", "_getframe", "currentframe"}
_KINDS = {
    inspect.CO_GENERATOR: "generator",
    inspect.CO_COROUTINE: "async",
    inspect.CO_ASYNC_GENERATOR: "async generator",
}


@dataclass(frozen=True, slots=True)
class _Header:
    meanings: dict[str, Hashable]
    candidates: dict[Hashable, str]
    start: p.Statement
    numbers: frozenset[str] = frozenset()
    unbound: frozenset[str] = frozenset()


def read_files(sources: Sequence[Source], declarations: UserDeclarations) -> ModulePair:
    return ModulePair([read_file(source) for source in sources])


def translate(left: Function, right: Function, declarations: UserDeclarations, reading: Reading) -> Pair:
    shared = Shared(declarations)
    programs, has_shared_indicators = translate_both(
        [_side(each, shared, reading) for each in (left, right)], reading
    )
    return Pair(programs[0], programs[1], has_shared_indicators, shared.has_faults)


def _side(function: Function, shared: Shared, reading: Reading) -> Side:
    header = _Header({}, {}, p.SKIP)
    if isinstance(function.node, cst.FunctionDef):
        header = _header(function.file.statement(function.node), shared)
    context = Context(function, header.meanings, header.numbers, header.unbound, shared, reading)

    def program(indicators: Indicators) -> p.Statement:
        return p.block(header.start, Statements(context, indicators).program())

    return Side(header.candidates, program)


def _header(definition: ast.stmt, shared: Shared) -> _Header:
    assert isinstance(definition, Definition)
    code = _compiled(definition)
    meanings: dict[str, Hashable] = dict.fromkeys(code.co_varnames + code.co_cellvars, "local")
    for name, place, default in _parameters(definition.args):
        meanings[name] = (place, shared.key(default, {}))
    words = {getattr(node, "id", None) or getattr(node, "attr", None) for node in ast.walk(definition)}
    candidates: dict[Hashable, str] = {}
    if not words & _SEE_ALL_LOCALS:
        candidates = {name: name for name in code.co_varnames if meanings[name] == "local"}
    # Decorators and `yield` change what a call means, also where no run reaches the `yield`.
    kinds = [kind for flag, kind in _KINDS.items() if code.co_flags & flag]
    texts = [*(f"@{text_of(decorator)}" for decorator in definition.decorator_list), *kinds]
    key = ("header", shared.key(definition.decorator_list, {}), *kinds)
    start = p.Action(key, f"(starts as {' '.join(texts)})", definition.lineno) if texts else p.SKIP
    parameters = {name for name, _, _ in _parameters(definition.args)}
    unbound = frozenset(filter(meanings.__contains__, maybe_unbound(definition.body, parameters)))
    return _Header(meanings, candidates, start, _numbers(definition), unbound)


def _numbers(definition: Definition) -> frozenset[str]:
    """The parameters that are annotated as numbers, are never given anything else, and are not doubted."""
    arguments = definition.args
    defaults = {name: default for name, _, default in _parameters(arguments)}
    doubted = {name for node in ast.walk(definition) if _casts_doubt(node) for name in mentioned_names(node)}
    return frozenset(
        each.arg
        for each in arguments.posonlyargs + arguments.args + arguments.kwonlyargs
        if each.annotation
        and text_of(each.annotation) in ("int", "float", "bool")
        and each.arg not in doubted
        if (default := defaults[each.arg]) is None or is_number(default, ())
    )


def _casts_doubt(node: ast.AST) -> bool:
    """Does it bind a name, or ask what kind of value one holds?"""
    match node:
        case ast.Name(ctx=ast.Store() | ast.Del()) | ast.Call(func=ast.Name(id="isinstance" | "type")):
            return True
        case ast.Compare(ops=[ast.Is() | ast.IsNot(), *_]):
            return True
        case ast.Compare():
            return any(isinstance(each, ast.Constant) and not is_number(each, ()) for each in ast.walk(node))
    return False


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
