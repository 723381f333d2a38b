"""The flat transition system that emitters and engines work on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sabs.language.syntax.tree import Action
from sabs.language.thread_paths import ThreadPath
from sabs.smt.terms import FALSE, TRUE, Term
from sabs.support.spans import Span


class Origin(NamedTuple):
    """Where the interpreter makes the same choice: the value for `name`, or the index of an arm.

    If that arm's guard is false, the first arm whose guard holds is taken. A choice between arms of which
    at most one can be enabled may have no `ChoiceVariable` at all. An observer's rule has no `action`, and
    the `thread` that made the observer.
    """

    thread: ThreadPath
    action: Action | None
    name: str | None = None


@dataclass(frozen=True, slots=True)
class ChoiceVariable:
    """A value that a tick picks. `when` and `guard` only prune: ignoring both changes no verdict.

    Both read the instant and earlier choices; `guard` also reads `variable`. Taking the choices in order, one
    may fix the value where `when` is false or no value meets `guard`, and else try only those that meet it.
    The choice of a race's winner has no origin.
    """

    variable: Term
    when: Term = TRUE
    guard: Term = TRUE
    origin: Origin | None = None


class Fairness(NamedTuple):
    """A run meets it if `condition` holds in infinitely many ticks, or `when` in only finitely many."""

    condition: Term
    when: Term = TRUE


@dataclass(frozen=True, eq=False)
class Machine:
    """An instant gives each state variable and each input a value of its type, and meets `assumptions`.

    Instant 0 also meets `initial`, which may read inputs. A tick picks values for the choices. If `fault` is
    then true, the run stops, and `no_fault` is violated at the instant that the tick starts from, whatever
    `constraints` say. Otherwise, if the `constraints` hold, each state variable takes the value of its term
    in `states`, which is then within its type. So an instant may have no successor.

    An invariant must hold at every instant that is reached. A formula speaks only of the infinite runs that
    meet all `fairness`. Only `states`, `constraints`, `fault` and `fairness` read choices. Variable names are
    unique, and are users' text: the program's own for its variables and inputs, and with a dot or a space
    for all others.
    """

    states: Mapping[Term, Term]
    inputs: tuple[Term, ...] = ()
    choices: tuple[ChoiceVariable, ...] = ()
    initial: tuple[Term, ...] = ()
    assumptions: tuple[Term, ...] = ()
    constraints: tuple[Term, ...] = ()
    fault: Term = FALSE
    invariants: Mapping[str, Term] = field(default_factory=dict)
    formulas: Mapping[str, Term] = field(default_factory=dict)
    fairness: tuple[Fairness, ...] = ()
    # Whether `no_fault` is among the properties to decide. A fault stops the run either way.
    checks_faults: bool = False
    # For readers only: the program's definitions, `at(L)` for each label, and where variables are declared.
    definitions: Mapping[str, Term] = field(default_factory=dict)
    labels: Mapping[str, Term] = field(default_factory=dict)
    spans: Mapping[Term, Span] = field(default_factory=dict)
    # For readers too: in a constraint store, the constraint that each bit stands for.
    told: Mapping[Term, Term] = field(default_factory=dict)
