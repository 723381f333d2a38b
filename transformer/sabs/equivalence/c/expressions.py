"""What can be said of a C expression without running it: its identity, its type, its effects."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field

from pycparser import c_ast

from sabs.equivalence.c.integer_constants import COMPARISONS, Integer, Node, integer
from sabs.equivalence.c.pycparser_driver import walk
from sabs.equivalence.c.scopes import GLOBAL, INT, CType, Names, Symbol, changes, text_of
from sabs.equivalence.reader_interface import BLINDED_TEST, UserDeclarations
from sabs.support.diagnostics import Diagnostic

SMALL = 2**24  # Two integers below this stay different in any type that they are compared in.


@dataclass(slots=True)
class Shared:
    """What the two functions of a pair agree on."""

    declarations: UserDeclarations
    numbers: dict[Hashable, int] = field(default_factory=dict)  # Of the syntax trees met so far.
    untyped: set[str] = field(default_factory=set)  # Names whose types cannot be compared.
    initialised: set[str] = field(default_factory=set)  # Names whose initial values can.
    cases: dict[int, set[int]] = field(default_factory=dict)  # Labels of one switch, so all different.
    integers: set[int] = field(default_factory=set)
    pointers: set[int] = field(default_factory=set)
    like_typed: set[int] = field(default_factory=set)  # Each `?:` whose branches have one type.
    has_faults: bool = False
    guard_suspects: set[str] = field(default_factory=set)
    possible_guards: dict[Diagnostic, None] = field(default_factory=dict)

    def is_ordered(self, key: int) -> bool:
        """Is it sure not to be a NaN?"""
        return key in self.integers or key in self.pointers

    def number(self, *parts: Hashable) -> int:
        return self.numbers.setdefault(parts, len(self.numbers))


class Expressions:
    def __init__(self, names: Names, shared: Shared) -> None:
        self._names = names
        self._shared = shared
        self._initial: dict[Symbol, int | None] = {}
        self._keys: dict[Node, int] = {}

    def symbol(self, node: Node) -> Symbol | None:
        return self._names.symbols.get(node)

    def constant(self, node: Node) -> Integer | None:
        return Integer(0) if self._is_null(node) else integer(node, self._names.constant)

    def key(self, node: Node) -> int:
        """Equal for equal syntax trees, with constants by value and names by what they stand for."""
        if node not in self._keys:
            self._keys[node] = self._new_key(node)
        return self._keys[node]

    def _new_key(self, node: Node) -> int:
        number = self._shared.number
        if constant := integer(node, self._names.constant):
            return number(constant)
        match node:
            case c_ast.ID():
                symbol = self.symbol(node)
                return self.symbol_key(symbol) if symbol else number(node.name, GLOBAL, None, None)
            case c_ast.Typename():
                ctype = self._names.types[node]
                sizes = (self.key(part.dim) for part in walk(node) if getattr(part, "dim", None))
                return number("type", ctype.text, *sizes)
            case c_ast.StructRef():
                return number(node.type, self.key(node.name), node.field.name)
            case c_ast.FuncCall():
                return number("call", self.key(node.name), *map(self._argument_key, node.args or ()))
            case c_ast.ArrayRef():
                return number("index", self.key(node.name), self.value_key(node.subscript))
            case c_ast.Assignment(op="="):
                return number("=", self.key(node.lvalue), self.value_key(node.rvalue))
        attributes = [str(getattr(node, name)) for name in node.attr_names]
        return number(
            type(node).__name__, *attributes, *[(slot, self.key(child)) for slot, child in node.children()]
        )

    def value_key(self, node: Node) -> int:
        """For a value that is only stored or passed on, so that the type of a constant does not matter."""
        constant = self.constant(node)
        return self._shared.number(Integer(constant.value)) if constant else self.key(node)

    def _argument_key(self, node: Node) -> int:
        """Without a prototype to convert it, `-1` and `-1L` reach a function as other bits."""
        constant = self.constant(node)
        return self.key(node) if constant and constant.value < 0 else self.value_key(node)

    def symbol_key(self, symbol: Symbol) -> int:
        if symbol not in self._initial:
            self._initial[symbol] = None  # An initial value may name its own variable.
            if symbol.initial and (symbol.scope != GLOBAL or symbol.name in self._shared.initialised):
                self._initial[symbol] = self.value_key(symbol.initial)
        untyped = symbol.name in self._shared.untyped or symbol.type.kind == "function"
        ctype = None if untyped else symbol.type.text
        return self._shared.number(symbol.name, symbol.scope, ctype, self._initial[symbol])

    def _type(self, node: Node) -> CType | None:
        """None where the file does not tell. Of arithmetic, only that it is some integer."""
        if constant := integer(node, self._names.constant):
            return INT if constant == Integer(constant.value) else _SOME_INTEGER
        match node:
            case c_ast.ID():
                symbol = self.symbol(node)
                return symbol.type if symbol else None
            case c_ast.Constant(type="string"):
                return CType("char *", "pointer")
            case c_ast.Cast():
                return self._names.types[node.to_type]
            case c_ast.FuncCall() | c_ast.ArrayRef() | c_ast.UnaryOp(op="*"):
                outer = self._type(node.expr if isinstance(node, c_ast.UnaryOp) else node.name)
                return outer.target if outer else None
            case c_ast.UnaryOp(op="-" | "+" | "~" | "++" | "--" | "p++" | "p--"):
                return _SOME_INTEGER if self._is_integer(node.expr) else None
            case c_ast.BinaryOp(op="+" | "-" | "*" | "/"):
                return _SOME_INTEGER if self._is_integer(node.right) and self._is_integer(node.left) else None
            case c_ast.BinaryOp(op="%" | "&" | "|" | "^" | "<<" | ">>") | c_ast.UnaryOp(op="sizeof"):
                return _SOME_INTEGER
        return INT if is_boolean(node) else None

    def share_types(self, node: Node) -> None:
        """What one file tells of an expression holds in both, so that equal text is read alike."""
        shared = self._shared
        is_order = isinstance(node, c_ast.BinaryOp) and node.op[0] in "<>" and is_boolean(node)
        for operand in (node.left, node.right) if is_order else [node] * isinstance(node, c_ast.ID):
            ctype = self._type(operand)
            if ctype and (ctype.is_integer or ctype.kind == "pointer"):
                (shared.integers if ctype.is_integer else shared.pointers).add(self.key(operand))
        if isinstance(node, c_ast.TernaryOp):
            first, second = self._type(node.iftrue), self._type(node.iffalse)
            if first and second and first is not _SOME_INTEGER and first.text == second.text:
                shared.like_typed.add(self.key(node))

    def keeps_values(self, ternary: Node) -> bool:
        """Does `?:` hand on either branch as it is? It converts both to a common type."""
        for constant in map(self.constant, (ternary.iftrue, ternary.iffalse)):
            if constant and constant == Integer(constant.value) and 0 <= constant.value < SMALL:
                return True
        return self.key(ternary) in self._shared.like_typed

    def _is_integer(self, node: Node) -> bool:
        ctype = self._type(node)
        return ctype is not None and ctype.is_integer

    def has_effects(self, node: Node) -> bool:
        return any(
            (changes(part) and not self._is_pure(part)) or self._is_volatile(part) for part in walk(node)
        )

    def _is_volatile(self, node: Node) -> bool:
        ctype = symbol.type if (symbol := self.symbol(node)) else self._names.types.get(node)
        is_named = isinstance(node, c_ast.ID) and node.name in self._names.volatile
        return is_named or bool(ctype and ctype.volatile)

    def is_blinded(self, node: Node) -> bool:
        match node:
            case c_ast.FuncCall(name=c_ast.ID(name=name), args=c_ast.ExprList(exprs=[number])):
                return name == BLINDED_TEST and self.constant(number) is not None
        return False

    def _is_pure(self, node: Node) -> bool:
        pure = self._shared.declarations.pure
        return isinstance(node, c_ast.FuncCall) and (self.is_blinded(node) or text_of(node.name) in pure)

    def _is_null(self, node: Node) -> bool:
        if isinstance(node, c_ast.ID):
            return node.name in ("NULL", "nullptr") and node not in self._names.symbols
        is_pointer = isinstance(node, c_ast.Cast) and self._names.types[node.to_type].kind == "pointer"
        return is_pointer and self.constant(node.expr) == Integer(0)


_SOME_INTEGER = CType("an integer", "unsigned")


def is_boolean(node: Node) -> bool:
    """Is its value 0 or 1?"""
    return isinstance(node, c_ast.BinaryOp | c_ast.UnaryOp) and node.op in (*COMPARISONS, "&&", "||", "!")


def can_fault(node: Node) -> bool:
    for part in walk(node):
        match part:
            case c_ast.ArrayRef() | c_ast.StructRef(type="->") | c_ast.UnaryOp(op="*"):
                return True
            case c_ast.FuncCall() if not all(isinstance(each, c_ast.Constant) for each in part.args or ()):
                return True
            case c_ast.BinaryOp(op="/" | "%" | "<<" | ">>") if not isinstance(part.right, c_ast.Constant):
                return True
    return False
