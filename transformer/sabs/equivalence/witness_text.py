"""Verdicts and their witnesses as rows of text, and as JSON."""

from collections.abc import Iterable, Iterator, Mapping

from sabs.equivalence import cf_gkat as p
from sabs.equivalence.function_pairing import Decided, Different, Equivalent, Unpaired
from sabs.equivalence.witness import Answer, Witness, WitnessStep
from sabs.equivalence.witness_check import Outcome
from sabs.support.diagnostics import Diagnostic

SIDES = ("left", "right")
_WIDTH = 120


def word(verdict: Decided) -> str:
    return "equivalent" if isinstance(verdict, Equivalent) else "different"


def explanation(verdict: Different | Unpaired, files: tuple[str, str]) -> Iterator[str]:
    if isinstance(verdict, Unpaired):
        yield f"only {files[verdict.side]} has it; --function chooses what to compare"
    elif verdict.declaration is None:
        yield from divergence(verdict.witness, files)
    else:
        for file, outcome in zip(files, filter(None, verdict.witness.difference.outcomes), strict=True):
            text = _short(_text(outcome))
            said = f"declares `{text}`" if text else f"does not declare `{verdict.declaration}`"
            yield f"{file}:{outcome.line}: {said}"
    if verdict.setting:
        yield f"This is so where `#if` finds {' && '.join(verdict.setting)}; -D and -U choose."


def fields(
    functions: Mapping[str, Decided], declarations: Mapping[str, Different], warnings: Iterable[Diagnostic]
) -> dict[str, object]:
    entries = [_entry(name, name or None, verdict) for name, verdict in functions.items()]
    others = [_entry(name, None, verdict) for name, verdict in declarations.items()]
    witness = next((entry["witness"] for entry in entries + others if "witness" in entry), None)
    result: dict[str, object] = (
        {"verdict": "different", "witness": witness} if witness else {"verdict": "equivalent"}
    )
    if any(functions):
        result |= {"functions": entries, "declarations": others, "warnings": []}
    if texts := _warning_texts(warnings):
        result["warnings"] = texts
    return result


def _entry(name: str, function: str | None, verdict: Decided) -> dict[str, object]:
    entry: dict[str, object] = {
        "name": name or None,
        "verdict": word(verdict),
        "warnings": _warning_texts(verdict.warnings),
    }
    if isinstance(verdict, Equivalent):
        return entry
    witness = {"only_in": SIDES[verdict.side]} if isinstance(verdict, Unpaired) else as_json(verdict.witness)
    extras = {"declaration": getattr(verdict, "declaration", None), "setting": verdict.setting}
    given = {field: value for field, value in extras.items() if value}
    return entry | {"witness": {"function": function, **witness, **given}}


def _warning_texts(warnings: Iterable[Diagnostic]) -> list[str]:
    return [f"{each.span}: {each.message}" if each.span else each.message for each in warnings]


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
        yield "They read alike, but a name or macro in them is declared differently, or a scope guard differs."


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


def _step(step: WitnessStep) -> dict[str, object]:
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
