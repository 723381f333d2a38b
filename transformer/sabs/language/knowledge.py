"""In a constraint store, a guard or property asks what the store entails even where it does not say so."""

from collections.abc import Container

from sabs.language import syntax as s
from sabs.language.checked import CheckedProgram
from sabs.language.traversal import map_operands, operands, subexpressions

_TEMPORAL = ("always", "eventually", "next", "until")
_CONNECTIVES = ("not", "and", "or", "xor", "implies")


def explicit_known(program: CheckedProgram, expr: s.Expr, hidden: Container[str] = ()) -> s.Expr:
    """The guard or property with every name inside a `known`, and the defs that use `known` expanded.

    Outside the `known`s stand only `at`, connectives, temporal operators, and `==`, `!=` and `if` between
    bools. `hidden` holds the locals and parameters in scope. Without a constraint store nothing changes.
    """
    return _Wrapper(program).wrap_whole(expr, hidden) if program.constraint_store else expr


class _Wrapper:
    def __init__(self, program: CheckedProgram) -> None:
        self._program = program
        self._modal_definitions: dict[str, bool] = {}
        self._expanded: dict[str, s.Expr] = {}

    def wrap_whole(self, expr: s.Expr, hidden: Container[str]) -> s.Expr:
        modal: set[int] = set()
        return self._wrap(expr, modal) if self._mark(expr, hidden, modal) else _known(expr)

    def _mark(self, expr: s.Expr, hidden: Container[str], modal: set[int]) -> bool:
        """Whether the expression has `known` or a temporal operator. The parts that do go into `modal`."""
        if isinstance(expr, s.Name):
            found = expr.name not in hidden and self._is_modal(expr.name)
        elif isinstance(expr, s.Apply) and expr.function == "known":
            found = True
        else:
            found = True in [self._mark(operand, hidden, modal) for operand in operands(expr)]
            found = found or (isinstance(expr, s.Unary | s.Binary) and expr.operator in _TEMPORAL)
        if found:
            modal.add(id(expr))
        return found

    def _is_modal(self, name: str) -> bool:
        if name not in self._program.definitions:
            return False
        # In the order of the table, so that a long chain of defs needs no recursion.
        for earlier, value in () if name in self._modal_definitions else self._program.definitions.items():
            if earlier not in self._modal_definitions:
                modal: set[int] = set()
                self._modal_definitions[earlier] = self._mark(value, (), modal)
                if modal:
                    self._expanded[earlier] = self._wrap(value, modal)
        return self._modal_definitions[name]

    def _wrap(self, expr: s.Expr, modal: set[int]) -> s.Expr:
        if id(expr) not in modal:
            return _around_labels(expr)
        if isinstance(expr, s.Name):
            return self._expanded[expr.name]
        return expr if isinstance(expr, s.Apply) else map_operands(expr, lambda part: self._wrap(part, modal))


def _around_labels(expr: s.Expr) -> s.Expr:
    """Wraps each largest condition without `at`. A comparison of numbers that depend on one stays whole."""
    if isinstance(expr, s.At):
        return expr
    connective = isinstance(expr, s.Unary | s.Binary) and expr.operator in _CONNECTIVES
    if connective and any(isinstance(part, s.At) for part in subexpressions(expr)):
        return map_operands(expr, _around_labels)
    return _known(expr)


def _known(expr: s.Expr) -> s.Expr:
    return s.Apply("known", (expr,), span=expr.span)
