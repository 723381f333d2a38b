"""What each variable of an abstract program stands for, read from the two programs alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from sabs.language.checked_program import CheckedProgram
from sabs.language.checks.expression_types import Typer, Uses
from sabs.language.checks.symbol_table import Symbol, SymbolKind, binding
from sabs.language.checks.tracks_resolution import TracksResolver
from sabs.language.free_names import bodies, global_names, local_names
from sabs.language.labels import written_labels
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, subactions, subexpressions
from sabs.language.types import BOOL, INT, REAL, EnumType, Type, Value, widened
from sabs.machine.bounded_control import NotFlatError
from sabs.machine.unflatten import FlatProgram, flat_program
from sabs.smt import terms as t
from sabs.smt.from_syntax import NO_LOCALS, Lowering, Scope
from sabs.smt.terms import Term
from sabs.support.diagnostics import InputError, did_you_mean


class Correspondence:
    """Making one refuses `tracks` that name nothing or have the wrong type.

    The abstract program is `flattened` if it tracks control with `at`, or names something that only the
    flattened form of the concrete program has. Its labels then mean nothing.
    """

    def __init__(self, concrete: CheckedProgram, abstract: CheckedProgram) -> None:
        if concrete.constraint_store != abstract.constraint_store:
            raise InputError("one program has a constraint store and the other has not")
        self.concrete = concrete
        self.abstract = abstract
        self._types: dict[Type, Type] = {type_: type_ for type_ in (BOOL, INT, REAL)}
        self.declared = {**abstract.variables, **abstract.inputs}
        # For each abstract variable and input; its own name where it has no `tracks`.
        self.tracks: dict[str, s.Expr] = {
            name: each.tracks or s.Name(name, span=each.span) for name, each in self.declared.items()
        }
        own = set(global_names(concrete))
        # The abstract program's enum values and constants, where the concrete one does not use the name.
        self.constants: dict[str, Value] = {
            name: value
            for name, value in {**{v: v for v in abstract.enum_values}, **abstract.constants}.items()
            if name not in own
        }
        types = {**abstract.enum_values, **abstract.constant_types}
        self._constant_terms = {name: t.const(v, types[name]) for name, v in self.constants.items()}
        self._known = own.union(self.constants)
        parts = [part for expr in self.tracks.values() for part in subexpressions(expr)]
        foreign = {part.name for part in parts if isinstance(part, s.Name) and part.name not in self._known}
        ranks = [item.tracks for item in abstract.fairness if item.tracks is not None]
        foreign |= {name for rank in ranks for name in names_in(rank) if "." not in name} - self._known
        tracks_control = any(isinstance(part, s.At) for part in parts)
        self.flattened = tracks_control or (
            bool(foreign)
            and self.flat is not None
            and not foreign.isdisjoint(global_names(self.flat.program))
        )
        for name, each in self.declared.items():
            self.tracks[name] = self._resolver.resolve(self.tracks[name], each.type, {})
            self._check(name, self.tracks[name], each.type, each.tracks is None)
        self._check_local_names()
        # For each abstract `fair` item, what it tracks.
        self.ranks = [item.tracks and self._checked_rank(item.tracks) for item in abstract.fairness]

    @cached_property
    def flat(self) -> FlatProgram | None:
        try:
            return None if self.concrete.constraint_store else flat_program(self.concrete)
        except NotFlatError:
            return None

    @cached_property
    def local_types(self) -> dict[str, Type]:
        """Of the concrete locals and plain parameters, by names such as `p.x`, if the name has one type."""
        program, found = self.concrete, defaultdict[str, set[Type]](set)
        for owner, procedure in program.procedures.items():
            for parameter in procedure.parameters:
                if not parameter.by_reference:
                    found[f"{owner}.{parameter.name}"].add(widened(program.resolve(parameter.type)))
        for owner, body in bodies(program).items():
            for declared in (
                action.declaration for action in subactions(body) if isinstance(action, s.Local)
            ):
                for name in declared.names:
                    found[f"{owner}.{name}"].add(widened(program.resolve(declared.type)))
        return {name: types.pop() for name, types in found.items() if len(types) == 1}

    @property
    def reference(self) -> CheckedProgram:
        """The program whose names the `tracks` use."""
        return self.flat.program if self.flattened and self.flat else self.concrete

    def is_visible(self, name: str) -> bool:
        """Whether an instant of the concrete program itself gives this abstract variable a value."""
        return self.is_evaluable(self.tracks[name])

    def is_evaluable(self, tracks: s.Expr) -> bool:
        """It names no local, and nothing that only the flattened program has."""
        return self._known.issuperset(names_in(tracks))

    def lowered(
        self, tracks: s.Expr, concrete: Lowering, locals_: Scope = NO_LOCALS, type_: Type | None = None
    ) -> Term:
        """The type is that of the variable that tracks it, in case its bare cells need one."""
        tracks = self._resolver.resolve(tracks, type_, {name: term.type for name, term in locals_.items()})
        return concrete.value(
            tracks, {**self._constant_terms, **locals_} if locals_ else self._constant_terms
        )

    def fits(self, tracks: s.Expr, type_: Type, locals_: Mapping[str, Type]) -> bool:
        """Whether a local's `tracks` is well typed among these concrete locals."""
        symbols = {name: Symbol(SymbolKind.LOCAL, self._single(each)) for name, each in locals_.items()}
        try:
            with binding(self._typer.scope, symbols):
                return _compatible(self._typer.infer(self._resolver.resolve(tracks, type_, locals_)), type_)
        except InputError:
            return False

    def _check(self, name: str, tracks: s.Expr, type_: Type, is_implicit: bool) -> None:
        hint = "say what it stands for with `tracks`" if is_implicit else None
        if is_implicit and name not in self._typer.scope:
            hint = did_you_mean(name, self._typer.scope) or hint
            raise InputError(f"the concrete program has no `{name}`", tracks.span, hint)
        found = self._typer.infer(tracks, Uses.STATE | Uses.AT)
        if not _compatible(found, type_):
            raise InputError(
                f"`{name}` has the type {type_}, but stands for a value of {found}", tracks.span, hint
            )

    def _checked_rank(self, rank: s.Expr) -> s.Expr:
        types, labels = self.local_types, written_labels(self.concrete.syntax)
        rank = self._resolver.resolve(rank, None, types)
        for part in subexpressions(rank):
            if isinstance(part, s.At) and part.label not in labels:
                message = f"the concrete program has no label `{part.label}`"
                raise InputError(message, part.span, did_you_mean(part.label, labels))
            if isinstance(part, s.Name) and "." in part.name and part.name not in types:
                message = f"the concrete program has no local or plain parameter `{part.name}` of one type"
                raise InputError(message, part.span, did_you_mean(part.name, types))
        symbols = {name: Symbol(SymbolKind.LOCAL, self._single(each)) for name, each in types.items()}
        with binding(self._typer.scope, symbols):
            found = self._typer.infer(rank, Uses.STATE | Uses.AT)
        if found not in (INT, REAL):
            raise InputError(f"a rank must be a number, but this is {found}", rank.span)
        return rank

    def _check_local_names(self) -> None:
        found = [
            each.tracks for procedure in self.abstract.procedures.values() for each in procedure.parameters
        ]
        for body in bodies(self.abstract).values():
            found += [action.declaration.tracks for action in subactions(body) if isinstance(action, s.Local)]
        known = {*self._typer.scope, *(name for _, name in local_names(self.concrete))}
        for part in (part for tracks in found if tracks for part in subexpressions(tracks)):
            if isinstance(part, s.Name) and part.name not in known and not self._is_value(part.name):
                raise InputError(
                    f"the concrete program has no `{part.name}`", part.span, did_you_mean(part.name, known)
                )

    def _is_value(self, name: str) -> bool:
        """Such as `Mode.idle`."""
        enum, _, value = name.partition(".")
        return enum in self.concrete.enums and value in self.concrete.enums[enum].values

    @cached_property
    def _resolver(self) -> TracksResolver:
        return TracksResolver(self.reference, self.abstract)

    @cached_property
    def _typer(self) -> Typer:
        program = self.reference
        types: dict[str, Type] = {}
        for source in (self.abstract, program):
            types |= {**source.constant_types, **source.enum_values}
        types |= {name: each.type for name, each in (*program.variables.items(), *program.inputs.items())}
        types |= program.definition_types
        return Typer(
            False, {name: Symbol(SymbolKind.VARIABLE, self._single(type_)) for name, type_ in types.items()}
        )

    def _single(self, type_: Type) -> Type:
        """The checker compares types by identity."""
        return self._types.setdefault(widened(type_), widened(type_))


def converted(value: Term, type_: Type) -> tuple[Term, Term]:
    """A value of the type, and that it is the given one. Enums match by the names of their values."""
    if not isinstance(type_, EnumType) or value.type == type_:
        return value, t.within(value, type_)
    assert isinstance(value.type, EnumType)
    tests = {
        name: t.eq(value, t.const(name, value.type)) for name in value.type.values if name in type_.values
    }
    result = t.const(type_.values[0], type_)
    for name, test in tests.items():
        result = t.ite(test, t.const(name, type_), result)
    return result, t.or_(*tests.values())


def _compatible(found: Type, wanted: Type) -> bool:
    """Enums match by the names of their values."""
    if isinstance(found, EnumType) and isinstance(wanted, EnumType):
        return not set(found.values).isdisjoint(wanted.values)
    return widened(found) == widened(wanted)
