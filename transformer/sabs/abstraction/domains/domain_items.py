"""`domain` items: the cells of the program's own, and new ones for all other cells."""

from sabs.abstraction.domains.cells import Cell, Domain, subject
from sabs.abstraction.text.naming import ConstantNames
from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.identifiers import FUNCTIONS, Namer
from sabs.language.types import REAL, EnumType, Type
from sabs.smt import terms as t
from sabs.smt.from_syntax import Lowering
from sabs.smt.terms import TRUE, Term
from sabs.smt.to_syntax import Raising

_TITLES = {("neg", "zero", "pos"): "Sign", ("even", "odd"): "Parity"}


def cells_of(item: s.DomainItem, program: CheckedProgram) -> Domain:
    scope, lowering = {item.parameter: subject(program.resolve(item.type))}, Lowering(program)
    cells, none_yet = [], TRUE
    for cell in item.cells:
        test = TRUE if cell.condition is None else lowering.value(cell.condition, scope)
        cells.append(Cell(cell.name, t.and_(none_yet, test), test))
        none_yet = t.and_(none_yet, t.not_(test))
    return tuple(cells)


class NewDomains:
    def __init__(self, program: CheckedProgram, namer: Namer) -> None:
        self._namer = namer
        self._constants = ConstantNames(program.constants)
        self._parameter = Namer([*program.constants, *program.enum_values]).fresh("x")
        self._titles = Namer([*program.enums, *program.functions, *program.procedures, *FUNCTIONS])
        # Domains share the names of their cells.
        self._cell_names: dict[str, str] = {}
        self.items: list[s.DomainItem] = []

    def declare(self, cells: Domain, type_: Type, *titles: str) -> EnumType:
        """Under the first of the titles that is free."""
        usual = _TITLES.get(tuple(cell.name for cell in cells))
        free = (title for title in (usual, *titles) if title and not self._titles.is_taken(title))
        title = self._titles.fresh(next(free, titles[-1]))
        own = Namer()
        names = tuple(self._cell_name(own.fresh(cell.name)) for cell in cells)
        tests = [*(self._condition(cell.test) for cell in cells[:-1]), None]
        written = tuple(map(s.DomainCell, names, tests))
        self.items.append(
            s.DomainItem(title, self._parameter, s.TypeName("real" if type_ == REAL else "int"), written)
        )
        return EnumType(title, names, is_domain=True)

    def _cell_name(self, wish: str) -> str:
        if wish not in self._cell_names:
            self._cell_names[wish] = self._namer.fresh(f"is_{wish}" if self._namer.is_taken(wish) else wish)
        return self._cell_names[wish]

    def _condition(self, test: Term) -> s.Expr:
        if test.op == "lt" and test.args[1].op == "const" and test.args[1].type != REAL:
            limit = test.args[1].value
            if limit != 0 and not self._constants.has(limit):
                test = t.le(test.args[0], t.const(limit - 1))
        text = Raising({}, lambda _: s.Name(self._parameter))(test)
        return text if any(part.op == "mod" for part in t.postorder([test])) else self._constants(text)
