"""Terms as z3 syntax trees, through z3's C interface: its Python operators are ten times slower."""

from __future__ import annotations

import ctypes
import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import z3
from z3 import z3core as c

from sabs.language.types import BOOL, REAL, EnumType, IntType, Type, Value
from sabs.smt.terms import DIVISIONS, TRUE, Operator, Term, postorder

# Handles of z3's C interface.
Ast = Any

_FUNCTIONS: dict[Operator, Callable[..., Ast]] = {
    "not": c.Z3_mk_not, "and": c.Z3_mk_and, "or": c.Z3_mk_or, "ite": c.Z3_mk_ite, "eq": c.Z3_mk_eq,
    "le": c.Z3_mk_le, "lt": c.Z3_mk_lt, "add": c.Z3_mk_add, "mul": c.Z3_mk_mul, "div": c.Z3_mk_div,
    "mod": c.Z3_mk_mod, "divide": c.Z3_mk_div, "real": c.Z3_mk_int2real, "floor": c.Z3_mk_real2int,
}  # fmt: skip


class Trees:
    """The trees of one z3 context, which last as long as it does."""

    def __init__(self, owner: z3.Context) -> None:
        self.owner = owner
        self.context = owner.ref()
        self.numbers = itertools.count()
        self._trees: dict[Term, Ast] = {}
        self._sorts = z3.BoolSort(owner), z3.IntSort(owner), z3.RealSort(owner)

    def keep(self, tree: Ast) -> Ast:
        c.Z3_inc_ref(self.context, tree)
        return tree

    def sort_of(self, type_: Type) -> Ast:
        """An enum value is its index."""
        return self._sorts[0 if type_ is BOOL else 2 if type_ == REAL else 1].ast

    def arguments(self, tree: Ast) -> list[Ast]:
        context = self.context
        return [c.Z3_get_app_arg(context, tree, i) for i in range(c.Z3_get_app_num_args(context, tree))]

    def tree_of(self, root: Term) -> Ast:
        trees = self._trees
        if root not in trees:
            for term in postorder((root,), trees):
                trees[term] = self.keep(self._translate(term, [trees[arg] for arg in term.args]))
        return trees[root]

    def bounds_of(self, variable: Term) -> list[Ast]:
        """What the variable's type says of it. Terms would fold these away."""
        type_ = variable.type
        if isinstance(type_, EnumType):
            type_ = IntType(0, len(type_.values) - 1)
        if not isinstance(type_, IntType):
            return []
        limits = ((c.Z3_mk_ge, type_.low), (c.Z3_mk_le, type_.high))
        tree = self.tree_of(variable)
        return [
            self.keep(make(self.context, tree, self._number(n, type_))) for make, n in limits if n is not None
        ]

    def value_of(self, tree: Ast, type_: Type) -> Value | None:
        """The value of a literal; None for anything else, such as an irrational number."""
        context = self.context
        if type_ is BOOL:
            return {z3.Z3_L_TRUE: True, z3.Z3_L_FALSE: False}.get(c.Z3_get_bool_value(context, tree))
        if c.Z3_is_algebraic_number(context, tree) or not c.Z3_is_numeral_ast(context, tree):
            return None
        text = c.Z3_get_numeral_string(context, tree)
        if isinstance(type_, EnumType):
            return type_.values[min(max(int(text), 0), len(type_.values) - 1)]
        return Fraction(text) if type_ == REAL else int(text)

    def _number(self, value: int | Fraction, type_: Type) -> Ast:
        return self.keep(c.Z3_mk_numeral(self.context, str(value), self.sort_of(type_)))

    def _translate(self, term: Term, args: list[Ast]) -> Ast:
        context, op, type_ = self.context, term.op, term.type
        if op == "var":
            # Numbered, because users' names need not be names to z3, nor unique across types.
            name = c.Z3_mk_string_symbol(context, f"v{len(self._trees)}")
            return c.Z3_mk_const(context, name, self.sort_of(type_))
        if op == "const":
            if type_ is BOOL:
                return c.Z3_mk_true(context) if term is TRUE else c.Z3_mk_false(context)
            return self._number(
                type_.values.index(term.value) if isinstance(type_, EnumType) else term.value, type_
            )
        if op in ("and", "or", "add", "mul"):
            return _FUNCTIONS[op](context, len(args), array(args))
        if op not in DIVISIONS or term.args[1].op == "const":
            return _FUNCTIONS[op](context, *args)
        result = self.keep(_FUNCTIONS[op](context, *args))
        zero = self._number(0, type_)
        by_zero = self.keep(c.Z3_mk_eq(context, args[1], zero))
        return c.Z3_mk_ite(context, by_zero, args[0] if op == "mod" else zero, result)


class OwnTrees(Trees):
    """In a new context. z3 is slow to free one that still has trees, so they are let go first."""

    def __init__(self) -> None:
        super().__init__(z3.Context())
        self._kept: list[Ast] = []

    def keep(self, tree: Ast) -> Ast:
        self._kept.append(tree)
        return super().keep(tree)

    def __del__(self, release: Callable[..., None] = c.Z3_dec_ref) -> None:
        if self.owner.ref() is not None:
            for tree in self._kept:
                release(self.context, tree)


def array(trees: list[Ast]) -> ctypes.Array[Ast]:
    made: ctypes.Array[Ast] = (z3.Ast * len(trees))(*trees)
    return made


# The context of all questions but those of a `Work`.
MAIN = Trees(z3.main_ctx())
context, keep, sort_of, arguments = MAIN.context, MAIN.keep, MAIN.sort_of, MAIN.arguments
tree_of, bounds_of, value_of = MAIN.tree_of, MAIN.bounds_of, MAIN.value_of
