"""The shape of a Lustre node, and of a flattened program."""

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import names_in, subactions


def is_one_tell(program: CheckedProgram) -> bool:
    """A loop around a tell without choices of its own, and no observer beside it."""
    if not isinstance(program.main, s.Loop) or any(each.next for each in program.variables.values()):
        return False
    actions = list(subactions(program.main.body))
    tells = [action for action in actions if isinstance(action, s.Tell)]
    shape = [type(action) for action in actions]
    return shape in ([s.Tell], [s.If, s.Fail, s.Tell]) and all(write.value for write in tells[0].writes)


def equations(program: CheckedProgram) -> set[str]:
    """The computed definitions of a Lustre node, which keep their names even where they are short sums.

    That hides relations between the summands from `auto`. The search for lemmas makes up for it, but not for LTL.
    """
    if not is_one_tell(program) or any(each.kind == "ltl" for each in program.properties.values()):
        return set()
    return {
        name
        for name, value in program.definitions.items()
        if value.span
        and not isinstance(value, s.Name)
        and any(x not in program.constants for x in names_in(value))
    }
