"""Two Python functions as a pair of programs."""

from __future__ import annotations

import ast
import inspect
import warnings
from collections.abc import Hashable, Iterator, Sequence
from types import CodeType

import libcst as cst

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.indicator_variables import Side, translate_both
from sabs.equivalence.python.bindings import unsure_globals
from sabs.equivalence.python.conditions import Context
from sabs.equivalence.python.expressions import Shared, is_number, mentioned_names, text_of
from sabs.equivalence.python.file_splitting import Definition, Function, read_file
from sabs.equivalence.python.scopes import deleted, maybe_unbound, word_of
from sabs.equivalence.python.statements import Statements
from sabs.equivalence.python.surroundings import ModulePair
from sabs.equivalence.reader_interface import Pair, Reading, UserDeclarations
from sabs.support.diagnostics import Diagnostic
from sabs.support.spans import Source

_SEE_FRAME = {"_getframe", "currentframe", "f_locals"}
_SEE_ALL_LOCALS = {"locals", "vars", "dir", "eval", "exec", "breakpoint", *_SEE_FRAME}
_KINDS = {
    inspect.CO_GENERATOR: "generator",
    inspect.CO_COROUTINE: "async",
    inspect.CO_ASYNC_GENERATOR: "async generator",
}


def read_files(sources: Sequence[Source], declarations: UserDeclarations) -> ModulePair:
    return ModulePair([read_file(source) for source in sources])


def translate(left: Function, right: Function, declarations: UserDeclarations, reading: Reading) -> Pair:
    shared = Shared(declarations)
    (first, seen), (second, also_seen) = (_side(each, shared, reading) for each in (left, right))
    programs, has_shared_indicators = translate_both([first, second], reading)
    message = "the local variables differ in name or order, and are taken not to be listed"
    doubts = [Diagnostic(message, left.file.span(left.node))] if seen != also_seen else []
    return Pair(programs[0], programs[1], has_shared_indicators, shared.has_faults, doubts)


def _side(function: Function, shared: Shared, reading: Reading) -> tuple[Side, Sequence[str]]:
    """With its local variables, if it may list them."""
    unbound = unsure_globals(function.file.tree)
    if isinstance(function.node, cst.Module):
        whole = Context(function, {}, frozenset(), unbound, shared, reading)
        return Side({}, lambda indicators: Statements(whole, indicators).program()), ()
    definition = function.file.statement(function.node)
    assert isinstance(definition, Definition)
    code = _compiled(definition)
    meanings: dict[str, Hashable] = dict.fromkeys(code.co_varnames + code.co_cellvars, "local")
    parameters = {
        name: (place, shared.key(default, {})) for name, place, default in _parameters(definition.args)
    }
    meanings |= parameters
    seen = list(meanings) if _SEE_ALL_LOCALS & set(map(word_of, ast.walk(definition))) else []
    candidates: dict[Hashable, str] = {
        name: name for name in code.co_varnames if name not in parameters and not seen
    }
    # Decorators and `yield` change what a call means, also where no run reaches the `yield`.
    kinds = [kind for flag, kind in _KINDS.items() if code.co_flags & flag]
    texts = [*(f"@{text_of(decorator)}" for decorator in definition.decorator_list), *kinds]
    key = ("header", shared.key(definition.decorator_list, {}), *kinds)
    start = p.Action(key, f"(starts as {' '.join(texts)})", definition.lineno) if texts else p.SKIP
    doubted = {*maybe_unbound(definition.body, set(parameters)), *deleted(definition)}
    unbound = (unbound - meanings.keys()) | (doubted & meanings.keys())
    context = Context(function, meanings, _numbers(definition), unbound, shared, reading)
    side = Side(candidates, lambda indicators: p.block(start, Statements(context, indicators).program()))
    return side, seen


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
