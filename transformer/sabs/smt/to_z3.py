"""Terms as z3 syntax trees, through z3's C interface: its Python operators are ten times slower."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import z3
from z3 import z3core as c

from sabs.language.types import BOOL, REAL, EnumType, IntType, Type, Value
from sabs.smt.terms import DIVISIONS, TRUE, Operator, Term, postorder

# Handles of z3's C interface.
Ast = Any

_CONTEXT = z3.main_ctx()
context = _CONTEXT.ref()
_trees: dict[Term, Ast] = {}


def keep(tree: Ast) -> Ast:
    c.Z3_inc_ref(context, tree)
    return tree


_BOOL, _INT, _REAL = z3.BoolSort(), z3.IntSort(), z3.RealSort()


def sort_of(type_: Type) -> Ast:
    """An enum value is its index."""
    return (_BOOL if type_ is BOOL else _REAL if type_ == REAL else _INT).ast


def array(trees: list[Ast]) -> ctypes.Array[Ast]:
    made: ctypes.Array[Ast] = (z3.Ast * len(trees))(*trees)
    return made


def arguments(tree: Ast) -> list[Ast]:
    return [c.Z3_get_app_arg(context, tree, i) for i in range(c.Z3_get_app_num_args(context, tree))]


def tree_of(root: Term) -> Ast:
    """Kept for the life of the process."""
    if root not in _trees:
        for term in postorder((root,), _trees):
            _trees[term] = keep(_translate(term, [_trees[arg] for arg in term.args]))
    return _trees[root]


def bounds_of(variable: Term) -> list[Ast]:
    """What the variable's type says of it. Terms would fold these away."""
    type_ = variable.type
    if isinstance(type_, EnumType):
        type_ = IntType(0, len(type_.values) - 1)
    if not isinstance(type_, IntType):
        return []
    limits = ((c.Z3_mk_ge, type_.low), (c.Z3_mk_le, type_.high))
    tree = tree_of(variable)
    return [keep(make(context, tree, _number(n, type_))) for make, n in limits if n is not None]


def value_of(tree: Ast, type_: Type) -> Value | None:
    """The value of a literal; None for anything else, such as an irrational number."""
    if type_ is BOOL:
        return {z3.Z3_L_TRUE: True, z3.Z3_L_FALSE: False}.get(c.Z3_get_bool_value(context, tree))
    if c.Z3_is_algebraic_number(context, tree) or not c.Z3_is_numeral_ast(context, tree):
        return None
    text = c.Z3_get_numeral_string(context, tree)
    if isinstance(type_, EnumType):
        return type_.values[min(max(int(text), 0), len(type_.values) - 1)]
    return Fraction(text) if type_ == REAL else int(text)


def _number(value: int | Fraction, type_: Type) -> Ast:
    return keep(c.Z3_mk_numeral(context, str(value), sort_of(type_)))


_FUNCTIONS: dict[Operator, Callable[..., Ast]] = {
    "not": c.Z3_mk_not, "and": c.Z3_mk_and, "or": c.Z3_mk_or, "ite": c.Z3_mk_ite, "eq": c.Z3_mk_eq,
    "le": c.Z3_mk_le, "lt": c.Z3_mk_lt, "add": c.Z3_mk_add, "mul": c.Z3_mk_mul, "div": c.Z3_mk_div,
    "mod": c.Z3_mk_mod, "divide": c.Z3_mk_div, "real": c.Z3_mk_int2real, "floor": c.Z3_mk_real2int,
}  # fmt: skip


def _translate(term: Term, args: list[Ast]) -> Ast:
    op, type_ = term.op, term.type
    if op == "var":
        # Numbered, because users' names need not be names to z3, nor unique across types.
        return c.Z3_mk_const(context, c.Z3_mk_string_symbol(context, f"v{len(_trees)}"), sort_of(type_))
    if op == "const":
        if type_ is BOOL:
            return c.Z3_mk_true(context) if term is TRUE else c.Z3_mk_false(context)
        return _number(type_.values.index(term.value) if isinstance(type_, EnumType) else term.value, type_)
    if op in ("and", "or", "add", "mul"):
        return _FUNCTIONS[op](context, len(args), array(args))
    if op not in DIVISIONS or term.args[1].op == "const":
        return _FUNCTIONS[op](context, *args)
    result = keep(_FUNCTIONS[op](context, *args))
    zero = _number(0, type_)
    by_zero = keep(c.Z3_mk_eq(context, args[1], zero))
    return c.Z3_mk_ite(context, by_zero, args[0] if op == "mod" else zero, result)
