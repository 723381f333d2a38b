"""A witness as rows of text, and as JSON."""

from collections.abc import Iterator

from sabs.equivalence import programs as p
from sabs.equivalence.replay import Outcome
from sabs.equivalence.witness import Answer, Step, Witness

SIDES = ("left", "right")
_WIDTH = 120


def rows(witness: Witness) -> Iterator[tuple[str, str, str]]:
    """The line on each side, and what happens there, up to the difference."""
    for step in (*witness.common, witness.difference):
        for answer in step.answers:
            left, right = (str(line or "") for line in answer.lines)
            yield left, right, f"{'true ' if answer.value else 'false'}  {_short(answer.test.text)}"
        if step is not witness.difference:
            first, second = filter(None, step.outcomes)
            yield str(first.line), str(second.line), f"do     {_short(_text(first))}"


def divergence(witness: Witness, files: tuple[str, str]) -> Iterator[str]:
    outcomes = list(filter(None, witness.difference.outcomes))
    for file, outcome in zip(files, outcomes, strict=True):
        verb = {"action": f"does `{_short(_text(outcome))}`", "end": "ends", "reject": "fails a test"}
        yield f"{file}:{outcome.line}: {verb.get(_kind(outcome), 'loops for ever without an action')}"
    if _text(outcomes[0]) == _text(outcomes[1]):
        yield "They read alike, but a name or macro in them is declared differently."


def as_json(witness: Witness) -> dict[str, object]:
    difference = witness.difference
    sides = {
        side: {"kind": _kind(outcome), "action": _text(outcome) or None, "line": outcome.line}
        for side, outcome in zip(SIDES, filter(None, difference.outcomes), strict=True)
    }
    return {
        "steps": [_step(step) for step in witness.common],
        "difference": {"tests": [_answer(answer) for answer in difference.answers], **sides},
        "accepted_by": SIDES[witness.owner],
        "ending": [_step(step) for step in witness.ending],
    }


def _step(step: Step) -> dict[str, object]:
    return {
        "tests": [_answer(answer) for answer in step.answers],
        "action": _text(next(filter(None, step.outcomes))) or None,
        "lines": [outcome and outcome.line for outcome in step.outcomes],
    }


def _answer(answer: Answer) -> dict[str, object]:
    return {"test": answer.test.text, "value": answer.value, "lines": answer.lines}


def _kind(outcome: Outcome) -> str:
    return {p.Action: "action", p.Return: "end", p.Reject: "reject"}.get(type(outcome), "diverge")


def _text(outcome: Outcome) -> str:
    return outcome.text if isinstance(outcome, p.Action) else ""


def _short(text: str) -> str:
    line = text.partition("\n")[0][:_WIDTH]
    return text if line == text else f"{line} ..."
