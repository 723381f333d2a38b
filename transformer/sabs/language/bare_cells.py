"""Enum values under their bare names, wherever the checker would read those the same way."""

from dataclasses import replace

from sabs.language.checks.expression_resolution import enum_types
from sabs.language.checks.name_resolution import Resolver
from sabs.language.syntax import tree as s
from sabs.language.types import Type


def with_bare_cells(program: s.Program) -> s.Program:
    """The program must be well typed. `any in S` takes the form that the checker gives it, and prints as before."""
    resolver = _Shortener(program, enum_types(program))
    return replace(program, items=tuple([resolver.item(item) for item in program.items]))


class _Shortener(Resolver):
    """It infers types as if every value were bare already, so it relies on no qualifier that it takes away."""

    _trusts_qualifiers = False

    def _name(self, name: s.Name, wanted: Type | None) -> s.Expr:
        return name

    def _enum_value(self, value: s.EnumValue, wanted: Type | None) -> s.Expr:
        enum, name = self.enums.get(value.enum), value.value
        is_clear = enum is not None and name not in self.locals and name != "_"
        if enum is not None and enum.is_domain:
            # After `tracks`, the other program may have a variable of this name.
            is_clear &= not self._in_tracks and (len(self.cells[name]) == 1 or wanted == enum)
        return (
            s.Name(name, span=value.span, comments=value.comments) if is_clear else replace(value, bare=False)
        )

    def _type_of(self, expr: s.Expr) -> Type | None:
        is_shared = isinstance(expr, s.EnumValue) and len(self.cells.get(expr.value, ())) > 1
        return None if is_shared and not self._trusts_qualifiers else super()._type_of(expr)

    def _defined_type(self, value: s.Expr) -> Type | None:
        """A def keeps enough qualifiers to keep its type."""
        outer, self._trusts_qualifiers = self._trusts_qualifiers, True
        type_ = self._type_of(value)
        self._trusts_qualifiers = outer
        return type_
