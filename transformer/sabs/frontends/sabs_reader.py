"""The front end of sabs's own language, in which every name is the author's."""

from sabs.frontends.additions import Addition
from sabs.frontends.loaded_program import Loaded
from sabs.language.checks.checker import check
from sabs.language.syntax.parser import parse
from sabs.support.file_reading import STANDARD_INPUT, empty_input
from sabs.support.spans import Source


def read_sabs(source: Source, additions: tuple[Addition, ...] = ()) -> Loaded:
    program = check(parse(source))
    is_empty = not program.syntax.items and not program.constraint_store
    # A stored file of comments is a program. No failed command leaves one behind.
    if is_empty and (source.name == STANDARD_INPUT or not source.text.strip()):
        raise empty_input(source)
    declared = (*program.inputs, *program.variables, *program.definitions)
    columns = tuple([name for name in declared if name not in program.auxiliaries])
    names = {name: name for name in (*declared, *program.enum_values)}
    loaded = Loaded(program, source, "sabs", columns, names, has_control_flow=True)
    if not additions:
        return loaded
    from sabs.frontends.added_items import with_additions

    return with_additions(loaded, additions)
