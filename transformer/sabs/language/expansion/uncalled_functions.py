"""A function that nothing calls leaves no text for the checker, so it is tried on one value of each parameter."""

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import Symbol, SymbolKind
from sabs.language.checks.tracks_resolution import TracksResolver
from sabs.language.expansion import scalars as x
from sabs.language.expansion.bundles import data_of, scalars_of
from sabs.language.expansion.expressions import Expressions
from sabs.language.expansion.scopes import GLOBAL
from sabs.language.shapes import layout
from sabs.language.syntax import forms as f
from sabs.language.syntax import tree as s
from sabs.language.types import default_value


def check_uncalled(expressions: Expressions, program: CheckedProgram) -> None:
    functions = expressions.globals.functions
    uncalled = [
        each
        for each in functions.values()
        if isinstance(each, f.FunctionItem) and each.name not in expressions.called
    ]
    if not uncalled:
        return
    types = {**program.constant_types, **program.enum_values, **program.definition_types}
    types |= {name: each.type for name, each in (*program.variables.items(), *program.inputs.items())}
    typer = Typer(
        program.constraint_store, {name: Symbol(SymbolKind.VARIABLE, t) for name, t in types.items()}
    )
    typer.functions = {
        name: each for name, each in functions.items() if isinstance(each, s.DomainItem | s.TableItem)
    }
    resolver = TracksResolver(program, program)
    for function in uncalled:
        arguments = []
        for parameter in function.parameters:
            shape = expressions.globals.shape(parameter.type, GLOBAL)
            # They are not derived, so that they decide nothing and all of the body is seen.
            values = [
                x.literal(default_value(t), t, parameter.span)._replace(is_derived=False)
                for _, t in layout(shape)
            ]
            arguments.append((data_of(shape, values), parameter))
        for scalar in scalars_of(expressions.result(function, arguments, GLOBAL)):
            # Which domain a bare cell belongs to may be for the place of the call to say.
            if scalar.type is not x.UNKNOWN or not isinstance(scalar.expr, s.Name | s.Conditional):
                typer.infer(resolver.resolve(expressions.placed(scalar, function), None, {}), ~Uses.NOTHING)
