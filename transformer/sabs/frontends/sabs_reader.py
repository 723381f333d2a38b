"""The front end of sabs's own language, in which every name is the author's."""

from sabs.frontends.loaded import Loaded
from sabs.language.checks.checker import check
from sabs.language.syntax.parser import parse
from sabs.support.spans import Source


def read_sabs(source: Source) -> Loaded:
    program = check(parse(source))
    columns = (*program.inputs, *program.variables, *program.definitions)
    names = {name: name for name in (*columns, *program.enum_values)}
    return Loaded(program, source, "sabs", columns, names, has_control_flow=True)
