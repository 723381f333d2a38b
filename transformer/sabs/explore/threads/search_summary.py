"""A whole search: how many paths there are and how many fail, with reports of the most urgent."""

from __future__ import annotations

from dataclasses import dataclass, field

from sabs.explore.threads.path_enumeration import Path, PathSearch
from sabs.explore.threads.path_reports import Report, Reporter
from sabs.frontends.loaded_program import Loaded
from sabs.smt.solver import UndecidedError


@dataclass(slots=True)
class Survey:
    paths: int = 0
    failures: int = 0
    # Failures first, and the earliest of them.
    reports: list[Report] = field(default_factory=list)
    # Why paths may be missing, other than the bound on ticks.
    gaps: list[str] = field(default_factory=list)


def survey(loaded: Loaded, search: PathSearch, listed: int | None, first_failure: bool) -> Survey:
    """Only the first `listed` paths get a report, or all of them for None."""
    found, reporter = Survey(), Reporter(loaded)
    undecided = None
    for path in search.paths():
        try:
            if listed is None:
                found.reports.append(reporter(path, search.witness(path)))
            elif len(found.reports) < listed or (
                listed and _urgency(path) < _urgency(found.reports[-1].path)
            ):
                found.reports.append(reporter(path, search.witness(path)))
                found.reports = sorted(found.reports, key=lambda report: _urgency(report.path))[:listed]
            elif path.fails and not found.failures:
                search.witness(path)  # The exit code rests on this one.
        except UndecidedError as error:
            undecided = error
            continue
        found.paths += 1
        found.failures += path.fails
        if path.fails and first_failure:
            found.gaps.append("stopped at the first failure")
            break
    found.reports.sort(key=lambda report: _urgency(report.path))
    if search.timed_out:
        found.gaps.append("stopped at the time limit")
    elif undecided := undecided or search.space.undecided:
        found.gaps.append(f"some paths were left out: {undecided.diagnostic.message}")
    return found


def _urgency(path: Path) -> tuple[bool, int]:
    if not path.fails:
        return True, 0
    return False, min(path.broken.values(), default=len(path.steps) - 1)
