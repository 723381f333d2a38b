"""When an input or a choice can matter to a tick, judged by what is known before it is picked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Mapping

from sabs.smt.terms import FALSE, TRUE, Term, and_, not_, or_, postorder

# How many operands one question may look at. Beyond them everything is taken to matter.
_EFFORT = 400


class Relevance:
    """`goals` are the results of a tick, each with the value that gives more behaviour, or None."""

    def __init__(self, goals: Mapping[Term, bool | None]) -> None:
        self._goals = goals
        self._readers: dict[Term, list[Term]] = defaultdict(list)
        for term in postorder(goals):
            for arg in dict.fromkeys(term.args):
                self._readers[arg].append(term)

    def gains(
        self, variable: Term, is_known: Callable[[Term], bool], met: Container[Term]
    ) -> tuple[Term, Term]:
        """Conditions over known terms, without which nothing is gained by false, and by true.

        The goals in `met` are left out. For other types than `bool`, the value matters only if one holds.
        """
        found: dict[Term, tuple[Term, Term]] = {}
        effort = _EFFORT

        def visit(term: Term) -> tuple[Term, Term]:
            nonlocal effort
            if term in found:
                return found[term]
            wanted = self._goals.get(term)
            is_goal = term in self._goals and term not in met
            by_false = [TRUE] if is_goal and wanted is not True else []
            by_true = [TRUE] if is_goal and wanted is not False else []
            for reader in self._readers[term]:
                effort -= len(reader.args)
                if effort < 0 or (TRUE in by_false and TRUE in by_true):
                    found[term] = TRUE, TRUE
                    return found[term]
                passes = _passes(term, reader, is_known)
                false, true = (FALSE, FALSE) if passes is FALSE else visit(reader)
                if reader.op == "not":
                    false, true = true, false
                elif reader.op not in ("and", "or") and (reader.op != "ite" or reader.args[0] is term):
                    false = true = or_(false, true)
                by_false.append(and_(passes, false))
                by_true.append(and_(passes, true))
            found[term] = or_(*by_false), or_(*by_true)
            return found[term]

        return visit(variable)


def _passes(operand: Term, reader: Term, is_known: Callable[[Term], bool]) -> Term:
    """That the known operands do not decide the reader's value without this one."""
    if reader.op == "and":
        return and_(*filter(is_known, reader.args))
    if reader.op == "or":
        return and_(*map(not_, filter(is_known, reader.args)))
    if reader.op == "ite" and is_known(reader.args[0]):
        return reader.args[0] if operand is reader.args[1] else not_(reader.args[0])
    return TRUE
