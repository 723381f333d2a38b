"""What names mean at a place of the text, beside the globals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from sabs.language.expansion.bundles import Data, Settled
from sabs.language.expansion.scalars import Scalar
from sabs.language.syntax import tree as s

_NOTHING: Mapping[Any, Any] = MappingProxyType({})


class Scope(NamedTuple):
    # Locals, parameters and bound indices; in `abstract`, `predicate` and `ranking` also those written `p.x`.
    names: Mapping[str, Data] = _NOTHING
    # The bound indices alone, which are all that a type sees of `names`.
    indices: Mapping[str, Scalar] = _NOTHING
    # What an `any where` gives a value, which may not be in `names` yet.
    receivers: Mapping[str, Data] = _NOTHING
    # Each target, with what its scalars are when primed. None stands for any target.
    primed: Sequence[tuple[s.Expr | None, Mapping[str, Scalar]]] = ()
    settled: Settled = _NOTHING
    # After `tracks`, where names are those of another program.
    is_foreign: bool = False
    # In an initial value, where one element will do for all of an array.
    fills: bool = False

    def with_names(self, names: Mapping[str, Data]) -> Scope:
        return self._replace(names={**self.names, **names})

    def with_indices(self, indices: Mapping[str, Scalar]) -> Scope:
        return Scope({**self.names, **indices}, {**self.indices, **indices}, *self[2:])


GLOBAL = Scope()
