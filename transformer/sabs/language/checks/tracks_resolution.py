"""What the names after `tracks` mean, given the program that they speak of."""

from collections.abc import Mapping
from dataclasses import replace

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.expression_resolution import ExpressionResolver
from sabs.language.checks.symbol_table import binding
from sabs.language.free_names import global_names
from sabs.language.syntax import tree as s
from sabs.language.types import EnumType, Type


class TracksResolver(ExpressionResolver):
    """A plain name is the concrete program's, if it has one. A domain or table is the abstract one's, likewise."""

    def __init__(self, concrete: CheckedProgram, abstract: CheckedProgram) -> None:
        super().__init__(concrete.syntax, concrete.enums)
        self._untyped, self._names_locals = {}, True
        self.globals |= {**concrete.constant_types, **concrete.definition_types}
        self.functions = {**concrete.functions, **abstract.functions}
        self.enums |= abstract.enums
        own = set(global_names(concrete))
        self.globals |= {name: type_ for name, type_ in abstract.constant_types.items() if name not in own}
        for enum in abstract.enums.values():
            for value in enum.values:
                if not enum.is_domain and value not in own:
                    self.globals[value] = enum
                elif enum.is_domain and value not in self.globals and enum not in self.cells.get(value, ()):
                    self.cells.setdefault(value, []).append(enum)

    def resolve(self, tracks: s.Expr, wanted: Type | None, locals_: Mapping[str, Type]) -> s.Expr:
        """For the `Typer`, `Lowering` and `Valuation` of the concrete program. Doing it again changes nothing."""
        with binding(self.locals, locals_):
            return self.expression(tracks, wanted)

    def _enum_value(self, value: s.EnumValue, wanted: Type | None) -> s.Expr:
        """Both programs may have an enum of this name, and with different values."""
        for enum in (wanted, value.type):
            if isinstance(enum, EnumType) and enum.name == value.enum and value.value in enum.values:
                return replace(value, type=enum)
        return super()._enum_value(value, wanted)
