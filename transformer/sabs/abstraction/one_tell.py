"""The shape of a Lustre node, and of a flattened program."""

from sabs.language.checked_program import CheckedProgram
from sabs.language.syntax import tree as s
from sabs.language.syntax.traversal import subactions


def is_one_tell(program: CheckedProgram) -> bool:
    """A loop around a tell without choices of its own, and no observer beside it."""
    if not isinstance(program.main, s.Loop) or any(each.next for each in program.variables.values()):
        return False
    actions = list(subactions(program.main.body))
    tells = [action for action in actions if isinstance(action, s.Tell)]
    shape = [type(action) for action in actions]
    return shape in ([s.Tell], [s.If, s.Fail, s.Tell]) and all(write.value for write in tells[0].writes)
