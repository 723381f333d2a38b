"""What each name in a function stands for, and its type as far as the file tells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Literal

from pycparser import c_ast, c_generator

from sabs.equivalence.c.integer_constants import ZERO, Integer, Node, integer
from sabs.equivalence.c.preprocessing.tokens import INTEGER_WORDS
from sabs.equivalence.c.pycparser_driver import walk
from sabs.equivalence.c.type_names import WELL_KNOWN

Kind = Literal["bool", "signed", "unsigned", "pointer", "function", "other", "unknown"]
GLOBAL = ("global",)
_TRUTH_VALUES = {"true": 1, "false": 0, "TRUE": 1, "FALSE": 0}


@dataclass(frozen=True, slots=True)
class CType:
    text: str
    kind: Kind
    known: bool = True  # It holds no name from a header.
    volatile: bool = False
    target: CType | None = None  # What it points to, holds or returns.

    @property
    def is_integer(self) -> bool:
        return self.kind in ("bool", "signed", "unsigned")


@dataclass(frozen=True, eq=False, slots=True)
class Symbol:
    name: str
    scope: tuple[Hashable, ...]  # Tells it from others of its name, in a way that two functions can share.
    type: CType
    initial: Node | None = None  # Of what outlives the call.
    constant: Integer | None = None


INT = CType("int", "signed")
_MORE = CType("...", "other")


@dataclass(frozen=True, slots=True)
class Meaning:
    """Equal for two declarations that say the same, however they spell it."""

    type: CType
    details: Hashable = None
    initial: Hashable = None
    is_object: bool = False  # A variable or a function.


def text_of(node: Node) -> str:
    return " ".join(c_generator.CGenerator(reduce_parentheses=True).visit(node).split())


def changes(node: Node) -> bool:
    """Is it an assignment, an increment or a call?"""
    is_step = isinstance(node, c_ast.UnaryOp) and node.op in ("++", "--", "p++", "p--")
    return is_step or isinstance(node, c_ast.Assignment | c_ast.FuncCall)


class Names:
    """The names of a file, or with `outer` those of one function in it."""

    def __init__(self, outer: Names | None = None) -> None:
        self._outer = outer
        self._scopes: dict[str, list[Symbol | CType]] = {}  # For each name, innermost last.
        self._declared: list[str] = []
        self.typedefs: set[str] = set()
        self.parameters: list[CType] = []
        self._statics: Counter[str] = Counter()
        self.volatile: set[str] = set(outer.volatile) if outer else set()  # Variables and fields.
        # Of each use or declaration of a variable, and of each type in an expression.
        self.symbols: dict[Node, Symbol] = outer.symbols if outer else {}
        self.types: dict[Node, CType] = outer.types if outer else {}
        # What is declared here and outlives a call: types, tags, enumerators, globals and prototypes.
        self.meanings: dict[str, list[Meaning]] = {}

    def declare_function(self, name: str, returns: CType) -> None:
        self._bind(name, Symbol(name, GLOBAL, CType("function", "function", target=returns)))

    def constant(self, name: Node) -> Integer | None:
        if symbol := self.symbols.get(name):
            return symbol.constant
        return Integer(_TRUTH_VALUES[name.name]) if name.name in _TRUTH_VALUES else None

    def visit(self, node: Node) -> None:
        match node:
            case c_ast.ID():
                if isinstance(symbol := self._find(node.name), Symbol):
                    self.symbols[node] = symbol
            case c_ast.StructRef():
                self.visit(node.name)
            case c_ast.Typename():
                self.types[node] = self.type_of(node.type)
            case c_ast.Typedef():
                self._bind(node.name, ctype := self.type_of(node.type))
                self._mean(node.name, Meaning(ctype, "typedef"))
            case c_ast.Decl():
                self._variable(node)
            case c_ast.FuncDef():
                self._parameters(node)
                self.visit(node.body)
            case _:
                mark = len(self._declared)
                for child in node:
                    self.visit(child)
                while isinstance(node, c_ast.Compound | c_ast.For) and len(self._declared) > mark:
                    self._scopes[self._declared.pop()].pop()

    def type_of(self, node: Node) -> CType:
        volatile = bool({"volatile", "_Atomic"} & set(getattr(node, "quals", None) or ()))
        match node:
            case c_ast.TypeDecl() | c_ast.Typename():
                result = self.type_of(node.type)
            case c_ast.IdentifierType():
                result = self._named_type(node.names)
            case c_ast.PtrDecl():
                result = _pointer_to(self.type_of(node.type))
            case c_ast.ArrayDecl():
                result = self._array(node)
            case c_ast.FuncDecl():
                result = self._function(node)
            case c_ast.Enum():
                self._enumerators(node)
                result = CType(f"enum {node.name or ''}", "unsigned")
            case c_ast.Struct() | c_ast.Union():
                members = [self._member(part) for part in node.decls or () if isinstance(part, c_ast.Decl)]
                result = CType(f"{type(node).__name__.lower()} {node.name or members}", "other")
                if node.name and node.decls is not None:
                    self._mean(result.text, Meaning(result, tuple(members)))
            case _:
                result = CType(text_of(node), "other")
        return replace(result, volatile=True) if volatile else result

    def parameter_type(self, node: Node) -> CType:
        ctype = self.type_of(node)
        if ctype.target and ctype.kind != "pointer":
            return _pointer_to(ctype if ctype.kind == "function" else ctype.target)
        return ctype

    def _function(self, node: Node) -> CType:
        returns = self.type_of(node.type)
        given = node.args or ()
        parts = [self.parameter_type(part.type) if hasattr(part, "type") else _MORE for part in given]
        known = bool(parts) and all(part.known for part in (returns, *parts))
        text = f"{returns.text} ({', '.join(part.text for part in parts) or 'void'})"
        return CType(text, "function", known, target=returns)

    def _shape(self, node: Node) -> Hashable:
        """Of an initial value: its syntax tree, with constants by value."""
        if constant := integer(node, self.constant):
            return constant
        if isinstance(node, c_ast.Typename):
            return self.type_of(node).text
        attributes = [str(getattr(node, name)) for name in node.attr_names]
        shape = self._stored if isinstance(node, c_ast.InitList) else self._shape
        return (type(node).__name__, *attributes, *[(slot, shape(child)) for slot, child in node.children()])

    def _stored(self, node: Node) -> Hashable:
        shape = self._shape(node)
        return shape.value if isinstance(shape, Integer) else shape

    def _mean(self, name: str, meaning: Meaning) -> None:
        self.meanings.setdefault(name, []).append(meaning)

    def _named_type(self, words: list[str]) -> CType:
        found = self._find(words[0])
        if isinstance(found, CType):
            return found
        words = WELL_KNOWN.get(words[0], " ".join(words)).split()
        if words == ["_Bool"]:
            return CType("_Bool", "bool")
        if not set(words) <= INTEGER_WORDS:
            known = bool({"void", "float", "double", "__int128"} & set(words))
            return CType(" ".join(sorted(words)), "other" if known else "unknown", known)
        size = " ".join(word for word in words if word in ("char", "short", "long")) or "int"
        if "unsigned" in words:
            return CType(f"unsigned {size}", "unsigned")
        if size == "char":  # A plain one may have either sign.
            return CType("signed char", "signed") if "signed" in words else CType("char", "unsigned")
        return CType(size, "signed")

    def _array(self, node: Node) -> CType:
        element, size = self.type_of(node.type), ""
        if node.dim:
            self.visit(node.dim)
            number = integer(node.dim, self.constant)
            size = str(number.value) if number else text_of(node.dim)
        return CType(f"{element.text}[{size}]", "other", element.known, element.volatile, element)

    def _member(self, declaration: Node) -> str:
        member = self.type_of(declaration.type)
        if member.volatile:
            self.volatile.add(declaration.name)
        bits = declaration.bitsize and self._stored(declaration.bitsize)
        alignments = [self._stored(each.alignment) for each in declaration.align or ()]
        details = f":{bits}" * (bits is not None) + f" aligned {alignments}" * bool(alignments)
        return f"{'volatile ' * member.volatile}{member.text} {declaration.name}{details}"

    def _enumerators(self, enum: Node) -> None:
        base, offset = ZERO, 0
        unusual: set[Hashable] = set()  # Values that may change the sign or the size of the type.
        for member in enum.values.enumerators if enum.values else ():
            if member.value:
                self.visit(member.value)
                base, offset = member.value, 0
            value = c_ast.BinaryOp("+", base, c_ast.Constant("int", str(offset)))
            number = integer(value, self.constant)
            constant = Integer(number.value) if number and abs(number.value) < 2**31 else None
            self._bind(member.name, Symbol(member.name, GLOBAL, INT, value, constant))
            self._mean(member.name, Meaning(INT, ("enumerator", constant or self._shape(value))))
            if not number or not 0 <= number.value < 2**31:
                unusual.add("negative" if constant else self._shape(base))
            offset += 1
        if enum.name and enum.values:
            self._mean(f"enum {enum.name}", Meaning(INT, frozenset(unusual)))

    def _parameters(self, function: Node) -> None:
        old_style = {declaration.name: declaration for declaration in function.param_decls or ()}
        parameters = function.decl.type.args
        for position, parameter in enumerate(parameters.params if parameters else ()):
            name = getattr(parameter, "name", None)
            declared = getattr(old_style.get(name, parameter), "type", None)
            ctype = self.parameter_type(declared) if declared else INT if name else _MORE
            # The caller passes an old-style `float` as a `double`, and the size of an array is evaluated.
            extra = " passed as double" * (name in old_style and ctype.text == "float")
            extra += f" from {text_of(declared)}" if declared and any(map(changes, walk(declared))) else ""
            self.parameters += [replace(ctype, text=ctype.text + extra)] * (ctype.text != "void")
            if name:
                self._bind(name, Symbol(name, ("parameter", position), ctype))

    def _variable(self, node: Node) -> None:
        ctype = self.type_of(node.type)
        if node.name is None:
            return
        scope: tuple[Hashable, ...] = ("local", len(self._scopes.get(node.name, ())))
        initial = None
        if self._outer is None or "extern" in node.storage or ctype.kind == "function":
            earlier = (self._outer or self)._find(node.name)
            scope = GLOBAL
            initial = node.init or getattr(earlier, "initial", None)
        elif "static" in node.storage:
            self._statics[node.name] += 1
            scope, initial = ("static", self._statics[node.name]), node.init or ZERO
        self.symbols[node] = Symbol(node.name, scope, ctype, initial)
        self._bind(node.name, self.symbols[node])
        if node.init:
            self.visit(node.init)
        if scope[0] != "local" or node.align:
            alignments = tuple(self._stored(each.alignment) for each in node.align or ())
            details = ("_Thread_local" in node.storage, alignments)
            value = self._stored(node.init) if node.init is not None else None
            self._mean(node.name, Meaning(ctype, details, value, True))

    def _bind(self, name: str, meaning: Symbol | CType) -> None:
        self._scopes.setdefault(name, []).append(meaning)
        self._declared.append(name)

    def _find(self, name: str) -> Symbol | CType | None:
        if meanings := self._scopes.get(name):
            return meanings[-1]
        return self._outer._find(name) if self._outer else None


def _pointer_to(target: CType) -> CType:
    return CType(f"{target.text} *", "pointer", target.known, target.volatile, target)
