"""z3's formulas as terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

import z3
from z3 import z3core as c

from sabs.language.types import BOOL, INT, REAL, EnumType
from sabs.smt import terms as t
from sabs.smt.solver import UndecidedError
from sabs.smt.terms import Term
from sabs.smt.to_z3 import Ast, arguments, context

_OPERATIONS: dict[int, Callable[..., Term]] = {
    z3.Z3_OP_TRUE: lambda: t.TRUE,
    z3.Z3_OP_FALSE: lambda: t.FALSE,
    z3.Z3_OP_NOT: t.not_,
    z3.Z3_OP_AND: t.and_,
    z3.Z3_OP_OR: t.or_,
    z3.Z3_OP_IMPLIES: t.implies,
    z3.Z3_OP_XOR: t.ne,
    z3.Z3_OP_ITE: t.ite,
    z3.Z3_OP_EQ: t.eq,
    z3.Z3_OP_IFF: t.eq,
    z3.Z3_OP_LE: t.le,
    z3.Z3_OP_LT: t.lt,
    z3.Z3_OP_GE: lambda a, b: t.le(b, a),
    z3.Z3_OP_GT: lambda a, b: t.lt(b, a),
    z3.Z3_OP_ADD: t.add,
    z3.Z3_OP_SUB: lambda *operands: reduce(t.sub, operands),
    z3.Z3_OP_UMINUS: t.neg,
    z3.Z3_OP_MUL: lambda *operands: reduce(t.mul, operands),
    z3.Z3_OP_DIV: t.divide,
    z3.Z3_OP_IDIV: t.div,
    z3.Z3_OP_MOD: t.mod,
    z3.Z3_OP_TO_REAL: t.to_real,
    z3.Z3_OP_TO_INT: t.floor,
    z3.Z3_OP_IS_INT: lambda a: t.eq(t.to_real(t.floor(a)), a),
}


def term_of(root: Ast, bound: Sequence[Term]) -> Term:
    """A formula without quantifiers, whose free variable number i is `bound[i]`."""
    done: dict[int, Term] = {}

    def read(tree: Ast) -> Term:
        if tree.value not in done:
            done[tree.value] = read_new(tree)
        return done[tree.value]

    def read_new(tree: Ast) -> Term:
        kind = c.Z3_get_ast_kind(context, tree)
        if kind == z3.Z3_VAR_AST:
            return index_of(bound[c.Z3_get_index_value(context, tree)])
        if kind == z3.Z3_NUMERAL_AST:
            value = Fraction(c.Z3_get_numeral_string(context, tree))
            is_real = c.Z3_get_sort_kind(context, c.Z3_get_sort(context, tree)) == z3.Z3_REAL_SORT
            return t.const(value, REAL) if is_real else t.const(int(value), INT)
        operation = kind == z3.Z3_APP_AST and c.Z3_get_decl_kind(context, c.Z3_get_app_decl(context, tree))
        if operation not in _OPERATIONS:
            raise UndecidedError("z3's answer has a quantifier or an operation that sabs lacks")
        operands = [read(argument) for argument in arguments(tree)]
        term = _OPERATIONS[operation](*operands)
        return (
            _by_enum_values(term) if term.type is BOOL and operands and operands[0].type is not BOOL else term
        )

    return read(root)


def index_of(variable: Term) -> Term:
    """The number that z3 has for an enum variable. Any other variable stays."""
    if not isinstance(variable.type, EnumType):
        return variable
    *others, last = enumerate(variable.type.values)
    index = t.const(last[0])
    for number, value in reversed(others):
        index = t.ite(t.eq(variable, t.const(value, variable.type)), t.const(number), index)
    return index


def _by_enum_values(comparison: Term) -> Term:
    """A comparison of one enum variable's number, as the values for which it holds."""
    found = t.variables(comparison)
    if len(found) != 1 or not isinstance(type_ := found[0].type, EnumType):
        return comparison
    cases = {
        t.eq(found[0], t.const(value, type_)): t.evaluator({found[0]: value})(comparison)
        for value in type_.values
    }
    holding = [case for case, result in cases.items() if result is t.TRUE]
    if 2 * len(holding) <= len(cases):
        return t.or_(*holding)
    return t.and_(*[t.not_(case) for case, result in cases.items() if result is t.FALSE])
