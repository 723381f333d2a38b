"""The functions of a Python file. libcst gives their statements; what is opaque is compared as Python's own
syntax tree, which knows nothing of layout, quotes or the spelling of numbers."""

from __future__ import annotations

import ast
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

import libcst as cst
from libcst.metadata import CodeRange, MetadataWrapper, PositionProvider

from sabs.equivalence.reader_interface import WHOLE_FILE
from sabs.support import limits
from sabs.support.diagnostics import InputError
from sabs.support.file_reading import empty_input
from sabs.support.python_syntax import parse_python
from sabs.support.spans import Source, Span

Definition = ast.FunctionDef | ast.AsyncFunctionDef


@dataclass(frozen=True, slots=True)
class File:
    source: Source
    module: cst.Module
    positions: Mapping[cst.CSTNode, CodeRange]
    tree: ast.Module
    functions: dict[str, Function] = field(default_factory=dict)

    def line(self, node: cst.CSTNode) -> int:
        return self.positions[node].start.line

    def span(self, node: cst.CSTNode) -> Span:
        start = self.positions[node].start
        return self.source.span_at(start.line, start.column + 1)

    def statement(self, node: cst.CSTNode) -> ast.stmt:
        return self._parsed(self.module.code_for_node(node), self.line(node))

    def expression(self, node: cst.BaseExpression) -> ast.expr:
        line = self.line(node.lpar[0] if node.lpar else node)
        is_starred = isinstance(node, cst.StarredElement)
        statement = self._parsed(f"({self.module.code_for_node(node)}\n{',' * is_starred})", line)
        assert isinstance(statement, ast.Expr)
        return statement.value

    def pattern(self, node: cst.MatchPattern, line: int) -> ast.pattern:
        statement = self._parsed(f"match _:\n case ({self.module.code_for_node(node)}\n): pass", line - 1)
        assert isinstance(statement, ast.Match)
        return statement.cases[0].pattern

    def _parsed(self, code: str, line: int) -> ast.stmt:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.increment_lineno(ast.parse(code), line - 1).body[0]
        except SyntaxError as error:
            raise InputError(f"cannot read this line: {error.msg}", self.source.span_at(line)) from None


@dataclass(frozen=True, slots=True)
class Function:
    file: File
    node: cst.FunctionDef | cst.Module


def read_file(source: Source) -> File:
    tree = parse_python(source)
    if not tree.body:
        raise empty_input(source)
    _limit_nesting(tree, source)
    try:
        module = cst.parse_module(source.text)
    except (cst.ParserSyntaxError, cst.CSTValidationError, cst.CSTLogicError) as error:
        place = source.span_at(getattr(error, "raw_line", 1))
        raise InputError(f"libcst cannot read this: {str(error).splitlines()[0]}", place) from None
    positions = MetadataWrapper(module, unsafe_skip_copy=True).resolve(PositionProvider)
    file = File(source, module, positions, tree)
    for written, node in _definitions(module, ""):
        name = unicodedata.normalize("NFKC", written)  # As Python reads it.
        # A property's getter and setter have one name.
        spellings = (f"{name}#{number}" if number > 1 else name for number in count(1))
        file.functions[next(free for free in spellings if free not in file.functions)] = Function(file, node)
    if not file.functions:
        file.functions[WHOLE_FILE] = Function(file, module)
    return file


def _definitions(node: cst.CSTNode, prefix: str) -> Iterator[tuple[str, cst.FunctionDef]]:
    if isinstance(node, cst.FunctionDef):
        yield prefix + node.name.value, node
    elif not isinstance(node, cst.BaseExpression | cst.SimpleStatementLine):
        prefix += f"{node.name.value}." if isinstance(node, cst.ClassDef) else ""
        for child in node.children:
            yield from _definitions(child, prefix)


def _limit_nesting(tree: ast.Module, source: Source) -> None:
    """libcst recurses in native code, where running out of stack ends the process."""
    pending: list[tuple[ast.AST, int, int]] = [(tree, 0, 1)]
    while pending:
        node, depth, line = pending.pop()
        line = getattr(node, "lineno", line)
        depth += _levels(node)
        if depth > limits.PYTHON_NESTING:
            raise InputError(
                f"this nests deeper than the limit of {limits.PYTHON_NESTING:,}", source.span_at(line)
            )
        pending += ((child, depth, line) for child in ast.iter_child_nodes(node))


def _levels(node: ast.AST) -> int:
    """libcst nests some things that Python keeps in a list or a string."""
    match node:
        case ast.BoolOp():
            return len(node.values)
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return len(node.generators)
        case ast.alias(name=name) | ast.ImportFrom(module=str() as name):
            return 1 + name.count(".")
    return 1
